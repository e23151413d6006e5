"""Finds the sentences of the documentation that bear on an assertion.

`local.py` does so offline. `remote.py` asks a language model, through `service.py`.
"""

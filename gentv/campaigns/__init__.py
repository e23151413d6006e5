"""Which test to execute next, when to stop, and the audit of what is skipped.

Start with `run.py`, and then `loop.py`, which holds the order of the steps. `ledger.py` is what is known so far.
"""

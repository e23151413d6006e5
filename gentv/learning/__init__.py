"""From runs to a validator, with an honest account of how far it can be trusted.

Start at `procedure.py`. It calls `fitting.py`, and on request `missed.py` (a cap on missed failures) or
`certification.py` (a guarantee). `cross_validation.py` and `expectation.py` say what to expect on new tests.
"""

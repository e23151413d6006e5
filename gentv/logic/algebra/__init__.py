"""Reasoning about conditions without any tests: tidying them, and proving that one implies or excludes another.

`simplifying.py` and `smt.py` (Z3) are the entry points. The other modules are quick ways to the same answers.
"""

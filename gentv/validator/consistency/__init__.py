"""No test may meet both a pass and a fail assertion.

`conflicts.py` finds the pairs that overlap, and `pruning.py` drops assertions until none is left.
`witnesses.py` and `regions.py` only save calls to Z3.
"""

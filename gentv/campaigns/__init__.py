"""Which test to execute next, when to stop, and the audit of what is skipped.

A strategy (`strategy.py`) reads what is known so far (`ledger.py`) and asks for tests. The loop (`loop.py`) executes
them, and alone changes the ledger. Every report is made from the frozen `result.py`. Start with `run.py`, and then
`suite_strategy.py`, which holds the order of a campaign's steps.
"""

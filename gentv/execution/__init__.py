"""Executes tests in parallel, and stores every result in a journal, so that nothing is executed twice.

Start at `executor.py`, then `journal.py`. `versions.py` decides whether stored results are of today's simulator.
"""

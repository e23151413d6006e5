"""The things that all other packages talk about.

Start at `space.py` (a system's inputs), `runs.py` (tests with verdicts) and `requirement.py` (outputs to a verdict).
`system.py` reads a system's file. `flattening.py` turns lists and paths into the numbers that models see.
"""

"""`gentv shrink`: `edits.py` has the ways to make a test plainer, and `strategy.py` finds which keep it failing."""

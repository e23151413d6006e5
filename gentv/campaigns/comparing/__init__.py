"""`gentv compare`: `strategy.py` chooses the pairs of executions, and `statistics.py` says what they show."""

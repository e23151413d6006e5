"""The paper's genetic programming, on DEAP. Start at `search.py`."""

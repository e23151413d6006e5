"""A validator is a set of assertions, each a condition with a verdict, that never contradict each other.

Start at `assertion.py` and `core.py`. `validator.py` adds the methods that users call, which lead to the other modules.
"""

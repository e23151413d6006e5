"""Conditions such as `speed > 90 and weather == "fog"`, as immutable trees. Nothing here knows of systems or files.

Start at `conditions.py`. `parsing.py` reads them from text, and `arrays.py` evaluates them on tests.
"""

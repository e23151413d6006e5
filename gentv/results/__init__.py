"""Reads GenTV's own results back as runs, for `learn`, `evaluate` and `explain`.

`sources.py` tells what a path holds, and hands it to the reader for a campaign, a journal or a study.
"""

"""Executing tests in parallel, each at most once, through a journal."""

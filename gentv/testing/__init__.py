"""Generating tests, executing them through a journal, and campaigns."""

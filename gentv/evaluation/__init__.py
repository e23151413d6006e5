"""Metrics, flakiness, statistics, and what a validator is worth on new tests."""

"""Runs in, candidate conditions out."""

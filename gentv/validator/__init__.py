"""Assertions, their confidence and consistency, prediction, and the saved file."""

"""Runs in, a validator that one can trust out."""

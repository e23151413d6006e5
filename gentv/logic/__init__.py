"""Conditions as immutable trees: evaluate, simplify, print, parse, solve, and rewrite over time."""

"""Genetic programming on DEAP, with spectrum-based fitness."""

"""Assertions, formulas and numbers as a person says or writes them."""

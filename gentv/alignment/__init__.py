"""Assertions in English, the documentation that bears on them, and labels for how well the two agree."""

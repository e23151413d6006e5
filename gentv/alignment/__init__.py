"""The documentation that bears on an assertion, and labels for how well the two agree."""

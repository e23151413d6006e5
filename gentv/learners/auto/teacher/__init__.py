"""The teacher: models of the chance that a test fails, which need not be readable."""

"""The search for failures where there is no suite: it makes new tests from the results so far."""

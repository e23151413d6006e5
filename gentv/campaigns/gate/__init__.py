"""Whether tonight differs from the baseline by more than flakiness explains."""

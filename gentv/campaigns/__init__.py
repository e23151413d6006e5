"""Which test to execute next, when to stop, and the audit of what is skipped."""

"""The validator in the loop: execute what it cannot decide, skip the rest, and audit what is skipped."""

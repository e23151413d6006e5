"""The baselines as the paper's authors ran them: untuned, with one rule for each verdict. See docs/replication.md."""

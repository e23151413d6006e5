"""RQ4's jobs: sample the assertions, retrieve sentences, and count the labels."""

"""The replication package. `archive.py` writes it, `unpacked.py` runs it, and `verification.py` checks the outcome."""

"""The paper's decision rules, on wittgenstein's RIPPER. Start at `method.py`."""

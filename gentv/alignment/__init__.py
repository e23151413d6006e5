"""The paper's RQ4: do the learned assertions agree with a system's documentation?

`documents.py` reads the documentation, `retrieval/` finds the sentences that bear on an assertion, and `labels/`
collects people's ratings of the two.
"""

"""Simulators run in other processes, so that a crash or a hang costs one execution and no more.

`child.py` runs a program. `isolated.py` builds on it to run a Python simulator, which `worker.py` hosts.
"""

"""From the `simulator` and `execution` sections of a system's file to a simulator that is ready to run.

Start at `spec.py`. `preflight.py` finds mistakes before anything is executed.
"""

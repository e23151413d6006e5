"""A command-line simulator, used as it is, with no wrapper.

`adapter.py` fills a test's values into its arguments and files (`placeholders.py`), runs it, and reads back what it
printed (`stdout.py`) and wrote (`collecting.py`).
"""

from gentv.simulators.program.adapter import Program

__all__ = ["Program"]

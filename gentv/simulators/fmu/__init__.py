"""A Functional Mock-up Unit as a simulator, through FMPy. Start at `adapter.py`."""

from gentv.simulators.fmu.adapter import Fmu

__all__ = ["Fmu"]

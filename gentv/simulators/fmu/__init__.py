"""A Functional Mock-up Unit as a simulator, through FMPy."""

from gentv.simulators.fmu.adapter import Fmu

__all__ = ["Fmu"]

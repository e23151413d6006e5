"""Inputs and a seed in, outputs out: adapters for a user's simulator, and the built-in systems."""

from gentv.simulators.command import Command
from gentv.simulators.fmu import Fmu
from gentv.simulators.function import Function
from gentv.simulators.outputs import SimulationError
from gentv.simulators.program import Program
from gentv.simulators.recorded import Recorded

__all__ = ["Command", "Fmu", "Function", "Program", "Recorded", "SimulationError"]

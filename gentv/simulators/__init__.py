"""A simulator takes a test's inputs and a seed, and gives outputs. It never gives a verdict.

The five adapters below wrap a user's simulator, and `command.py` is the shortest. `setup/` builds one from a system's
file, and `systems/` holds the built-in simulators.
"""

from gentv.simulators.command import Command
from gentv.simulators.fmu import Fmu
from gentv.simulators.function import Function
from gentv.simulators.outputs import SimulationError
from gentv.simulators.program import Program
from gentv.simulators.recorded import Recorded

__all__ = ["Command", "Fmu", "Function", "Program", "Recorded", "SimulationError"]

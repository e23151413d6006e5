"""What an execution gives: outputs as plain data, or an error."""

import math
import re
from collections.abc import Mapping
from typing import Any

Outputs = dict[str, Any]
LARGEST_OUTPUTS = 8 * 2**20
"""In bytes of JSON."""
# JSBSim follows each colour with a NUL.
_COLOURS = re.compile(r"\x1b\[[0-9;]*m\x00?")


class SimulationError(Exception):
    """One execution gave no outputs. That is never a verdict."""

    def __init__(self, message: str, log: str = "", timeout: float | None = None) -> None:
        super().__init__(message)
        self.log = log
        """The end of what the simulator printed."""
        self.timeout = timeout
        """The limit that it ran into, if it did."""
        self.outputs: Outputs | None = None
        """The traces and tables that it had written when it ran into that limit, marked as cut short."""


def cut_short(outputs: Outputs, why: str) -> Outputs:
    from gentv.data.traces import CUT_SHORT  # A worker starts without NumPy.

    return outputs | {CUT_SHORT: why}


def printed_text(printed: bytes | bytearray) -> str:
    return _COLOURS.sub("", printed.decode("utf-8-sig", errors="replace")).replace("\r\n", "\n")


def plain_outputs(outputs: Any) -> Outputs:
    """`outputs` as plain data: NumPy's types become Python's, and NaN becomes None. Infinity is a value."""
    if not isinstance(outputs, Mapping):
        raise SimulationError(f'it gave {outputs!r:.200}, not outputs by name, such as {{"gap": 3.2}}')
    return _plain(outputs)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        # A long trace is usually plain already. Any NaN in it would make its sum NaN.
        if set(map(type, value)) == {float} and not math.isnan(sum(value)):
            return list(value)
        return [_plain(each) for each in value]
    if value is None or isinstance(value, bool | str):
        return value
    try:
        number = float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    except (TypeError, ValueError):
        return str(value)
    if math.isnan(number):
        return None
    return value if isinstance(value, int) else number

"""When a run of an FMU starts, steps and stops, and when its signals change. None of it is left to FMPy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gentv.data import fields
from gentv.errors import GenTVError

if TYPE_CHECKING:
    import numpy as np

SHORTEST_TIME = 1e-12
DEFAULT_LENGTH = 1.0
"""Seconds, where neither the system nor the FMU says how long to run. It is FMPy's default too."""
FEWEST_DEFAULT_STEPS = 10_000
"""Where neither gives a step. These take about a second, and see what lasts a ten-thousandth of the run."""
MOST_STEPS = 5_000_000
"""Every step's outputs are held in memory, at a few hundred bytes a step."""
LARGEST_SHORTFALL = 0.01
"""The share of a run that may be lost at its end, where the FMU cannot take a shorter last step."""


@dataclass(frozen=True)
class Timing:
    start: float
    stop: float
    step: float
    guessed: tuple[str, ...] = ()
    """The settings that neither the system nor the FMU gives."""


def read_timing(description: Any, start_time: Any, stop_time: Any, step: Any, duration: float | None) -> Timing:
    experiment, interface = description.defaultExperiment, description.coSimulation
    own_start, own_stop, own_step = (getattr(experiment, key, None) for key in ("startTime", "stopTime", "stepSize"))
    guessed = []
    if start_time is not None:
        start = fields.number(start_time, "start_time")
    else:
        # The FMU's start time belongs with its own stop time, and with no other.
        start = float(own_start or 0) if stop_time is None and duration is None else 0.0
    if stop_time is not None:
        stop = fields.number(stop_time, "stop_time")
    elif duration is not None:
        stop = start + duration
    elif own_stop is not None:
        stop = float(own_stop)
    else:
        stop = start + DEFAULT_LENGTH
        guessed.append("stop_time")
    if (length := stop - start) < SHORTEST_TIME:
        raise GenTVError(f"stop_time must be after the start at {start:g} s, not {stop:g}.")
    if step is not None:
        step = fields.number(step, "step", SHORTEST_TIME)
    elif not (step := float(getattr(interface, "fixedInternalStepSize", None) or 0) or float(own_step or 0)) > 0:
        step = 10.0 ** math.floor(math.log10(length / FEWEST_DEFAULT_STEPS))
        guessed.append("step")
    if length / step > MOST_STEPS:
        raise GenTVError(
            f"{length:g} s in steps of {step:g} s are more than {MOST_STEPS:,} steps. "
            "Set a longer `step` under `simulator`, though shorter than anything that the requirements must see."
        )
    is_fixed = interface is not None and not interface.canHandleVariableCommunicationStepSize
    if is_fixed and not math.isclose(length / step, round(length / step)):
        if length % step > LARGEST_SHORTFALL * length:
            raise GenTVError(
                f"the FMU takes only whole steps, and those of {step:g} s do not fill {length:g} s. "
                "Set a `step` or a `stop_time` under `simulator` with which they do."
            )
        stop = start + length // step * step
    return Timing(start, stop, step, tuple(guessed))


def input_table(signals: Mapping[str, Mapping[str, Any]], timing: Timing) -> "np.ndarray | None":
    """Each signal has `points`, their `times` since the start, and whether it is `linear`.

    FMPy joins rows with straight lines, and reads two rows with one time as a step.
    """
    import numpy as np

    if not signals:
        return None
    times = np.unique([time for signal in signals.values() for time in signal["times"]])
    times = np.append(times, 2 * max(times[-1], timing.stop - timing.start))
    columns = {"time": np.repeat(timing.start + times, 2)}
    for name, signal in signals.items():
        points = np.asarray(signal["points"], dtype=float)
        if signal["linear"]:
            before = after = np.interp(times, signal["times"], points)
        else:
            after = points[np.searchsorted(signal["times"], times, side="right") - 1]
            before = np.append(after[0], after[:-1])
        columns[name] = np.column_stack([before, after]).ravel()
    rows = np.column_stack(list(columns.values()))
    rows = rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]
    return np.array([tuple(row) for row in rows], dtype=[(name, float) for name in columns])

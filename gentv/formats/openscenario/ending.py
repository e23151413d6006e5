"""Ending a scenario by simulated time, where it might never reach its own stop trigger."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from gentv.data.traces import TIME, has_own_clock, is_list
from gentv.errors import GenTVError
from gentv.formats.openscenario.expressions import plain_decimal


def stop_times(storyboard: Element) -> list[tuple[str, str]]:
    """The simulated times that its stop trigger waits for, each with its delay, as they are written."""
    conditions = storyboard.findall("StopTrigger/ConditionGroup/Condition")
    clocks = ((each, each.find("ByValueCondition/SimulationTimeCondition")) for each in conditions)
    return [(clock.get("value", "0"), each.get("delay", "0")) for each, clock in clocks if clock is not None]


def add_time_limit(storyboard: Element, seconds: float) -> None:
    """Any one group of a trigger fires it."""
    if (trigger := storyboard.find("StopTrigger")) is None:
        trigger = SubElement(storyboard, "StopTrigger")
    group = SubElement(trigger, "ConditionGroup")
    condition = SubElement(group, "Condition", name="GenTV_time_limit", delay="0", conditionEdge="none")
    # OpenSCENARIO 1.0 has no greaterOrEqual.
    rule = {"value": plain_decimal(seconds), "rule": "greaterThan"}
    SubElement(SubElement(condition, "ByValueCondition"), "SimulationTimeCondition", rule)


def reached(seconds: float, outputs: Mapping[str, Any]) -> bool:
    """Did the run go on until then? A player may leave its last step out of the log."""
    clocks = [outputs.get(TIME), *(each[TIME] for each in outputs.values() if has_own_clock(each))]
    times = [np.asarray(each, float) for each in clocks if is_list(each) and len(each)]
    if not times:
        raise GenTVError("its trace has no clock to show whether it ran into its time_limit.")
    return any(each[-1] + np.diff(each).max(initial=0) >= seconds * (1 - 1e-9) for each in times)

"""Ending a scenario by simulated time, where it might never reach its own stop trigger."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from gentv.data.traces import TIME, has_own_clock, is_list
from gentv.errors import GenTVError
from gentv.formats.openscenario.expressions import plain_decimal


def ends_by_the_clock(storyboard: Element) -> bool:
    """Is its stop trigger sure to fire?"""
    for group in storyboard.findall("StopTrigger/ConditionGroup"):
        clocks = group.findall("Condition/ByValueCondition/SimulationTimeCondition")
        rules, edges = {each.get("rule") for each in clocks}, {each.get("conditionEdge") for each in group}
        if len(clocks) == len(group) == 1 and rules <= {"greaterThan", "greaterOrEqual"} and edges != {"falling"}:
            return True
    return False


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

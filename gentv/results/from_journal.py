"""A journal. It holds outputs and no verdicts, so they are judged as it is read."""

import json
import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.requirement import Requirement, lasting
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.execution.journal import Journal, entries
from gentv.execution.lengths import UsualLengths
from gentv.execution.versions import DESCRIPTION, adopted_by, declared_duration, may_end_early, version_of
from gentv.execution.watching.loaded_files import loaded_by
from gentv.formats.readers.mappings import is_scalar
from gentv.formats.tables import read_table
from gentv.logic.conditions import TRUE, Condition
from gentv.logic.temporal.syntax import parse_formula
from gentv.results.part import Part

log = logging.getLogger(__name__)


def simulators_in(path: Path) -> dict[Path, float]:
    """The folders in a journal, in a system's part of one, or the one given, each with its last execution's time."""
    patterns = (DESCRIPTION, f"sim-*/{DESCRIPTION}", f"*/sim-*/{DESCRIPTION}")
    folders = [each.parent for pattern in patterns for each in sorted(path.glob(pattern))]
    adopted = {each for folder in folders for each in adopted_by(folder)}
    times = {
        folder: max((entry["time"] for each in (folder, *adopted_by(folder)) for entry in entries(each)), default=0)
        for folder in folders
        if folder not in adopted
    }
    return {folder: time for folder, time in times.items() if time}


def read_journal(
    path: Path, passes_if: str | None, space: InputSpace | None, applies_if: Condition = TRUE
) -> Part | None:
    if not (simulators := simulators_in(path)):
        return None
    if len(systems := sorted({each.parent.name for each in simulators})) > 1:
        raise GenTVError(f"{path} holds several systems: {', '.join(systems)}. Give one, as in {path / systems[0]}.")
    if passes_if is None:
        raise GenTVError(f"{path} is a journal, which holds outputs and no verdicts. Add --passes-if or --system.")
    folder = max(simulators, key=simulators.__getitem__)
    if len(simulators) > 1:
        log.warning(
            f"{path} holds {len(simulators)} versions of the simulator. Only the one that was executed last is read, "
            f"{folder.name}. For another, give its folder."
        )
    if mixed := [name for name, states in Counter(name for name, _ in set(loaded_by(folder))).items() if states > 1]:
        log.warning(f"{folder} mixes versions of the simulator: its executions loaded different {min(mixed)}.")
    # As in a campaign, a trace that ends before the system's duration cannot pass.
    duration = (space and space.declaration.get("duration")) or declared_duration(folder)
    requirement = lasting(
        Requirement("passes_if", parse_formula(passes_if), applies_if=applies_if, space=space), {"duration": duration}
    )
    journal = Journal(folder, adopted_by(folder))
    # By key, since the order of execution differs with the number of workers.
    lines = sorted((each for part in journal.folders for each in entries(part)), key=lambda each: each["key"])
    tests, runs, lengths = [], [], UsualLengths(duration or 0)
    for key, inputs in {each["key"]: each["inputs"] for each in lines}.items():
        attempts = sorted(journal.attempts(key), key=lambda each: each.error is not None)
        if (attempt := next((each for each in attempts if each.all_outputs), None)) and requirement.applies_to(inputs):
            tests.append(inputs)
            runs.append(attempt)
    if not may_end_early(folder):
        for attempt in runs:
            lengths.add(attempt.whole_length)
    judged = [
        requirement.judge(each.cut_short(lengths.why_short(each.whole_length)).all_outputs or {}, test)
        for each, test in zip(runs, tests, strict=True)
    ]
    tests = [_flattened(each, space) for each in tests]
    if all(each.verdict == "error" for each in judged):
        why = judged[0].error if judged else "all of them erred"
        raise GenTVError(f"no execution in {folder} gives a verdict on {passes_if}: {why}. Correct either.")
    verdict = "verdict"
    if verdict in tests[0]:
        verdict += "_" * max(map(len, tests[0]))  # Longer than any input's name.
    table = read_table([test | {verdict: each.verdict} for test, each in zip(tests, judged, strict=True)])
    table = replace(table, source=str(folder), verdict=verdict)
    margins = table, np.array([each.margin for each in judged])
    return Part(
        table, margins=margins, version=frozenset([version_of(folder)]), time=simulators[folder], is_judged=True
    )


def _flattened(inputs: Mapping[str, Any], space: InputSpace | None) -> dict[str, Any]:
    """A column for each control point of a signal, and JSON for a list or a path."""
    points = {each.name: each.points for each in space.signals} if space else {}
    flat: dict[str, Any] = {}
    for name, value in inputs.items():
        is_declared = space is not None and name in space.inputs
        if isinstance(value, list) and (is_declared or not value or not is_scalar(value[0])):
            flat[name] = json.dumps(value)
        elif isinstance(value, list):
            flat |= dict(zip(points.get(name) or [f"{name}_{at}" for at in range(len(value))], value, strict=False))
        else:
            flat[name] = value
    return flat

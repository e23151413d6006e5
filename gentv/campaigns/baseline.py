"""What an earlier campaign knew of each test, and the file in which a campaign hands that on.

A night's campaign may execute only a part of the suite. So `history.json` keeps each test's latest result, from
whichever night, and the next campaign needs only the last folder.
"""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.data.requirement import Requirement
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.execution.journal import Journal, LostTraces
from gentv.files import json_text, read_json, write_text
from gentv.formats.tables import read_table, typed_columns
from gentv.logic.evaluation import Columns
from gentv.simulators.specification import fingerprint

HISTORY = "history.json"
FORMAT, VERSION = "gentv-campaign-history", 1

log = logging.getLogger(__name__)


class Earlier(NamedTuple):
    """For one requirement, with an entry per test."""

    verdicts: np.ndarray
    """"pass", "fail", or "" where there is none."""
    margins: np.ndarray
    executed: np.ndarray
    """False where the verdict was only predicted."""


class _History(NamedTuple):
    tests: Columns
    requirements: Mapping[str, Earlier]
    passes_if: Mapping[str, str]


@dataclass(frozen=True)
class Baseline:
    folder: str
    requirements: Mapping[str, Earlier]
    """Those of this campaign, for the tests of its suite."""
    left_out: Columns = field(default_factory=dict)
    """The tests that this suite does not have."""
    whole: Mapping[str, Earlier] = field(default_factory=dict)
    """Every requirement of the baseline, for the suite's tests and then those left out."""
    passes_if: Mapping[str, str] = field(default_factory=dict)


def read_baseline(folder: Path, space: InputSpace, tests: Columns, requirements: Sequence[Requirement]) -> Baseline:
    """Tests are matched by their inputs, so the suite may have grown or been reordered since."""
    if not (folder / "summary.json").is_file():
        raise GenTVError(f"--baseline {folder} has no summary.json. Give the folder that an earlier campaign wrote.")
    try:
        reader = _from_history if (folder / HISTORY).is_file() else _from_verdicts
        history = reader(folder, space, requirements)
        rows, others = _matched(space, tests, history.tests)
        # The appended entry stands for a test that the baseline does not have.
        whole = {
            name: Earlier(*(np.append(*pair)[np.append(rows, others)] for pair in zip(each, _blank(1), strict=True)))
            for name, each in history.requirements.items()
        }
    except GenTVError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise GenTVError(f"--baseline {folder} is damaged ({error!r}). Restore it, or give another.") from None
    matched = {
        each.name: Earlier(*(part[: len(rows)] for part in whole.get(each.name) or _blank(len(rows))))
        for each in requirements
    }
    unknown = {name: int((each.verdicts == "").sum()) for name, each in matched.items()}
    if min(unknown.values()) == len(rows):
        raise GenTVError(
            f"--baseline {folder} has no verdict on {' or '.join(unknown)} for any test of this suite. Give an "
            "earlier campaign of the same suite, whose requirements have the same names."
        )
    for name in filter(unknown.get, unknown):
        log.info(f"The baseline has no verdict on {name} for {unknown[name]:,} of the {len(rows):,} tests.")
    for each in requirements:
        if (before := history.passes_if.get(each.name)) not in (None, str(each.passes_if)):
            log.warning(f"In the baseline {each.name} passed if {before}. A changed verdict may come from that alone.")
    left_out = {name: history.tests[name][others] for name in space.names}
    return Baseline(str(folder), matched, left_out, whole, history.passes_if)


def write_history(
    folder: Path, ledger: Ledger, verdicts: Mapping[Requirement, np.ndarray], baseline: Baseline | None
) -> None:
    """A result beats a prediction, and otherwise the newer beats the older, unless it was flaky."""
    baseline, count = baseline or Baseline("", {}), len(ledger)
    inputs = {
        name: ledger.columns[name].tolist() + baseline.left_out.get(name, np.empty(0)).tolist()
        for name in ledger.space.names
    }
    results, passes_if = dict(baseline.whole), dict(baseline.passes_if)
    for requirement, said in verdicts.items():
        name = requirement.name
        now = Earlier(np.where(np.isin(said, ("pass", "fail")), said, ""), ledger.margins[name], ledger.judged[name])
        # Verdicts by another requirement must not be handed on as this one's.
        comparable = name in results and passes_if.get(name) in (None, str(requirement.passes_if))
        before = results[name] if comparable else _blank(len(inputs[ledger.space.names[0]]))
        newer = (now.executed & ~ledger.flaky(name)) | (~before.executed[:count] & (now.verdicts != ""))
        pairs = zip(now, before, strict=True)
        results[name] = Earlier(*(np.append(np.where(newer, new, old[:count]), old[count:]) for new, old in pairs))
        passes_if[name] = str(requirement.passes_if)
    requirements = {
        name: {"passes_if": passes_if.get(name)} | {key: values.tolist() for key, values in each._asdict().items()}
        for name, each in results.items()
    }
    content = {"format": FORMAT, "version": VERSION, "inputs": inputs, "requirements": requirements}
    write_text(folder / HISTORY, json_text(content, ensure_ascii=False) + "\n")


def _blank(count: int) -> Earlier:
    return Earlier(np.full(count, ""), np.full(count, np.nan), np.zeros(count, bool))


def _from_history(folder: Path, space: InputSpace, _: Sequence[Requirement]) -> _History:
    content = read_json(folder / HISTORY)
    if content["version"] != VERSION:
        raise GenTVError(f"{folder / HISTORY} is of version {content['version']}, not {VERSION}. Upgrade GenTV.")
    if absent := [name for name in space.names if name not in content["inputs"]]:
        raise GenTVError(f"--baseline {folder} has no input {absent[0]!r}. Give a campaign of the same inputs.")
    found = {
        name: Earlier(np.array(each["verdicts"]), np.array(each["margins"], float), np.array(each["executed"], bool))
        for name, each in content["requirements"].items()
    }
    passes_if = {name: each.get("passes_if") for name, each in content["requirements"].items()}
    return _History({name: np.array(content["inputs"][name], object) for name in space.names}, found, passes_if)


def _from_verdicts(folder: Path, space: InputSpace, requirements: Sequence[Requirement]) -> _History:
    """A campaign of version 1 left its verdicts in a table, and its margins only in the journal."""
    summary = read_json(folder / "summary.json")
    if not (paths := [each for each in (folder / "verdicts.csv", folder / "verdicts.xlsx") if each.is_file()]):
        raise GenTVError(f"--baseline {folder} has no verdicts.csv. Give the whole folder of an earlier campaign.")
    table = read_table(max(paths, key=lambda each: each.stat().st_mtime))
    columns = typed_columns(table, space)

    def cells(name: str) -> np.ndarray:
        return np.array(table.text(table.position(name)).to_pylist())

    # The keys as that version made them: a first execution, in no series, with the simulator's seed 0.
    keys = [fingerprint([space.as_test(columns, row), 0, "", 0])[:32] for row in range(len(table))]
    simulators = sorted((folder / "journal" / summary["system"]).glob("sim-*"), key=lambda each: -each.stat().st_mtime)
    journals, found = [Journal(each) for each in simulators], {}
    for requirement in (each for each in requirements if each.name in summary["requirements"]):
        said = cells(f"verdict_{requirement.name}" if len(summary["requirements"]) > 1 else "verdict")
        said = np.where(np.isin(said, ("pass", "fail")), said, "")
        executed = (cells("source") == "executed") & (said != "")
        # The journal may hold several versions of the simulator. The verdicts came from the one that agrees best.
        options = [np.array([_margin(each, key, requirement) for key in keys]) for each in journals]
        margins = max(
            [*options, np.full(len(keys), np.nan)],
            key=lambda each: np.where(said == "pass", each >= 0, each <= 0)[executed].sum(),
        )
        found[requirement.name] = Earlier(said, np.where(executed, margins, np.nan), executed)
    return _History(columns, found, {})


def _margin(journal: Journal, key: str, requirement: Requirement) -> float:
    outputs = next((each.all_outputs for each in journal.attempts(key) if each.error is None), None)
    try:
        return np.nan if outputs is None else requirement.judge(outputs).margin
    except LostTraces:
        return np.nan


def _matched(space: InputSpace, tests: Columns, earlier: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Each test's row among the earlier ones or -1, and the rows that no test has.

    A suite that went through a spreadsheet has lost its last digits, so 12 do where they fit only one earlier test.
    """
    exact = {key: row for row, key in enumerate(_keys(space, earlier, 17))}
    rows = np.array([exact.get(key, -1) for key in _keys(space, tests, 17)])
    rounded, near = _keys(space, earlier, 12), defaultdict(list)
    for row in np.setdiff1d(list(exact.values()), rows).tolist():
        near[rounded[row]].append(row)
    for at, key in enumerate(_keys(space, tests, 12)):
        if rows[at] < 0 and len(near[key]) == 1:
            rows[at] = near[key].pop()
    return rows, np.setdiff1d(list(exact.values()), rows).astype(np.intp)


def _keys(space: InputSpace, columns: Columns, digits: int) -> list[tuple[str, ...]]:
    def text(value: Any) -> str:
        # Whole numbers, such as seeds and times, are never rounded into each other.
        return value if isinstance(value, str) else f"{value + 0.0:.{digits if value % 1 else 17}g}"

    return list(zip(*(map(text, columns[name].tolist()) for name in space.names), strict=True))

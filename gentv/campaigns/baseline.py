"""The file in which a campaign hands its history on, and an earlier campaign's folder read as a baseline.

A night may execute only a part of the suite. The file holds every test, so the next night needs only the last folder.
"""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gentv.campaigns.folder import Folder, verdict_column
from gentv.campaigns.history import History
from gentv.campaigns.ledger import NO_ROWS
from gentv.campaigns.matching import SEED, matched, nominal
from gentv.data.requirement import Requirement
from gentv.data.sampling import size
from gentv.data.space import InputSpace
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.journal import Journal, LostTraces
from gentv.execution.records import Job
from gentv.execution.snapshot import Snapshot
from gentv.files import json_text, read_json, write_text
from gentv.formats.tables import read_table, typed_columns
from gentv.logic.arrays import Columns
from gentv.logic.conditions import TRUE

FORMAT, VERSION = "gentv-campaign-history", 4
_SINCE = {"verdicts": 1, "margins": 1, "erred": 3, "errors": 4, "last_run": 4, "added": 4}
"""The version that added each list. The others came with version 2."""

log = logging.getLogger(__name__)


class Definition(NamedTuple):
    """Of a requirement, in words. `passes_if` is None where an old version did not store it."""

    passes_if: str | None = None
    applies_if: str = str(TRUE)

    @classmethod
    def of(cls, requirement: Requirement) -> "Definition":
        return cls(str(requirement.passes_if), str(requirement.applies_if))


class Stored(NamedTuple):
    tests: Columns
    requirements: Mapping[str, History]
    definitions: Mapping[str, Definition]
    night: int = 0
    """How many baselines came before the campaign that wrote it."""
    snapshot: Snapshot | None = None


@dataclass(frozen=True)
class Baseline:
    folder: str
    requirements: Mapping[str, History]
    """Those of this campaign, for the tests of its suite."""
    is_listed: np.ndarray | None = None
    """Which of the suite's tests the baseline had too. None if all."""
    stored: Stored = field(default_factory=lambda: Stored({}, {}, {}))
    """All that it holds, for the suite's tests and then the others. `tests` has only those others."""
    redefined: Collection[str] = ()
    """The requirements whose `passes_if` has changed. Verdicts by another condition must not be handed on."""
    failed_last: np.ndarray | None = None
    """The tests that failed on a red night since, though not in the baseline."""

    @property
    def night(self) -> int:
        """Of the campaign that has this baseline."""
        return self.stored.night + 1

    def added(self, requirement: str) -> np.ndarray:
        """The tests that are new to the suite and have not run yet; all, if the requirement is new."""
        history = self.requirements[requirement]
        is_known = bool((history.verdicts != "").any())
        return history.added | ~(np.full(len(history), is_known) & (True if self.is_listed is None else self.is_listed))

    @property
    def added_tests(self) -> np.ndarray:
        """Without those that are only new to one of the requirements."""
        return np.all([self.added(name) for name in self.requirements], axis=0)


def read_baseline(folder: Folder, system: System, tests: Columns, flag: str = "--baseline") -> Baseline:
    """`tests` are `identities`, so the suite may have grown or been reordered since."""
    flag, space, requirements = f"{flag} {folder.path}", system.space, system.requirements
    if not folder.summary.is_file():
        raise GenTVError(f"{flag} has no {folder.summary.name}. Give the folder that an earlier campaign wrote.")
    try:
        if (owner := read_json(folder.summary)["system"]) != system.name:
            raise GenTVError(
                f"{flag} is a campaign of the system {owner!r}, not of {system.name!r}. Give one of this system. If it "
                f"was only renamed, change `system` in {folder.summary}."
            )
        stored = read_history(folder) if folder.history.is_file() else _from_verdicts(folder, space, requirements)
        stored = _renamed(_with_inputs(stored, space, flag), requirements)
        rows, others = matched(space, tests, stored.tests)
        # Row -1 is the appended blank, for a test that the baseline does not have.
        order = np.append(rows, others)
        whole = {name: each.followed_by(History.blank(1)).take(order) for name, each in stored.requirements.items()}
    except GenTVError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise GenTVError(f"{flag} is damaged ({error!r}). Restore it, or give another.") from None
    own = {each.name: whole.get(each.name, History.blank(len(rows))).take(slice(len(rows))) for each in requirements}
    if not any((each.verdicts != "").any() for each in own.values()):
        raise GenTVError(
            f"{flag} has no verdict on {' or '.join(own)} for any test of this suite. Give an earlier campaign of the "
            "same suite and requirements."
        )
    then = {each.name: stored.definitions.get(each.name, Definition()) for each in requirements}
    redefined = {r.name for r in requirements if then[r.name].passes_if not in (None, str(r.passes_if))}
    for name in (each.name for each in requirements if then[each.name].applies_if != str(each.applies_if)):
        # The tests that it did not apply to are new to it.
        old = own[name]
        own[name] = replace(old, added=old.added | ((old.verdicts == "") & ~old.erred & (old.last_run >= 0)))
    for name in sorted(redefined):
        before = then[name].passes_if
        log.warning(f"In the baseline {name} passed if {before}. A changed verdict may come from that alone.")
    left_out = {name: stored.tests[name][others] for name in (*space.names, SEED) if name in stored.tests}
    return Baseline(str(folder.path), own, rows >= 0, stored._replace(tests=left_out, requirements=whole), redefined)


def with_failed_last(baseline: Baseline, folder: Folder, system: System, tests: Columns) -> Baseline:
    """A red night is not handed on, so without this the next one may be green just by choosing other tests."""
    red, failed = read_baseline(folder, system, tests, "--failed-first"), []
    for name, before in baseline.requirements.items():
        then = red.requirements[name]
        is_bad = (then.last_run == red.stored.night) & (then.erred | (then.fails > before.fails) | then.failing)
        # An old failure is left out, unless its margin has fallen.
        is_old = before.erred | (before.failing & ~then.erred & ~(then.means < 2 * before.means))
        failed.append(is_bad & ~is_old)
    return replace(baseline, failed_last=np.any(failed, axis=0))


def _with_inputs(stored: Stored, space: InputSpace, flag: str) -> Stored:
    """An input that was added since had its default in every test, or was one that they lacked."""
    added = dict.fromkeys(space.whens, "") | nominal(space)
    if absent := [name for name in space.names if name not in stored.tests and name not in added]:
        raise GenTVError(
            f"{flag} has no input {absent[0]!r}. Give that input a `default`, the value that it had in those tests."
        )
    if removed := [name for name in stored.tests if name not in (*space.names, SEED)]:
        log.warning(f"{flag} also has the input {removed[0]!r}. A changed verdict may come from its removal alone.")
    count = len(next(iter(stored.tests.values())))
    return stored._replace(tests={n: np.full(count, v, object) for n, v in added.items()} | dict(stored.tests))


def _renamed(stored: Stored, requirements: Sequence[Requirement]) -> Stored:
    """A requirement is known by its definition, and only failing that by its name."""
    then = stored.definitions
    names = {condition: name for name, condition in then.items()}
    sources = {
        each.name: names[condition]
        for each in requirements
        if (condition := Definition.of(each)) in names and then.get(each.name) != condition
    }
    gone = set(sources.values()) - {r.name for r in requirements if then.get(r.name) == Definition.of(r)}
    for name, old in sources.items():
        log.info(f"{name} takes the history of the baseline's {old}, which has the same `passes_if`.")
    sources = {name: name for name in stored.requirements if name not in gone} | sources
    return stored._replace(
        requirements={name: stored.requirements[old] for name, old in sources.items()},
        definitions={name: then.get(old, Definition()) for name, old in sources.items()},
    )


def write_history(
    folder: Folder,
    tests: Columns,
    histories: Mapping[Requirement, History],
    baseline: Baseline | None,
    snapshot: Snapshot | None,
) -> None:
    """`tests` are the suite's `identities`. The baseline's other tests and requirements are handed on unchanged."""
    stored = baseline.stored if baseline else Stored({}, {}, {}, -1)
    inputs = {
        name: values.tolist() + list(stored.tests.get(name, ())) for name, values in tests.items() if name != SEED
    }
    seeds = [seed for each in (tests, stored.tests) if each for seed in map(int, each.get(SEED, [-1] * size(each)))]
    # A requirement that was not judged tonight must learn of the added tests too.
    unlisted = np.flatnonzero(~baseline.is_listed) if baseline and baseline.is_listed is not None else NO_ROWS
    results, definitions = dict(stored.requirements), dict(stored.definitions)
    for name, each in results.items():
        results[name] = replace(each, added=each.added | np.isin(np.arange(len(each)), unlisted))
    for requirement, history in histories.items():
        kept = results.get(requirement.name) if baseline and requirement.name not in baseline.redefined else None
        others = (kept or History.blank(len(next(iter(inputs.values()))))).take(slice(len(history), None))
        results[requirement.name] = history.followed_by(others)
        definitions[requirement.name] = Definition.of(requirement)
    requirements = {
        name: definitions.get(name, Definition())._asdict()
        | {"executed": each.executed.tolist()}
        | {key: values.tolist() for key, values in each.parts().items()}
        for name, each in results.items()
    }
    content = {"format": FORMAT, "version": VERSION, "night": stored.night + 1, "inputs": inputs}
    content |= {"requirements": requirements, "simulator": snapshot and snapshot._asdict()}
    content |= {"seeds": seeds} if max(seeds) >= 0 else {}
    write_text(folder.history, json_text(content, ensure_ascii=False) + "\n")


def read_history(folder: Folder) -> Stored:
    content = read_json(folder.history)
    if (version := content["version"]) not in range(1, VERSION + 1):
        raise GenTVError(f"{folder.history} is of version {version}, not {VERSION}. Upgrade GenTV.")
    found, types = {}, {key: values.dtype for key, values in History.blank(0).parts().items()}
    for name, each in content["requirements"].items():
        parts = {key: np.array(each[key], kind) for key, kind in types.items() if _SINCE.get(key, 2) <= version}
        once = History.of_single_runs(parts["verdicts"], parts["margins"], np.array(each["executed"], bool))
        # An older version does not say when a test ran, so it is taken to have waited since the first night.
        once.last_run[parts.get("erred", [])] = 0
        found[name] = replace(once, **parts)
    tests = {name: np.array(values, object) for name, values in content["inputs"].items()}
    tests |= {SEED: np.array(content["seeds"], object)} if "seeds" in content else {}
    definitions = {
        name: Definition(**{key: each[key] for key in Definition._fields if key in each})
        for name, each in content["requirements"].items()
    }
    snapshot = Snapshot(**content["simulator"]) if content.get("simulator") else None
    return Stored(tests, found, definitions, content.get("night", 0), snapshot)


def _from_verdicts(folder: Folder, space: InputSpace, requirements: Sequence[Requirement]) -> Stored:
    """A campaign of version 1 left its verdicts in a table, and its margins only in the journal."""
    summary = read_json(folder.summary)
    if (path := folder.table()) is None:
        raise GenTVError(
            f"--baseline {folder.path} has no {folder.tables[0].name}. Give the whole folder of an earlier campaign."
        )
    table = read_table(path)
    columns = typed_columns(table, space)

    def cells(name: str) -> np.ndarray:
        return np.array(table.text(table.position(name)).to_pylist())

    keys = [Job(space.as_test(columns, row)).key() for row in range(len(table))]
    simulators = sorted((folder.journal / summary["system"]).glob("sim-*"), key=lambda each: -each.stat().st_mtime)
    journals, found = [Journal(each) for each in simulators], {}
    for requirement in (each for each in requirements if each.name in summary["requirements"]):
        said = cells(verdict_column(requirement.name, list(summary["requirements"])))
        said = np.where(np.isin(said, ("pass", "fail")), said, "")
        executed = (cells("source") == "executed") & (said != "")
        # The journal may hold several versions of the simulator. The verdicts came from the one that agrees best.
        options = [np.array([_margin(each, key, requirement) for key in keys]) for each in journals]
        margins = max(
            [*options, np.full(len(keys), np.nan)],
            key=lambda each: np.where(said == "pass", each >= 0, each <= 0)[executed].sum(),
        )
        found[requirement.name] = History.of_single_runs(said, np.where(executed, margins, np.nan), executed)
    return Stored({name: values.astype(object) for name, values in columns.items()}, found, {})


def _margin(journal: Journal, key: str, requirement: Requirement) -> float:
    outputs = next((each.all_outputs for each in journal.attempts(key) if each.error is None), None)
    try:
        return np.nan if outputs is None else requirement.judge(outputs).margin
    except LostTraces:
        return np.nan

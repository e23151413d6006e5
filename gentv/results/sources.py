"""The sources that `learn`, `evaluate` and `explain` are given, whether users' tables or GenTV's own results."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gentv.campaigns.folder import Folder
from gentv.data.runs import Runs, input_numbers, mean_margins
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.formats.runs.assembly import read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import Format, Source, Table, typed_columns
from gentv.logic.conditions import TRUE, Condition
from gentv.results.from_campaign import added_outputs, chose_its_tests, read_campaign
from gentv.results.from_journal import read_journal
from gentv.results.from_study import by_execution, rerun_columns, split_in
from gentv.results.part import Part

log = logging.getLogger(__name__)
_JOURNAL_DEPTH = 3
"""How many levels a simulator's folder lies below its campaign's."""


@dataclass(frozen=True)
class Wanted:
    """Which verdicts the caller wants to read."""

    rule: VerdictRule
    """As the user gave it."""
    passes_if: str | None = None
    """The condition for a journal where the rule has none: the system's, or the validator's."""
    requirement: str | None = None
    space: InputSpace | None = None
    split: str = "train"
    """Which half of a study's data."""
    applies_if: Condition = TRUE


@dataclass(frozen=True)
class Sources:
    parts: Sequence[Part]
    is_judged: bool
    """Whether GenTV wrote the verdicts that are wanted, so that the tables need no rule."""

    @property
    def tables(self) -> list[Table]:
        return [each.table for each in self.parts]

    @property
    def has_outputs(self) -> bool:
        return all(added_outputs(each) for each in self.tables)

    def choices(self, given: Choices) -> Choices:
        first = self.parts[0]
        others = [name for name in first.not_inputs if name != first.table.verdict]
        return given if given.inputs else replace(given, ignore=[*given.ignore, *others], not_inputs=others)

    def completed(self, runs: Runs) -> Runs:
        """With what the tables do not show: the margins, and whether GenTV chose the tests."""
        selected = [each.selected for each in self.parts]
        if any(selected) or None not in selected:
            runs = replace(runs, selected=any(selected))
        known = [each.margins for each in self.parts if each.margins]
        if not self.is_judged or not known or set(runs.columns) != set(runs.space.names):
            return runs
        typed = [typed_columns(table, runs.space, ()) for table, _ in known]
        if any(each.keys() != runs.columns.keys() for each in typed):
            return runs
        tests = input_numbers({n: np.concatenate([v, *(each[n] for each in typed)]) for n, v in runs.columns.items()})
        means = mean_margins(tests, np.concatenate([np.full(len(runs), np.nan), *(each for _, each in known)]))
        if means is None:
            return runs
        margin = means[tests[: len(runs)]]
        # A history of version 1 keeps the baseline's margin for a test that turned out flaky.
        contrary = ~runs.flaky & np.where(runs.failed, margin > 0, margin < 0)
        return replace(runs, margin=np.where(contrary, np.nan, margin))


def read_sources(sources: Source | Sequence[Source], given: Format, wanted: Wanted) -> Sources:
    listed: Sequence[Source] = sources if isinstance(sources, list | tuple) else [sources]
    own = [_own(Path(each), given, wanted) if _exists(each) else None for each in listed]
    parts = [each for each in own if each]
    if len({each.table.source for each in parts}) < len(parts):
        raise GenTVError("the same results are given twice, and would count as reruns. Give them once.")
    parts = _of_one_version(parts)
    others = [each for each, part in zip(listed, own, strict=True) if not part] if parts else sources
    if not parts or others:
        parts += [_plain(table, wanted.rule) for table in read_tables(others, given)]
    if any(each.version is None and bool(added_outputs(each.table)) for each in parts) and len(parts) > 1:
        log.warning(
            "Without its folder, a campaign's table does not say which version of the simulator it is of. The tables "
            "are taken as reruns of one. If it changed between them, give only the latest."
        )
    judged = [each.is_judged or (not wanted.rule.as_dict() and _has_own_verdicts(each)) for each in parts]
    if any(each.is_judged for each in parts) and not all(judged):
        raise GenTVError("a journal cannot be read together with tables. Give either.")
    return Sources(parts, all(judged))


def _has_own_verdicts(part: Part) -> bool:
    return part.table.verdict is not None and (part.version is not None or part.table.verdict == "verdict_0")


def _exists(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.exists(source)  # noqa: PTH110 (it never raises)


def _own(path: Path, given: Format, wanted: Wanted) -> Part | None:
    if part := read_campaign(path, given, wanted.requirement, not wanted.rule.as_dict()):
        return part
    if not path.is_dir():
        return None
    if file := split_in(path, wanted.split):
        log.info(f"Of this case study's data, {file.name} is read. For the other set, give its file.")
        return _plain(read_tables(file, given)[0], wanted.rule)
    if part := read_journal(path, wanted.rule.passes_if or wanted.passes_if, wanted.space, wanted.applies_if):
        summary = next(
            filter(None, (Folder(each).read_summary() for each in path.resolve().parents[:_JOURNAL_DEPTH])), None
        )
        return replace(part, selected=bool(summary and chose_its_tests(summary)))
    return None


def _plain(table: Table, rule: VerdictRule) -> Part:
    if reruns := rerun_columns(table):
        return Part(table, [each for each in reruns if each != rule.verdict]) if rule.as_dict() else by_execution(table)
    if outputs := added_outputs(table):
        log.info(f"{table.source} is a campaign's table, so {', '.join(outputs)} are taken for outputs.")
    return Part(table, outputs)


def _of_one_version(parts: list[Part]) -> list[Part]:
    """Keep the results of the latest version of the simulator. Mixed with older ones, a change would look flaky."""
    versioned = [each for each in parts if each.version is not None]
    if len(versioned) < 2:
        return parts
    last = max(reversed(versioned), key=lambda each: each.time)
    is_certain = len(last.version or ()) == 1
    kept = [
        each for each in parts if each is last or each.version is None or (is_certain and each.version == last.version)
    ]
    if left := [each.table.source for each in parts if all(each is not other for other in kept)]:
        log.warning(
            f"Left out {', '.join(left)}: nothing shows that it is of the same version of the simulator as the "
            f"latest results, {last.table.source}. To use it instead, give it alone."
        )
    return kept

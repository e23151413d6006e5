"""Whether a table's rows are time steps, and which of them are one run. Every kind of verdict asks here."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from gentv.data.names import words_of
from gentv.data.requirement import ERROR
from gentv.data.traces import usual_step
from gentv.errors import GenTVError
from gentv.formats.logs.parting import LEAST_STEPS, Parting, parted
from gentv.formats.readers.table import Table, log
from gentv.formats.runs.roles import is_clock_name, is_rerun_name, is_run_name
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.tables.clocks import NO_CLOCK, Clock, clock_position, find_clock, is_stamp, read_clock
from gentv.formats.tables.codes import codes_of, determines, filled_down, row_codes
from gentv.formats.tables.numbers import read_quantities
from gentv.formats.tables.stacking import stacked

LEAST_RUNS = 5
"""Fewer stretches of rows may each have one verdict by chance."""
_LABEL = re.compile(
    r"(.* )?(id|uuid)|(scenario|case|experiment|seed|file|log|trace)( ?(id|idx|index|no|nr|num\w*|name))?"
)
_LONG = 5
"""Fewer rising numbers could as well number or date a test's reruns."""
_LONGEST_SWEEP = 24
"""A time that was swept as a setting has no more values than a day has hours."""
_GLANCE_ROWS, _IDS_TRIED = 5_000, 10


class Certainty(IntEnum):
    POSSIBLE = 0
    """Only a requirement over traces, which says that there are some, makes time steps of the rows."""
    DOUBTFUL = 1
    """They could as well be a sweep of a setting."""
    SURE = 2


class Steps(NamedTuple):
    parting: Parting
    clock: Clock | None
    position: int | None
    """That of the clock."""
    certainty: Certainty = Certainty.SURE
    sign: str = ""
    """What shows it, in words."""
    is_named: bool = True
    """Whether the clock is called one, and does not merely rise."""


class Log:
    """Tables end to end. `codes` are the rows' own verdicts, which come from the `judged` columns."""

    def __init__(
        self, tables: Sequence[Table], rule: RowRule, codes: np.ndarray | None = None, judged: Collection[int] = ()
    ) -> None:
        self.tables, self.rule, self.codes, self.judged = tables, rule, codes, judged
        self.table = stacked(tables, tables[0].source)
        self.files = np.repeat(np.arange(len(tables)), [len(each) for each in tables])

    def steps(self, inputs: Collection[int] = ()) -> Steps | None:
        """A time among the `inputs` is a setting, and no clock."""
        if self.rule.clock == NO_CLOCK:
            if not self.rule.run_id and self.codes is None and len(self.tables) == 1:
                raise GenTVError(
                    f"{self.table.source} has no clock to part its rows by. Name the runs' id with --run-id COL."
                )
            return self._as_told(None, None) if self.rule.run_id or self.codes is None else None
        position, clock = self._named_clock()
        is_setting = position in inputs and not self.rule.clock
        if self.rule.run_id:
            return self._as_told(*((None, None) if is_setting else (position, clock)))
        if is_setting or (self.codes is not None and not self.rule.clock and self._numbers_each_row()):
            return None
        best, best_rank = None, (-1, False, False)
        for steps, has_settings in self._readings(position, clock, inputs):
            if (rank := (steps.certainty, has_settings, steps.parting.starts_alike)) > best_rank:
                best, best_rank = steps, rank
            if best_rank == (Certainty.SURE, True, True):
                break
        if self.rule.clock and not best:
            raise GenTVError(
                f"{self.table.source} shows no runs in which the clock {self.rule.clock!r} rises. "
                "Say which rows are one run with --run-id COL."
            )
        return best._replace(certainty=Certainty.SURE) if best and self.rule.clock else best

    def report(self, steps: Steps) -> None:
        said = f"The {len(self.table):,} rows were read as {steps.parting.run_count:,} runs"
        if self.rule.run_id or self.rule.clock == NO_CLOCK:
            log.info(f"Rows: those with the same {self.rule.run_id or 'file'} are one run. {said}.")
        elif self.rule.clock:
            log.info(f"Rows: time steps, since {steps.sign}. {said}.")
        else:
            log.warning(
                f"The rows are time steps, since {steps.sign}. {said}, with what is constant in each as its inputs. "
                "--run-id COL says which rows are one run, and --run-id row that each row is one."
            )

    def _named_clock(self) -> tuple[int | None, Clock | None]:
        chosen = self.rule.clock
        if (position := clock_position(self.table, chosen)) is None or (position in self.judged and not chosen):
            return None, None
        try:
            # Each file has its own unit and its own start.
            places = [(each, clock_position(each, chosen)) for each in self.tables if len(each)]
            if any(at is None for _, at in places):
                return None, None
            clocks = [read_clock(each, at or 0, self.rule.clock_unit, bool(chosen)) for each, at in places]
        except GenTVError:
            if chosen or self.codes is None:
                raise
            return None, None
        seconds = np.concatenate([each.seconds for each in clocks])
        if np.isfinite(seconds).mean() < 0.5 and not (chosen and np.isfinite(seconds).any()):
            return None, None
        start = np.concatenate([np.full(len(each.seconds), each.start) for each in clocks])
        vaguest = min(clocks, key=lambda each: (not each.only_counts, bool(each.unit)))
        return position, vaguest._replace(seconds=seconds, start=start)

    def _as_told(self, position: int | None, clock: Clock | None) -> Steps:
        groups = self._groups(self.rule.id_positions(self.table))
        parting = parted(groups, clock.seconds + clock.start, may_sort=True) if clock else None
        # Beside verdicts that stand in the rows, a `time` may be how long each of a run's checks took.
        if parting and (self.codes is None or self.rule.clock or (parting.rises and parting.starts_alike)):
            if more := parting.run_count - int(groups.max()) - 1:
                log.warning(f"Time starts anew {more:,} time(s) within one {self.rule.run_id}. Each is a further run.")
            return Steps(parting, clock, position)
        return Steps(Parting(groups, np.argsort(groups, kind="stable")), None, None)

    def _readings(
        self, position: int | None, clock: Clock | None, inputs: Collection[int]
    ) -> Iterator[tuple[Steps, bool]]:
        """Each id with the named clock; failing that, with each column that rises."""
        names, found = self.table.names, False
        free = {at for at, name in enumerate(names) if not is_rerun_name(name)} - {*self.judged, *inputs}
        named = [(position, clock)] if clock and position is not None else []
        for is_named in [True] * len(named) + [False] * (not self.rule.clock):
            for ids, groups in () if found else self._groupings:
                for at, each in named if is_named else self._rising(groups, free - {*ids, *dict(named)}):
                    parting = parted(groups, each.seconds + each.start, is_named and bool(ids), self.table)
                    if not parting.rises:
                        continue
                    within = f"{names[ids[0]]!r} repeats" if ids else "the rows come in stretches"
                    steps = Steps(parting, each, at, sign=f"{within} while {each.name!r} rises", is_named=is_named)
                    has_settings = self.has_setting(parting, set(range(len(names))) - {*ids, *self.judged})
                    certainty = self._certainty(steps, ids, groups, free - {*ids, at}, has_settings)
                    if certainty or (is_named and (not ids or ids == self._run_ids or self.rule.clock)):
                        found |= certainty == Certainty.SURE
                        yield steps._replace(certainty=certainty), has_settings

    def _certainty(
        self, steps: Steps, ids: list[int], groups: np.ndarray, others: set[int], has_settings: bool
    ) -> Certainty:
        parting, clock = steps.parting, steps.clock
        assert clock is not None
        length, step = len(self.table) / parting.run_count, usual_step(clock.seconds[parting.order])
        by_run, is_whole = bool(ids) and ids[0] in self._run_ids, parting.run_count == groups.max() + 1
        is_steady, stamped = self._is_steady(parting), is_stamp(clock.name)
        if steps.is_named and parting.starts_alike and (has_settings or not stamped):
            times = (np.diff(clock.seconds[parting.order]) > 0).sum() / parting.run_count + 1
            is_sampled = times > _LONGEST_SWEEP or (times >= _LONG and step < 1 and np.nanmin(clock.seconds) == 0)
            is_sure = by_run or is_steady or is_sampled or self._moves(parting, others)
            return Certainty.SURE if is_sure else Certainty.DOUBTFUL
        if parting.was_sorted or not (is_whole or (parting.starts_alike and length >= _LONG)):
            return Certainty.POSSIBLE
        is_steady &= parting.run_count >= LEAST_RUNS
        # Dates, or a count of the rows, rise along reruns too.
        may_date = (clock.is_date and step > 1) or (is_clock_name(clock.name) and not steps.is_named)
        is_long = length >= _LONG
        if is_steady and by_run and is_long and (parting.starts_alike or (steps.is_named and not stamped)):
            return Certainty.SURE
        is_plausible = is_steady or (steps.is_named and has_settings and is_long and not may_date)
        if is_plausible and self._moves(parting, {*others, *(self.judged if is_whole else ())}):
            return Certainty.SURE
        if steps.is_named and has_settings and is_long and self._moves(parting, {*others, *self.judged}):
            return Certainty.DOUBTFUL
        if may_date or stamped or (np.diff(clock.seconds) == 1).all() or not (is_whole and is_long):
            return Certainty.POSSIBLE
        is_likely = is_steady or (bool(ids) and has_settings and self._moves(parting, self.judged))
        return Certainty.DOUBTFUL if is_likely else Certainty.POSSIBLE

    @cached_property
    def _run_ids(self) -> list[int]:
        return [at for at, name in enumerate(self.table.names) if is_run_name(name) and at not in self.judged]

    def _numbers_each_row(self) -> bool:
        return bool(self._run_ids) and self._groups(self._run_ids).max() + 1 == len(self.table)

    def _groups(self, ids: Sequence[int]) -> np.ndarray:
        return row_codes([self.files, *(filled_down(self.table, at) for at in ids)], len(self.table))

    @cached_property
    def _groupings(self) -> list[tuple[list[int], np.ndarray]]:
        """The likeliest first. An id whose rows lie among another's may be that of a vehicle, so it comes last."""
        names = self.table.names
        labels = [
            at for at, name in enumerate(names) if _LABEL.fullmatch(words_of(name)) and find_clock([name]) is None
        ]
        singles = [
            [at] for at in dict.fromkeys([*self._run_ids, *labels, *self._unnamed_ids()]) if at not in self.judged
        ]
        tried = [self._run_ids] * (len(self._run_ids) > 1) + singles + [[]]
        found = [(ids, groups) for ids in tried if (groups := self._groups(ids)).max() < len(groups) / LEAST_STEPS]
        return sorted(found, key=lambda each: not set(each[0]) <= set(self._run_ids) and (np.diff(each[1]) < 0).any())

    def _unnamed_ids(self) -> Iterator[int]:
        """Columns whose values recur, and from which another such column follows. A grid of settings has none."""
        top = self.table.take(np.arange(len(self.table)) < 20 * _GLANCE_ROWS)
        recurring = {
            at: codes_of(top.cells[at])
            for at, column in enumerate(top.cells)
            if len(pc.unique(column[:_GLANCE_ROWS])) <= min(len(top), _GLANCE_ROWS) / LEAST_STEPS
        }
        for at in sorted(recurring, key=lambda at: -recurring[at].max())[:_IDS_TRIED]:
            others = (codes for other, codes in recurring.items() if other != at and codes.max() + 1 >= LEAST_RUNS)
            if any(determines(recurring[at], codes) for codes in others):
                yield at

    @cached_property
    def _first_values(self) -> list[np.ndarray]:
        top = self.table.take(np.arange(len(self.table)) < _GLANCE_ROWS)
        return [_as_clock(top, at).seconds for at in range(len(top.names))]

    def _rising(self, groups: np.ndarray, positions: Collection[int]) -> Iterator[tuple[int, Clock]]:
        order = np.argsort(groups[:_GLANCE_ROWS], kind="stable")
        within = np.diff(groups[order]) == 0
        for at in sorted(positions) if within.any() else ():
            values = self._first_values[at][order]
            if (values[1:] > values[:-1])[within].mean() > 0.75:
                yield at, _as_clock(self.table, at)

    def has_setting(self, parting: Parting, positions: Collection[int]) -> bool:
        """Does one of these columns stay the same within each run, and tell some apart?"""
        columns = (filled_down(self.table, at) for at in positions)
        return any(codes.min() < codes.max() and determines(parting.runs, codes) for codes in columns)

    def _is_steady(self, parting: Parting) -> bool:
        """Has each run one verdict, though the runs differ?"""
        if self.codes is None:
            return False
        codes, runs = self.codes[self.codes != ERROR], parting.runs[self.codes != ERROR]
        return len(codes) > 0 and codes.min() < codes.max() and determines(runs, codes)

    def _moves(self, parting: Parting, positions: Collection[int]) -> bool:
        """Does some column change gradually within the runs, as a position does and a swept setting does not?"""
        runs, within = parting.runs, np.diff(parting.runs[parting.order]) == 0
        for position in positions:
            values = _numbers(self.table, position)
            if not np.isfinite(values).all() or len(np.unique(values)) < len(values) / 4:
                continue
            spread = ((values - (np.bincount(runs, values) / np.bincount(runs))[runs]) ** 2).mean()
            jumps = np.diff(values[parting.order])[within]
            # Unrelated values would jump by twice their variance.
            if (jumps != 0).mean() > 0.5 and (jumps**2).mean() < spread:
                return True
        return False


def _as_clock(table: Table, position: int) -> Clock:
    """Any column's numbers or dates, whatever its unit."""
    with suppress(GenTVError):
        return read_clock(table, position)
    return Clock(table.names[position], _numbers(table, position), "")


def _numbers(table: Table, position: int) -> np.ndarray:
    """Only a column that is used has to be readable."""
    with suppress(GenTVError):
        return read_quantities(table, position).values
    return np.full(len(table), np.nan)

"""A requirement, and the only code that turns a test's outputs into a verdict, a margin or an error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from gentv.data import fields
from gentv.data.doubts import Doubt, Reading, questions
from gentv.data.misfits import misfit
from gentv.data.names import NO_CATEGORY, folded, match_category
from gentv.data.space import InputSpace
from gentv.data.traces import (
    CUT_SHORT,
    DOUBTS,
    SEEMS_SHORT,
    TIME,
    Place,
    UnusableTrace,
    column_of,
    ends_early,
    find_outputs,
    is_table,
    is_trace,
    on_one_clock,
    trace_of,
    widened,
)
from gentv.errors import GenTVError
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.conditions import (
    TRUE,
    Arithmetic,
    Comparison,
    Condition,
    Text,
    Variable,
    comparisons,
    operands,
    variables,
    walk,
)
from gentv.logic.temporal.diagnosis import Curve, curves, settled_at
from gentv.logic.temporal.operators import Abs, Formula, Reduction, Temporal, outside, over_time, without_terms
from gentv.logic.temporal.robustness import Measured
from gentv.logic.temporal.timeline import TooManyInstants

PASS, FAIL, ERROR, NOT_APPLICABLE = 0, 1, -1, -2
VERDICT_WORDS = {PASS: "pass", FAIL: "fail", ERROR: "error", NOT_APPLICABLE: "n/a"}
NO_RESULT = (*NO_CATEGORY, "error", "skipped", "not run", "not_run", "pending", "cancelled", "canceled")
"""Texts that stand in for an output that was never measured. Any other, such as `timeout`, is a value."""
_NO_NUMBER = np.array([np.nan])


class _Judged(NamedTuple):
    verdict: Literal["pass", "fail", "error", "n/a"]
    margin: float = math.nan
    """By how much the test passed (positive) or failed (negative); NaN where no number says so."""
    error: str = ""


class Judgement(_Judged):
    """Unpacks as (verdict, margin, error)."""

    time: float | None = None
    """When a requirement over traces failed, on their own clock."""
    question: str = ""
    """What only the user can say about a trace. It is the error too, unless the verdict cannot be a wrong pass."""


class Judgements(NamedTuple):
    codes: np.ndarray
    """PASS, FAIL or ERROR for each execution."""
    margins: np.ndarray


@dataclass(frozen=True)
class Requirement:
    name: str
    passes_if: Formula
    """Over the simulator's outputs, or the columns of recorded tables. A name that is no output may be an input."""
    on_pass: str = ""
    on_fail: str = ""
    duration: float | None = None
    """How many seconds a whole run lasts, where that is known."""
    written: str = field(default="", compare=False)
    """The user's own text, where it reads better than `passes_if` does."""
    applies_if: Condition = TRUE
    """Over the inputs. Any other test gets the verdict n/a."""
    space: InputSpace | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        """For the user. To tell whether a requirement has changed, use `passes_if`, which has one spelling."""
        return self.written or str(self.passes_if)

    def __post_init__(self) -> None:
        for name in sorted(self._numbers):
            if self.outputs[name]:
                raise GenTVError(f"{self} compares {name!r} both with text and with numbers. Keep to one.")

    @cached_property
    def _numbers(self) -> set[str]:
        """The outputs that are read as numbers. One that is only counted may be of any kind."""
        return {
            each.name
            for node in walk(self.passes_if)
            if isinstance(node, Arithmetic | Abs)
            or (isinstance(node, Comparison) and not isinstance(node.right, Text))
            or (isinstance(node, Reduction) and node.kind != "count")
            for each in operands(node)
            if isinstance(each, Variable)
        }

    @cached_property
    def outputs(self) -> dict[str, tuple[str, ...]]:
        """Each output that is read, with the texts that it is compared to; none for a number."""
        texts: dict[str, dict[str, None]] = {name: {} for name in variables(self.passes_if)}
        for term in comparisons(self.passes_if):
            if isinstance(term.right, Text):
                texts[variables(term)[0]][term.right.value] = None
        return {name: tuple(each) for name, each in texts.items()}

    @cached_property
    def temporal(self) -> bool:
        """Whether it reads traces, or tables with a row per vehicle or event."""
        return any(over_time(self.passes_if))

    @cached_property
    def single(self) -> set[str]:
        """The outputs that cannot be traces. The others may be, or may be single values such as a limit."""
        return outside(self.passes_if, (Temporal, Reduction))

    @cached_property
    def parts_over_time(self) -> list[set[str]]:
        """The outputs inside each outermost operator over time. One of each must be a trace."""
        return [set(variables(part)) for part in over_time(self.passes_if)]

    @cached_property
    def timed(self) -> set[str]:
        return set().union(*self.parts_over_time)

    @property
    def outcomes(self) -> dict[str, str]:
        """What each verdict means, where the system's file says so."""
        return {verdict: words for verdict, words in (("pass", self.on_pass), ("fail", self.on_fail)) if words}

    @cached_property
    def inputs(self) -> list[str]:
        """The names in `passes_if` that are inputs, unless the simulator gives an output of that name."""
        inputs = self.space.inputs if self.space else {}
        return [name for name in self.outputs if name in inputs and not inputs[name].is_list]

    def applies(self, columns: Columns, rows: int) -> np.ndarray:
        return self.space.holds(self.applies_if, columns, rows) if self.space else np.ones(rows, bool)

    def applies_to(self, test: Mapping[str, Any]) -> bool:
        if self.applies_if == TRUE or self.space is None:
            return True
        return bool(self.applies(self.space.as_columns([test], self.space.reads([self.applies_if])), 1)[0])

    def judge(self, outputs: Mapping[str, Any], test: Mapping[str, Any] | None = None) -> Judgement:
        """One execution, of `test` where that is known. True and false count as 1 and 0, and None as a blank."""
        if test is not None and not self.applies_to(test):
            return Judgement("n/a")
        requirement, outputs = self._on(outputs, test)
        return requirement._judge(outputs)

    def _on(
        self, outputs: Mapping[str, Any], test: Mapping[str, Any] | None
    ) -> tuple["Requirement", Mapping[str, Any]]:
        """What is left of it for this test, and the outputs with the inputs that it names."""
        if test is None or self.space is None or not (named := self._inputs_beside(outputs)):
            return self, outputs
        scalars = self.space.as_columns([test], named)
        given = {name: values.tolist()[0] for name, values in scalars.items()}
        absent = {name for name, values in scalars.items() if name in self.space.whens and is_blank(values)[0]}
        return self._without(absent), {**given, **outputs}

    def _inputs_beside(self, outputs: Mapping[str, Any]) -> list[str]:
        named = [name for name in self.inputs if not find_outputs(name, outputs, name in self.timed)]
        # A requirement reads some output. If that is missing, the input of the same name must not stand in for it.
        return named if len(named) < len(self.outputs) else []

    def _without(self, absent: set[str]) -> "Requirement":
        return replace(self, passes_if=without_terms(self.passes_if, absent)) if absent else self

    def _judge(self, outputs: Mapping[str, Any]) -> Judgement:
        judgement, time = self._as_read(outputs)
        if not len(time):
            return judgement
        doubts = [Doubt(**each) for each in outputs.get(DOUBTS, {}).values()]
        read = {place.output: name for name, (place,) in self._places(outputs).items()} if doubts else {}
        reading = Reading(
            self.passes_if, outputs, read, time, self.duration, *judgement[:2], lambda other: self._as_read(other)[0]
        )
        for question in questions(reading, doubts):
            if question.withholds:
                judgement = Judgement("error", error=question.text)
                judgement.question = question.text
                break
            judgement.question = "" if judgement.error else question.text
        return judgement

    def judge_each(self, columns: Columns, rows: int) -> Judgements:
        """Many executions: floats with NaN for a blank, and objects for the outputs that are compared with text."""
        if self.temporal:
            raise GenTVError(f"{self} needs traces, but the table has a single value of each output per run.")
        result = Measured(self.passes_if, self._respelt(columns)).robustness()
        codes = np.broadcast_to(np.select([result.holds, result.fails], [PASS, FAIL], ERROR), rows).astype(np.int8)
        judged = Judgements(codes, np.where(codes == ERROR, np.nan, result.margin))
        for name in (name for name in self.inputs if self.space and name in self.space.whens):
            absent, without = is_blank(columns[name]), self._without({name}).judge_each(columns, rows)
            judged = Judgements(*(np.where(absent, *each) for each in zip(without, judged, strict=True)))
        return judged

    def curves(self, outputs: Mapping[str, Any], test: Mapping[str, Any] | None = None) -> list[Curve]:
        """The traces that it compares, each with its limit; none where the outputs do not fit it."""
        requirement, outputs = self._on(outputs, test)
        try:
            return list(curves(requirement.passes_if, requirement._measured(outputs))) if self.temporal else []
        except UnusableTrace:
            return []

    def misfit(self, outputs: Mapping[str, Any]) -> str | None:
        """Why it cannot be judged on outputs of these names and kinds, whatever their values, and what to change."""
        outputs = {**dict.fromkeys(self._inputs_beside(outputs)), **outputs}
        return misfit(self.passes_if, self._places(outputs), outputs, self.outputs, self._numbers)

    def _places(self, outputs: Mapping[str, Any]) -> dict[str, list[Place]]:
        return {name: find_outputs(name, outputs, name in self.timed) for name in self.outputs}

    def _measured(self, outputs: Mapping[str, Any]) -> Measured:
        places = self._places(outputs)
        if problem := misfit(self.passes_if, places, outputs, self.outputs, self._numbers):
            raise UnusableTrace(problem)
        columns, traces, in_tables = {}, {}, set()
        for name, (place,) in places.items():
            value, is_text = outputs[place.output], bool(self.outputs[name])
            if is_trace(value):
                traces[name] = trace_of(place.output, outputs, is_text)
            elif is_table(value):
                columns[name] = column_of(place, outputs, is_text if is_text or name in self._numbers else None)
                in_tables.add(name)
            elif is_text:
                columns[name] = np.array([value or ""], object)
            else:
                columns[name] = widened(np.array([value], None if isinstance(value, np.floating) else float))
        time, sampled = on_one_clock(traces, outputs) if traces else (np.empty(0), {})
        clock = next((name for name in traces if places[name] == [Place(TIME)]), None)
        columns |= sampled | ({clock: time} if clock else {})
        return Measured(self.passes_if, self._respelt(columns), time, traces.keys(), in_tables, clock)

    def _as_read(self, outputs: Mapping[str, Any]) -> tuple[Judgement, np.ndarray]:
        """The judgement before any doubt about the file is raised, and the times of the traces' samples."""
        try:
            measured = self._measured(outputs)
            holds, fails, margin = (each[0] for each in measured.robustness())
        except (UnusableTrace, TooManyInstants) as unusable:
            return Judgement("error", error=str(unusable)), np.empty(0)
        if problem := self._why_too_early(measured, outputs, holds, fails):
            return Judgement("error", error=problem), measured.time
        if not holds and not fails:
            return Judgement("error", error=self._why_undecided(measured, outputs)), measured.time
        judgement = Judgement("pass" if holds else "fail", float(margin))
        if fails and measured.traces:
            judgement.time = settled_at(self.passes_if, measured)
        return judgement, measured.time

    def _why_too_early(self, measured: Measured, outputs: Mapping[str, Any], holds: bool, fails: bool) -> str | None:
        """Was the run cut short, and could what is missing undo its verdict?"""
        time, columns = measured.time, measured.columns
        # A run that ended early by itself, as after a crash, keeps its failure.
        if (why := outputs.get(CUT_SHORT)) and not (fails and str(why).startswith(SEEMS_SHORT)):
            if holds:
                # Single values sum up the run so far. They can show a failure, but not that none would follow.
                columns = {
                    **columns,
                    **{n: np.array([""], object) if self.outputs[n] else _NO_NUMBER for n in self.single},
                }
        elif holds and self.duration and len(time) and ends_early(time, self.duration):
            why = f"its trace ends at {time[-1]:g} s, short of the system's duration of {self.duration:g} s"
        else:
            return None
        rest = replace(measured, columns=columns, is_cut=True).robustness()
        is_settled = (holds and rest.holds[0]) or (fails and rest.fails[0])
        return None if is_settled else f"{why}, too early to settle {self}"

    def _respelt(self, columns: Columns) -> Columns:
        return {name: _spelt(columns[name], texts) if texts else columns[name] for name, texts in self.outputs.items()}

    def _why_undecided(self, measured: Measured, outputs: Mapping[str, Any]) -> str:
        time = measured.time
        for name, (place,) in self._places(outputs).items():
            if not len(column := measured.columns[name]) and place.column is not None:
                return (
                    f"its output {place.output!r} has no rows, so there is no min, max or mean of {name!r}. If that "
                    f"is a pass, write count({Variable(place.output)}) == 0 or (…) in passes_if"
                )
            if (blank := is_blank(column)).any():
                if name in measured.traces:
                    return f"its output {name!r} has no value at {time[blank.argmax()]:g} s"
                if name in measured.in_tables:
                    return f"its output {name!r} has no value in row {blank.argmax() + 1:,}"
                shown = repr(outputs[place.output] or "") if self.outputs[name] else "null or NaN"
                return f"its output {name!r} is {shown}, which is no value"
        if all((part.holds | part.fails).all() for part in map(measured.part, comparisons(self.passes_if))):
            windowed = (each for each in walk(self.passes_if) if isinstance(each, Temporal) and each.window.reach)
            cut = [each for each in windowed if measured.timeline.ranges(each.window).cut.any()]
            return f"its trace ends at {time[-1]:g} s, too early to settle {cut[0]}"
        return f"{self} is undefined on its outputs, as in a division by zero"


def lasting(requirement: Requirement, declaration: Mapping[str, Any]) -> Requirement:
    """With the `duration` that a system declares, if it reads traces."""
    if not requirement.temporal or declaration.get("duration") is None:
        return requirement
    return replace(requirement, duration=fields.number(declaration["duration"], "duration", 0))


def _spelt(cells: np.ndarray, texts: tuple[str, ...]) -> np.ndarray:
    """Each cell as the requirement spells it, whatever its case, or blank where it holds no result."""
    meant = {
        cell: match_category(cell, texts) or ("" if folded(cell) in NO_RESULT else cell) for cell in set(cells.tolist())
    }
    return np.array([meant[cell] for cell in cells.tolist()], dtype=object)

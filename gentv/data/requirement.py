"""A requirement, and the only code that turns a test's outputs into a verdict, a margin or an error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from gentv.data import fields
from gentv.data.names import NO_CATEGORY, folded, match_category
from gentv.data.traces import (
    OVER_TIME,
    TIME,
    UnusableTrace,
    ends_early,
    find_output,
    is_list,
    is_trace,
    on_one_clock,
    trace_of,
)
from gentv.errors import GenTVError, unknown
from gentv.logic.conditions import Text, comparisons, variables, walk
from gentv.logic.diagnosis import Curve, curves, settled_at
from gentv.logic.evaluation import Columns
from gentv.logic.robustness import Measured
from gentv.logic.stl import Formula, Reduction, Temporal, outside, over_time

PASS, FAIL, ERROR = 0, 1, -1
VERDICT_WORDS = {PASS: "pass", FAIL: "fail", ERROR: "error"}
NO_RESULT = (*NO_CATEGORY, "error", "skipped", "not run", "not_run", "pending", "cancelled", "canceled")
"""Texts that stand in for an output that was never measured. Any other, such as `timeout`, is a value."""


class _Judged(NamedTuple):
    verdict: Literal["pass", "fail", "error"]
    margin: float = math.nan
    """By how much the test passed (positive) or failed (negative); NaN where no number says so."""
    error: str = ""


class Judgement(_Judged):
    """Unpacks as (verdict, margin, error)."""

    time: float | None = None
    """When a requirement over traces failed, on their own clock."""


class Judgements(NamedTuple):
    codes: np.ndarray
    """PASS, FAIL or ERROR for each execution."""
    margins: np.ndarray


@dataclass(frozen=True)
class Requirement:
    name: str
    passes_if: Formula
    """Over the simulator's outputs, or the columns of recorded tables."""
    on_pass: str = ""
    on_fail: str = ""
    duration: float | None = None
    """How many seconds a whole run lasts, where that is known."""

    def __post_init__(self) -> None:
        for term in comparisons(self.passes_if):
            for name in () if isinstance(term.right, Text) else variables(term):
                if self.outputs[name]:
                    raise GenTVError(
                        f"{self.passes_if} compares {name!r} both with text and with numbers. Keep to one."
                    )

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
        """Whether it reads traces."""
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

    def judge(self, outputs: Mapping[str, Any]) -> Judgement:
        """One execution. True and false count as 1 and 0, and None as a blank."""
        try:
            measured = self._measured(outputs)
        except UnusableTrace as problem:
            return Judgement("error", error=str(problem))
        holds, fails, margin = (each[0] for each in measured.robustness(self.passes_if))
        if not holds and not fails:
            return Judgement("error", error=self._why_undecided(measured, outputs))
        if holds and self._needs_the_rest(measured):
            lasted = f"its trace ends at {measured.time[-1]:g} s, short of the system's duration of {self.duration:g} s"
            return Judgement("error", error=f"{lasted}, too early to settle {self.passes_if}")
        judgement = Judgement("pass" if holds else "fail", float(margin))
        if fails and self.temporal:
            judgement.time = settled_at(self.passes_if, measured)
        return judgement

    def judge_each(self, columns: Columns, rows: int) -> Judgements:
        """Many executions: floats with NaN for a blank, and objects for the outputs that are compared with text."""
        if self.temporal:
            raise GenTVError(f"{self.passes_if} needs traces, but the table has a single value of each output per run.")
        result = Measured(self._respelt(columns), rows).robustness(self.passes_if)
        codes = np.select([result.holds, result.fails], [PASS, FAIL], ERROR).astype(np.int8)
        return Judgements(codes, np.where(codes == ERROR, np.nan, result.margin))

    def curves(self, outputs: Mapping[str, Any]) -> list[Curve]:
        """The traces that it compares, each with its limit; none where the outputs do not fit it."""
        try:
            return list(curves(self.passes_if, self._measured(outputs))) if self.temporal else []
        except UnusableTrace:
            return []

    def misfit(self, outputs: Mapping[str, Any]) -> str | None:
        """Why it cannot be judged on outputs of these names and kinds, whatever their values."""
        traces = set()
        for name, texts in self.outputs.items():
            if (found := self._find(name, outputs)) is None:
                problem = f"passes_if names an {unknown('output', name, outputs)}"
                return problem.replace("Accepted:", "It gave:").rstrip(".")
            value = outputs[found]
            if is_trace(value):
                if name in self.single:
                    return (
                        f"its output {name!r} is a list, but passes_if compares it as a single value. "
                        "Put the comparison inside always(…) or eventually(…), or take its min, max, mean or final"
                    )
                if is_list(value) and not is_list(outputs.get(TIME)):
                    return f"its output {name!r} is a list, but there is no list `time` beside it"
                traces.add(name)
            elif value is not None and not isinstance(value, str if texts else int | float | np.number | np.bool_):
                kind = "text" if texts else "a number"
                return f"its output {name!r} is {value!r:.80}, but passes_if compares it with {kind}"
        for part in over_time(self.passes_if):
            if traces.isdisjoint(names := variables(part)):
                return f"{part} needs a trace, but its output {names[0]!r} is a single value"
        return None

    def _find(self, name: str, outputs: Mapping[str, Any]) -> str | None:
        return name + OVER_TIME if name in self.timed and name + OVER_TIME in outputs else find_output(name, outputs)

    def _measured(self, outputs: Mapping[str, Any]) -> Measured:
        if problem := self.misfit(outputs):
            raise UnusableTrace(problem)
        columns, traces = {}, {}
        for name, texts in self.outputs.items():
            if is_trace(value := outputs[found := self._find(name, outputs) or name]):
                traces[name] = trace_of(found, outputs, as_text=bool(texts))
            else:
                columns[name] = np.array([value or ""], object) if texts else np.array([value], float)
        if not traces:
            return Measured(self._respelt(columns), 1)
        time, sampled = on_one_clock(traces, outputs)
        clock = {TIME: time} if TIME in traces else {}
        return Measured(self._respelt(columns | sampled | clock), len(time), time, traces.keys())

    def _needs_the_rest(self, measured: Measured) -> bool:
        """Was the run cut short, and could what is missing undo its pass? A failure stands, as after a crash."""
        time = measured.time
        if not self.duration or not len(time) or not ends_early(time, self.duration):
            return False
        columns = {
            name: np.append(values, "" if values.dtype == object else np.nan) if name in measured.traces else values
            for name, values in measured.columns.items()
        }
        later = time[-1] + (time[-1] - time[0]) / (len(time) - 1) if time[-1] > time[0] else time[0] + self.duration
        return not Measured(columns, len(time) + 1, np.append(time, later)).robustness(self.passes_if).holds[0]

    def _respelt(self, columns: Columns) -> Columns:
        return {name: _spelt(columns[name], texts) if texts else columns[name] for name, texts in self.outputs.items()}

    def _why_undecided(self, measured: Measured, outputs: Mapping[str, Any]) -> str:
        time = measured.time
        for name, texts in self.outputs.items():
            if (blank := measured.columns[name] == "" if texts else np.isnan(measured.columns[name])).any():
                if is_trace(value := outputs[self._find(name, outputs) or name]):
                    return f"its output {name!r} has no value at {time[blank.argmax()]:g} s"
                return f"its output {name!r} is {repr(value or '') if texts else 'null or NaN'}, which is no value"
        if all((part.holds | part.fails).all() for part in map(measured.part, comparisons(self.passes_if))):
            windows = [each for each in walk(self.passes_if) if isinstance(each, Temporal)]
            cut = [each for each in windows if measured.ranges(each.window).cut.any()]
            return f"its trace ends at {time[-1]:g} s, too early to settle {cut[0]}"
        return f"{self.passes_if} is undefined on its outputs, as in a division by zero"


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

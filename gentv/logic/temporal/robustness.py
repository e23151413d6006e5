"""Whether a formula holds on measured outputs, and by how much.

Unlike an input, an output may be infinite ("never settles"), and a blank one leaves its comparison open instead of
false. An open comparison settles nothing, so `false and open` is false and `true and open` stays open. What comes after
the end of a trace is open in the same way.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from gentv.logic.arrays import Columns, is_blank
from gentv.logic.conditions import (
    OPERATIONS,
    RELATIONS,
    And,
    Comparison,
    Constant,
    Or,
    Text,
    Variable,
    comparisons,
    variables,
    walk,
)
from gentv.logic.temporal import windows
from gentv.logic.temporal.operators import (
    Abs,
    Formula,
    Implies,
    Not,
    Reduction,
    Temporal,
    outside,
    over_time,
    runs_through,
    walk_outside,
)
from gentv.logic.temporal.timeline import Clock, Timeline
from gentv.logic.temporal.unfinished import is_final

# Stands for a margin of zero where the sign has to carry the verdict.
_BARELY = np.finfo(float).tiny


class Robustness(NamedTuple):
    holds: np.ndarray
    fails: np.ndarray
    """Where neither is true, the outputs leave the formula open."""
    margin: np.ndarray
    """The distance from the threshold: the least under `and` and `always`, the greatest under `or` and `eventually`.
    NaN where there is none."""


@dataclass
class Measured:
    """A formula on the outputs of one execution, or on single values of many.

    A column has one value, or one for each execution, for each sample of `time`, or for each row of its table. A part
    of the formula has as many as its columns, except that over time it has one for each cell of the `timeline`.
    """

    formula: Formula
    columns: Columns
    time: np.ndarray = field(default_factory=lambda: np.empty(0))
    traces: Collection[str] = ()
    in_tables: Collection[str] = ()
    clock: str | None = None
    """The trace that is the time itself."""
    is_cut: bool = False
    """Whether the run would have gone on, with more samples and rows."""
    _parts: dict[Formula, Robustness] = field(default_factory=dict, init=False)

    @cached_property
    def timeline(self) -> Timeline:
        limits = (
            [limit for term in comparisons(self.formula) for limit in self._times_named(term)] if self.clock else []
        )
        return Timeline(self.formula, Clock(self.time), limits)

    @cached_property
    def _nested(self) -> list[Temporal]:
        return [node for part in over_time(self.formula) for node in list(walk(part))[1:] if isinstance(node, Temporal)]

    def robustness(self) -> Robustness:
        """Of the whole formula. For one execution, the first value is the verdict."""
        result = self.part(self.formula)
        terms = (node for node in walk_outside(self.formula, (Comparison,)) if isinstance(node, Comparison))
        if all(term.operator in ("==", "!=") for term in terms):
            return result._replace(margin=np.full(len(result.margin), np.nan))
        return result

    def part(self, formula: Formula) -> Robustness:
        """As `robustness`, for a part of the formula, where an equality has an infinite margin."""
        if (result := self._parts.get(formula)) is None:
            with np.errstate(all="ignore"):
                result = self._parts[formula] = self._evaluate(formula)
        return result

    def values(self, expression: Any) -> np.ndarray:
        """At each sample."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._value(expression), len(self.time))

    def is_over_time(self, node: Temporal | Reduction) -> bool:
        """Otherwise it goes through the rows of a table."""
        if not self.in_tables:
            return True
        return runs_through(node).isdisjoint(self.in_tables) and any(name in self.traces for name in variables(node))

    def _evaluate(self, formula: Formula) -> Robustness:
        match formula:
            case Comparison():
                return self._comparison(formula)
            case Not((inner,)):
                holds, fails, margin = self.part(inner)
                return Robustness(fails, holds, 0.0 - margin)
            case Implies((premise, conclusion)):
                return self.part(Or((Not((premise,)), conclusion)))  # type: ignore[arg-type]
            case Temporal():
                return _unsigned(self._over_time(formula) if self.is_over_time(formula) else self._over_rows(formula))
        assert isinstance(formula, And | Or)
        every = isinstance(formula, And)
        if not formula.terms:
            return _unsigned(np.array([np.inf if every else -np.inf]))
        holds, fails, margins = zip(*map(self.part, formula.terms), strict=True)
        if every:
            return Robustness(reduce(np.logical_and, holds), reduce(np.logical_or, fails), reduce(np.fmin, margins))
        return Robustness(reduce(np.logical_or, holds), reduce(np.logical_and, fails), reduce(np.fmax, margins))

    def _over_time(self, formula: Temporal) -> np.ndarray:
        timeline, window = self.timeline, formula.window
        parts = [np.broadcast_to(_signed(self.part(each)), timeline.cells) for each in formula.operands]
        is_open = self.is_cut and bool(np.isinf(window.end))
        if formula not in self._nested:
            now = timeline.start_of(0)
            is_cut = is_open or timeline.ends_before(now + window.reach)
            return windows.at_start(formula.kind, parts, timeline.seen_from(0, now, window), is_cut, timeline.is_dense)
        within = timeline.ranges(window)
        signed = getattr(windows, formula.kind)(*parts, within._replace(cut=within.cut | is_open))
        # What is awaited may hold right now, and then nothing has to hold before it.
        return np.maximum(signed, parts[1]) if formula.kind == "until" and not window.start else signed

    def _over_rows(self, formula: Temporal) -> np.ndarray:
        sign = 1 if formula.kind == "always" else -1
        rows = sign * _signed(self.part(formula.operands[0]))
        return sign * rows.min(initial=0 if self.is_cut else np.inf, keepdims=True)

    def _comparison(self, term: Comparison) -> Robustness:
        sides = [self._value(term.left), self._value(term.right)]
        # In `time > 5`, the time does not hold its last sample as other traces do, but runs on between the samples.
        named = list(self._times_named(term))
        for time in named:
            sides[term.right == Variable(self.clock or "")] = self.timeline.middles_rounded_to(time)
        result = _compared(term, *sides)
        if self.is_cut:
            final = is_final(term, *sides)
            result = Robustness(result.holds & final, result.fails & final, np.where(final, result.margin, np.nan))
        if self.traces and not named and not outside(term, (Reduction,)).isdisjoint(self.traces):
            return Robustness(*map(self.timeline.held, result))
        return result

    def _times_named(self, term: Comparison) -> Iterator[float]:
        """The 5 of `time > 5`."""
        for side, other in ((term.left, term.right), (term.right, term.left)):
            is_clock = isinstance(side, Variable) and side.name == self.clock
            if is_clock and outside(other, (Reduction,)).isdisjoint({*self.traces, *self.in_tables}):
                yield float(self.values(other)[0])

    def _value(self, expression: Any) -> Any:
        match expression:
            case Variable(name):
                return self.columns[name]
            case Constant(value):
                return np.float64(value)
            case Text(value):
                return value
            case Abs((inner,)):
                return np.abs(self._value(inner))
            case Reduction():
                return self._reduced(expression)
        left, right = self._value(expression.left), self._value(expression.right)
        result = OPERATIONS[expression.operator](left, right)
        return np.where(right == 0, np.nan, result) if expression.operator == "/" else result

    def _reduced(self, reduction: Reduction) -> Any:
        (inner,), kind = reduction.operands, reduction.kind
        if kind == "count" and isinstance(inner, Variable):
            return np.float64(np.nan if is_blank(column := self.columns[inner.name]).any() else len(column))
        if kind == "count":
            holds, fails, _ = self.part(inner)  # type: ignore[arg-type]
            return np.float64(holds.sum() if (holds | fails).all() else np.nan)
        is_over_time = self.is_over_time(reduction)
        values = self.values(inner) if is_over_time else np.atleast_1d(self._value(inner))
        if not len(values):
            return np.float64(0 if kind == "sum" else np.nan)
        if kind != "mean":
            return values[-1] if kind == "final" else getattr(values, kind)()
        if is_over_time and (lasts := np.diff(self.time)).any():
            mean = np.average(values[:-1][lasts > 0], weights=lasts[lasts > 0])
        else:
            mean = values.mean()
        # Rounding must not put the mean of a constant beside it.
        return np.clip(mean, values.min(), values.max())


def _compared(term: Comparison, left: Any, right: Any) -> Robustness:
    left = np.atleast_1d(left)
    known = left != "" if isinstance(term.right, Text) else (left == left) & (right == right)
    met = np.asarray(RELATIONS[term.operator](left, right), dtype=bool)
    if term.operator in ("==", "!="):
        # An equality has no near miss, so it must not bound the margin of the terms beside it.
        margin = np.where(met, np.inf, -np.inf)
    else:
        margin = np.asarray(left - right if ">" in term.operator else right - left, float)
        margin[left == right] = 0
    if np.all(known):
        return Robustness(met, ~met, margin)
    return Robustness(met & known, ~met & known, np.where(known, margin, np.nan))


def _signed(part: Robustness) -> np.ndarray:
    """One array, as `windows.py` takes it: positive where it holds, negative where it fails, and 0 where open."""
    signed = part.margin.copy()
    zeros = np.flatnonzero(signed == 0)
    signed[zeros] = np.where(part.holds[zeros], _BARELY, -_BARELY)
    signed[part.holds == part.fails] = 0
    return signed


def _unsigned(signed: np.ndarray) -> Robustness:
    margin = signed.copy()
    margin[np.abs(signed) == _BARELY] = 0
    margin[signed == 0] = np.nan
    return Robustness(signed > 0, signed < 0, margin)

"""Whether a formula holds on measured outputs, and by how much.

Unlike an input, an output may be infinite ("never settles"), and a blank one leaves its comparison open instead of
false. An open comparison settles nothing, so `false and open` is false and `true and open` stays open. What comes after
the end of a trace is open in the same way.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from gentv.logic import windows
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
)
from gentv.logic.evaluation import Columns
from gentv.logic.stl import Abs, Formula, Implies, Not, Reduction, Temporal, Window

# Stands for a margin of zero where the sign has to carry the verdict.
_BARELY = np.finfo(float).tiny


class Robustness(NamedTuple):
    holds: np.ndarray
    fails: np.ndarray
    """Where neither is true, the outputs leave the formula open."""
    margin: np.ndarray
    """The distance from the threshold: the least under `and` and `always`, the greatest under `or` and `eventually`.
    NaN where there is none."""


class Measured:
    """Outputs in rows, which are either separate executions or, with `time`, the samples of one.

    `traces` names the columns that have a value for each sample. The others have one for all.
    """

    def __init__(
        self, columns: Columns, rows: int, time: np.ndarray | None = None, traces: Collection[str] = ()
    ) -> None:
        self.columns, self.rows, self.traces = columns, rows, traces
        self.time = np.empty(0) if time is None else time
        self._clock = windows.Clock(self.time)
        self._parts: dict[Formula, Robustness] = {}
        self._ranges: dict[Window, windows.Ranges] = {}

    def robustness(self, formula: Formula) -> Robustness:
        result = self.part(formula)
        if all(term.operator in ("==", "!=") for term in comparisons(formula)):
            return result._replace(margin=np.full(self.rows, np.nan))
        return result

    def part(self, formula: Formula) -> Robustness:
        """As `robustness`, for a part of a formula, where an equality has an infinite margin."""
        if (result := self._parts.get(formula)) is None:
            with np.errstate(all="ignore"):
                result = self._parts[formula] = self._evaluate(formula)
        return result

    def ranges(self, window: Window) -> windows.Ranges:
        if window not in self._ranges:
            self._ranges[window] = self._clock.ranges(window)
        return self._ranges[window]

    def values(self, expression: Any) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self._in_each_row(self._value(expression))

    def _in_each_row(self, values: Any) -> np.ndarray:
        return values if np.shape(values) == (self.rows,) else np.broadcast_to(values, self.rows)

    def _evaluate(self, formula: Formula) -> Robustness:
        match formula:
            case Comparison():
                return Robustness(*map(self._in_each_row, self._compared(formula)))
            case Not((inner,)):
                holds, fails, margin = self.part(inner)
                return Robustness(fails, holds, 0.0 - margin)
            case Implies((premise, conclusion)):
                return self.part(Or((Not((premise,)), conclusion)))  # type: ignore[arg-type]
            case Temporal(operands, kind, window):
                signed = getattr(windows, kind)(*(_signed(self.part(each)) for each in operands), self.ranges(window))
                return _unsigned(signed)
        assert isinstance(formula, And | Or)
        every, rows = isinstance(formula, And), self.rows
        holds, fails = np.full(rows, every), np.full(rows, not every)
        margin = np.full(rows, np.inf if every else -np.inf)
        for part in map(self.part, formula.terms):
            if every:
                holds, fails, margin = holds & part.holds, fails | part.fails, np.fmin(margin, part.margin)
            else:
                holds, fails, margin = holds | part.holds, fails & part.fails, np.fmax(margin, part.margin)
        return Robustness(holds, fails, margin)

    def _compared(self, term: Comparison) -> tuple[Any, Any, Any]:
        left = self._value(term.left)
        right = term.right.value if isinstance(term.right, Text) else self._value(term.right)
        known = left != "" if isinstance(term.right, Text) else (left == left) & (right == right)
        met = np.asarray(RELATIONS[term.operator](left, right), dtype=bool)
        if term.operator in ("==", "!="):
            # An equality has no near miss, so it must not bound the margin of the terms beside it.
            margin = np.where(met, np.inf, -np.inf)
        else:
            margin = np.asarray(left - right if ">" in term.operator else right - left, float)
            margin[left == right] = 0
        if np.all(known):
            return met, ~met, margin
        return met & known, ~met & known, np.where(known, margin, np.nan)

    def _value(self, expression: Any) -> Any:
        match expression:
            case Variable(name):
                return self.columns[name]
            case Constant(value):
                return np.float64(value)
            case Abs((inner,)):
                return np.abs(self._value(inner))
            case Reduction((inner,), kind):
                return self._reduced(self.values(inner), kind)
        left, right = self._value(expression.left), self._value(expression.right)
        result = OPERATIONS[expression.operator](left, right)
        return np.where(right == 0, np.nan, result) if expression.operator == "/" else result

    def _reduced(self, values: np.ndarray, kind: str) -> Any:
        if kind != "mean":
            return values[-1] if kind == "final" else getattr(values, kind)()
        steps = np.diff(self.time)
        if not steps.any() or self._clock.step:
            mean = values.mean()
        else:
            # Each sample counts for as long as it holds, and the last for the shortest step.
            weights = np.append(steps, steps[steps > 0].min())
            mean = np.average(values[weights > 0], weights=weights[weights > 0])
        # Rounding must not put the mean of a constant beside it.
        return np.clip(mean, values.min(), values.max())


def _signed(part: Robustness) -> np.ndarray:
    """One array, as `windows` takes it."""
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

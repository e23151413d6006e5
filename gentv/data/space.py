"""The inputs of a system, and which of their combinations are tests at all."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from gentv.data.distributions import Distribution, categories
from gentv.data.glossary import Glossary
from gentv.errors import GenTVError, about, unknown
from gentv.logic.arrays import Columns, evaluate, is_blank
from gentv.logic.conditions import (
    Arithmetic,
    Condition,
    Constant,
    Indicator,
    Text,
    Variable,
    all_of,
    compare,
    comparisons,
    numbers_in,
    variables,
    walk,
)
from gentv.logic.control_points import Signal, Span
from gentv.logic.domains import Category, Domain
from gentv.logic.printing import name_text, number_text


@dataclass(frozen=True)
class Constraint:
    condition: Condition
    text: str


@dataclass(frozen=True)
class InputSpace:
    """Build one with `gentv.data.declaration.read_space`, which checks it."""

    inputs: Mapping[str, Domain]
    """One per column: a signal appears as its control points."""
    signals: tuple[Signal, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    """The declared ones, then the signals' step limits."""
    glossary: Glossary = field(default_factory=Glossary, compare=False)
    declaration: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """What the space was read from, less the distributions; plain data that `read_space` reads again."""
    distributions: Mapping[str, Distribution] = field(default_factory=dict, compare=False, repr=False)
    """Of the inputs that declare one. Only a generated suite follows them, so a validator does not keep them."""
    defaults: Mapping[str, Category] = field(default_factory=dict, compare=False, repr=False)
    """The nominal value of each column that declares one."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.inputs)

    @cached_property
    def spans(self) -> dict[str, Span]:
        """When each control point holds."""
        return {point: span for s in self.signals for point, span in zip(s.points, s.spans, strict=True)}

    def unit(self, name: str) -> str:
        """The unit of an input or a control point, or "" if it has none."""
        owner = next((signal.name for signal in self.signals if name in signal.points), name)
        return entry.unit if (entry := self.glossary.entries.get(owner)) else ""

    def may_combine(self, names: Iterable[str]) -> bool:
        """May these inputs share an arithmetic expression? No categories, and control points of one interval only."""
        names = list(names)
        if any(self.inputs[name].kind == "category" for name in names):
            return False
        return len({self.spans[name] for name in names if name in self.spans}) <= 1

    def check(self, condition: Condition) -> None:
        """Refuse a condition that names an unknown input or category, or calculates with a category."""
        indicated = [node.comparison for node in walk(condition) if isinstance(node, Indicator)]
        for term in (*indicated, *comparisons(condition)):
            for name in numbers_in(term):
                if name not in self.inputs:
                    raise GenTVError(f"in {term}: {unknown('input', name, self.inputs)}")
                domain = self.inputs[name]
                if domain.kind != "category":
                    if isinstance(term.right, Text):
                        raise GenTVError(f"in {term}: {name!r} is a number, so it cannot be compared with text.")
                elif not (
                    isinstance(term.left, Variable)
                    and isinstance(term.right, Text | Constant)
                    and term.operator in ("==", "!=")
                ):
                    raise GenTVError(f"in {term}: {name!r} is a category. Write `name == value` or `name != value`.")
                elif term.right.value not in domain.values:
                    raise GenTVError(f"in {term}: {unknown('category', term.right.value, map(repr, domain.values))}")

    def breaches(self, columns: Columns) -> Iterable[tuple[np.ndarray, str]]:
        """(which tests, why) for each way of lying outside the space. Blanks and absent columns breach nothing."""
        for name, domain in self.inputs.items():
            if name not in columns:
                continue
            values, shown = columns[name], name_text(name)
            if domain.kind == "category":
                known = set(domain.values)
                seen = np.fromiter(map(known.__contains__, values.tolist()), bool, len(values))
                yield ~seen & ~is_blank(values), f"{shown} is not a known category"
                continue
            extent = f"{number_text(domain.low)} to {number_text(domain.high)}"
            yield (values < domain.low) | (values > domain.high), f"{shown} is outside {extent}"
            if domain.kind == "integer":
                yield np.floor(values) < values, f"{shown} is not a whole number"
        for constraint in self.constraints:
            names = variables(constraint.condition)
            if names and all(name in columns for name in names):
                given = ~np.any([is_blank(columns[name]) for name in names], axis=0)
                yield given & ~evaluate(constraint.condition, columns), f"the test breaks {constraint.text}"

    def contains(self, columns: Columns) -> np.ndarray:
        return ~np.any([which for which, _ in self.breaches(columns)], axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Uniform values within each domain and step limit. The other constraints are the caller's to apply."""
        shares = {
            name: (rng.integers(len(domain.values), size=count) + 0.5) / len(domain.values)
            if domain.kind == "category"
            else rng.random(count)
            for name, domain in self.inputs.items()
        }
        return self.at(shares, {})

    def at(self, shares: Columns, distributions: Mapping[str, Distribution]) -> dict[str, np.ndarray]:
        """Turn numbers from 0 to 1 into tests: by an input's distribution, or evenly within its range and step."""
        previous = {b: (a, s.max_step) for s in self.signals if s.max_step is not None for a, b in pairwise(s.points)}
        columns: dict[str, np.ndarray] = {}
        for name, domain in self.inputs.items():
            share = shares[name]
            if name in distributions:
                with about(f"the distribution of {name!r}"):
                    columns[name] = distributions[name].at(share)
                continue
            if domain.kind == "category":
                columns[name] = categories(domain)[(share * len(domain.values)).astype(np.intp)]
                continue
            low: Any = domain.low
            high: Any = domain.high
            if name in previous:
                before, step = previous[name]
                low, high = np.maximum(low, columns[before] - step), np.minimum(high, columns[before] + step)
            if domain.kind == "integer":
                low, high = np.ceil(low), np.floor(high)
                columns[name] = low + np.floor(share * (high - low + 1))
            else:
                columns[name] = np.clip(low * (1 - share) + high * share, low, high)
        return columns

    def as_test(self, columns: Columns, row: int) -> dict[str, Any]:
        """One test as a simulator takes it: plain values, and a list of control points for each signal."""
        owners = {point: signal.name for signal in self.signals for point in signal.points}
        test: dict[str, Any] = {}
        for name, domain in self.inputs.items():
            value = columns[name][row]
            if not domain.is_text:
                value = int(value) if domain.kind != "real" and float(value).is_integer() else float(value)
            if name in owners:
                test.setdefault(owners[name], []).append(value)
            else:
                test[name] = value
        return test

    def without_defaults(self, test: Mapping[str, Any]) -> dict[str, Any]:
        """A test less the inputs that are at their default, which is what it was before they were declared."""
        return {name: value for name, value in test.items() if value != self._nominal.get(name)}

    @cached_property
    def _nominal(self) -> dict[str, Any]:
        return {**self.defaults, **{each.name: list(map(self.defaults.get, each.points)) for each in self.signals}}


def finite(values: np.ndarray, domain: Domain) -> np.ndarray:
    """With each infinity that the domain allows replaced by its stand-in."""
    for infinity, stand_in in domain.stand_ins.items():
        values = np.where(values == infinity, stand_in, values)
    return values


def step_limits(signal: Signal) -> list[Constraint]:
    if signal.max_step is None:
        return []
    # 0.8 - 0.3 is a hair over 0.5 in floating point, and is meant to be within a limit of 0.5.
    limit = float(f"{signal.max_step * (1 + 1e-9):.12g}")
    text = f"the step limit of {number_text(signal.max_step)} on {name_text(signal.name)}"
    steps = [Arithmetic("-", Variable(after), Variable(before)) for before, after in pairwise(signal.points)]
    return [Constraint(all_of([compare(step, ">=", -limit), compare(step, "<=", limit)]), text) for step in steps]

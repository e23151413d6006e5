"""The inputs of a system, and which of their combinations are tests at all."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from gentv.data.aggregates import BLOCK, Compound, inputs_behind, with_aggregates
from gentv.data.distributions import Distribution, categories
from gentv.data.glossary import Glossary
from gentv.errors import GenTVError, about, unknown
from gentv.logic.arrays import Columns, blanked, evaluate, is_blank
from gentv.logic.conditions import (
    Aggregate,
    Comparison,
    Condition,
    Constant,
    Indicator,
    Node,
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
from gentv.logic.domains import Domain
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
    defaults: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The nominal value of each column that declares one, as the column holds it."""
    whens: Mapping[str, Condition] = field(default_factory=dict)
    """For each column that only some tests have, which tests. It comes after the columns that its condition reads."""
    declared: InputSpace | None = field(default=None, compare=False, repr=False)
    """The space with lists or texts of which this one is the flat view; see `flattening.py`."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.inputs)

    @cached_property
    def is_flat(self) -> bool:
        """Whether every test is one full row of numbers and categories."""
        return not self.whens and not any(each.is_list or each.kind == "text" for each in self.inputs.values())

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
        if any(self.inputs[name].kind not in ("real", "integer") for name in names):
            return False
        return len({self.spans[name] for name in names if name in self.spans}) <= 1

    def reads(self, conditions: Iterable[Node]) -> list[str]:
        """The inputs that it takes to evaluate these, including those that say whether a test has them."""
        names = inputs_behind((name for each in conditions for name in variables(each)), self.inputs)
        whens = [self.whens[name] for name in names if name in self.whens]
        return list(dict.fromkeys([*names, *self.reads(whens)])) if whens else names

    def holds(self, condition: Condition, columns: Columns, rows: int | None = None) -> np.ndarray:
        """Which tests meet a condition over the inputs and their aggregates."""
        return evaluate(condition, with_aggregates(columns, variables(condition), self.inputs), rows)

    def check(self, condition: Condition) -> None:
        """Refuse a condition that names an unknown input or category, or calculates with a category."""
        indicated = [node.comparison for node in walk(condition) if isinstance(node, Indicator)]
        for term in (*indicated, *comparisons(condition)):
            for name in numbers_in(term):
                with about(f"in {term}"):
                    self._check_use(name, term)

    def _check_use(self, name: str, term: Comparison) -> None:
        if isinstance(name, Aggregate) and name not in self.inputs:
            lists = {key: each for key, each in self.inputs.items() if isinstance(each, Compound)}
            if name.source not in lists:
                raise unknown("list or path", name.source, lists)
            scope = {key: each for key, each in self.inputs.items() if key not in lists} | {**lists[name.source].fields}
            InputSpace(scope).check(all_of([compare(name.expression, ">", 0), name.condition]))
        elif name not in self.inputs:
            raise unknown("input", name, self.inputs)
        domain = self.inputs.get(name, Domain(kind="real"))
        if domain.is_list:
            raise GenTVError(f"{name!r} is a {domain.kind}. Sum it up, as in count({name}) or max(FIELD for {name}).")
        if domain.kind not in ("category", "text"):
            if isinstance(term.right, Text):
                raise GenTVError(f"{name!r} is a number, so it cannot be compared with text.")
        elif not (
            isinstance(term.left, Variable)
            and isinstance(term.right, Text if domain.kind == "text" else Text | Constant)
            and term.operator in ("==", "!=")
        ):
            kind = "text" if domain.kind == "text" else "a category"
            raise GenTVError(f"{name!r} is {kind}. Write `name == value` or `name != value`.")
        elif domain.values and term.right.value not in domain.values:
            raise unknown("category", term.right.value, map(repr, domain.values))

    def breaches(self, columns: Columns) -> Iterator[tuple[np.ndarray, str]]:
        """(which tests, why) for each way of lying outside the space. Blanks and absent columns breach nothing."""
        for name, domain in self.inputs.items():
            if name in columns and not isinstance(name, Aggregate):
                yield from _breaches(name_text(name), domain, columns[name])
        for constraint in self.constraints:
            names = inputs_behind(variables(constraint.condition), self.inputs)
            if names and all(name in columns for name in names):
                given = ~np.any([is_blank(columns[name]) for name in names], axis=0)
                yield given & ~self.holds(constraint.condition, columns), f"the test breaks {constraint.text}"

    def contains(self, columns: Columns) -> np.ndarray:
        return ~np.any([which for which, _ in self.breaches(columns)], axis=0)

    def present(self, columns: Columns) -> dict[str, np.ndarray]:
        """With a blank for each input in the tests where its `when` is false."""
        kept = dict(columns)
        for name, when in self.whens.items():
            kept[name] = blanked(kept[name], ~self.holds(when, kept))
        return kept

    def gaps(self, columns: Columns) -> Iterator[tuple[str, np.ndarray]]:
        """For each input, the tests that should have a value for it, and have none that a simulator could take."""
        for name, domain in self.inputs.items():
            lacking = is_blank(columns[name]) if domain.dtype is object else ~np.isfinite(columns[name])
            yield name, lacking & self.holds(self.whens[name], columns) if name in self.whens else lacking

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
            if isinstance(domain, Compound):
                columns[name] = domain.drawn(share)
                continue
            if domain.kind in ("category", "text"):
                choices = domain if domain.values else replace(domain, values=(self.defaults.get(name, ""),))
                columns[name] = categories(choices)[(share * len(choices.values)).astype(np.intp)]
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
        return self.present(columns)

    def as_test(self, columns: Columns, row: int) -> dict[str, Any]:
        """One test as a simulator takes it: plain values, a list for a signal's control points, and no absent input."""
        owners = {point: signal.name for signal in self.signals for point in signal.points}
        test: dict[str, Any] = {}
        for name, domain in self.inputs.items():
            value = columns[name][row]
            if name in self.whens and (value != value or value == ""):
                continue
            if isinstance(domain, Compound):
                value = domain.value(value)
            elif not domain.is_text:
                value = int(value) if domain.kind != "real" and float(value).is_integer() else float(value)
            if name in owners:
                test.setdefault(owners[name], []).append(value)
            else:
                test[name] = value
        return test

    def as_columns(self, tests: Sequence[Mapping[str, Any]], names: Iterable[str] | None = None) -> dict[str, Any]:
        """The way back from `as_test`, for all inputs or for some."""
        places = {point: (each.name, at) for each in self.signals for at, point in enumerate(each.points)}
        columns: dict[str, np.ndarray] = {}
        for name in self.names if names is None else names:
            domain, (key, at) = self.inputs[name], places.get(name, (name, None))
            given = [test.get(key) if at is None or key not in test else test[key][at] for test in tests]
            if isinstance(domain, Compound):
                given = [None if each is None else domain.cell(each) for each in given]
            blank = "" if domain.dtype is object else np.nan
            columns[name] = np.array([blank if each is None else each for each in given], domain.dtype)
        return columns

    def as_cells(self, columns: Columns) -> dict[str, np.ndarray]:
        """For a file: with lists and paths as JSON."""
        lists = {name: each for name, each in self.inputs.items() if isinstance(each, Compound) and name in columns}
        return {**columns, **{name: each.as_json(columns[name]) for name, each in lists.items()}}

    def from_cells(self, cells: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """The way back from `as_cells`, for a file that GenTV wrote. A blank number may be None or ""."""
        columns: dict[str, np.ndarray] = {}
        for name, domain in ((name, domain) for name, domain in self.inputs.items() if name in cells):
            given = cells[name]
            if isinstance(domain, Compound):
                given = [each and domain.cell(json.loads(each)) for each in given]
            elif not domain.is_text:
                given = [np.nan if each in (None, "") else each for each in given]
            columns[name] = np.array(given, domain.dtype)
        return columns

    def without_defaults(self, test: Mapping[str, Any]) -> dict[str, Any]:
        """A test less the inputs that are at their default, which is what it was before they were declared."""
        return {name: value for name, value in test.items() if value != self._nominal.get(name)}

    @cached_property
    def _nominal(self) -> dict[str, Any]:
        nominal = {**self.defaults, **{each.name: list(map(self.defaults.get, each.points)) for each in self.signals}}
        lists = ((name, domain) for name, domain in self.inputs.items() if isinstance(domain, Compound))
        return nominal | {name: domain.value(nominal[name]) for name, domain in lists if name in nominal}


def _breaches(shown: str, domain: Domain, values: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    extent = f"{number_text(domain.low)} to {number_text(domain.high)}"
    if isinstance(domain, Compound):
        found: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(values), bool))
        for start in range(0, max(len(values), 1), BLOCK):
            elements = domain.elements(block := values[start : start + BLOCK])
            wrong = ((elements.lengths < domain.low) | (elements.lengths > domain.high)) & ~is_blank(block)
            found[f"the length of {shown} is outside {extent}"][start : start + BLOCK] = wrong
            for why, fault in domain.faults.items():
                found[f"in {shown}, {why}"][start + elements.owners[evaluate(fault, elements.fields)]] = True
        yield from ((which, why) for why, which in found.items())
    elif domain.kind in ("category", "text"):
        known = set(domain.values)
        seen = np.fromiter(map(known.__contains__, values.tolist()), bool, len(values))
        yield ~seen & ~is_blank(values) & bool(known), f"{shown} is not a known category"
    else:
        yield (values < domain.low) | (values > domain.high), f"{shown} is outside {extent}"
        if domain.kind == "integer":
            yield np.floor(values) < values, f"{shown} is not a whole number"


def finite(values: np.ndarray, domain: Domain) -> np.ndarray:
    """With each infinity that the domain allows replaced by its stand-in."""
    for infinity, stand_in in domain.stand_ins.items():
        values = np.where(values == infinity, stand_in, values)
    return values

"""What a picture shows of each input: an axis, a panel for each of its groups, or one value at which it is held."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns, evaluate, is_blank
from gentv.logic.conditions import variables
from gentv.logic.domains import Domain
from gentv.report.explain.groups import Group, Rule, Selector, grouped, in_order, selectors_of

NEITHER, PASS, FAIL = range(3)
_MOST_PANELS = 6
_AXIS_CANDIDATES = 4
_HELD_CANDIDATES = 12
_MOST_SEARCHED = 100
"""With more assertions than this, searching for the best view takes too long, and the first is taken."""


@dataclass(frozen=True)
class View:
    axes: tuple[str, ...]
    """At most two inputs."""
    selectors: tuple[Selector, ...]
    groups: tuple[Group, ...]
    held: dict[str, Any]


def verdicts(rules: Sequence[Rule], columns: Columns, rows: int) -> np.ndarray:
    """NEITHER, PASS or FAIL for each test, whether or not it lies in the input space."""
    met = {side: np.zeros(rows, bool) for side in ("pass", "fail")}
    for condition, verdict in rules:
        met[verdict] |= evaluate(condition, columns, rows)
    return np.where(met["pass"] == met["fail"], NEITHER, np.where(met["pass"], PASS, FAIL))


def holding(columns: Columns, held: dict[str, Any], rows: int) -> dict[str, np.ndarray]:
    fixed = {name: np.full(rows, value, object if isinstance(value, str) else float) for name, value in held.items()}
    return {**columns, **fixed}


def best_view(rules: Sequence[Rule], space: InputSpace, tests: Columns, *, panels: bool) -> View:
    """The view whose shading says of most `tests` what the assertions say, with each verdict counting the same."""
    rows = len(next(iter(tests.values())))
    said = verdicts(rules, tests, rows)
    weights = 1 / np.bincount(said, minlength=3)[said]
    mentioned = {name for condition, _ in rules for name in variables(condition)}
    names = [name for name in space.names if name in mentioned] or list(tests)[:2]
    usual = {name: typical(tests[name], space.inputs[name]) for name in names}

    def agreement(held: dict[str, Any]) -> float:
        return float(weights[verdicts(rules, holding(tests, held, rows), rows) == said].sum())

    searches = len(rules) <= _MOST_SEARCHED
    ranked = sorted(names, key=lambda name: agreement({name: usual[name]})) if searches else names
    selectors = {each.name: each for each in selectors_of(rules, space)}
    measured = [name for name in ranked if name not in selectors]
    # Only where numbers leave an axis free does a category take one.
    spare = [name for name in ranked if name in selectors][: max(2 - len(measured), 0)]
    view = View((), (), tuple(grouped([], []) or ()), {})
    for name in (name for name in ranked if panels and name in selectors and name not in spare):
        more = tuple(each for each in selectors.values() if each in view.selectors or each.name == name)
        groups = grouped(rules, more)
        if groups and len(groups) <= _MOST_PANELS:
            view = View((), more, tuple(in_order(groups)), {})
    options = []
    for axes in combinations([*measured, *spare][:_AXIS_CANDIDATES], min(len(names), 2)):
        hidden = [name for name in names if name not in (*axes, *(each.name for each in view.selectors))]
        ordered = tuple(sorted(axes, key=lambda name: (name in selectors, names.index(name))))
        options.append(replace(view, axes=ordered, held={name: usual[name] for name in hidden}))
        for row in _examples(said, tests, hidden):
            held = {name: _short(tests[name].tolist()[row], space.inputs[name]) for name in hidden}
            options.append(replace(view, axes=ordered, held=held))
    # Typical values are the easier to think about, so another choice has to be clearly better.
    bonus = [1.1 if each.held.items() <= usual.items() else 1 for each in options]
    return options[int(np.argmax([agreement(each.held) for each in options] * np.array(bonus))) if searches else 0]


def typical(values: np.ndarray | None, domain: Domain) -> Any:
    """The commonest category or about the median, among the values that the domain allows."""
    given = np.array([]) if values is None else values[~is_blank(values)]
    if domain.kind == "category":
        counts = Counter(given.tolist())
        return max(domain.values, key=lambda value: counts[value])
    if not len(given := given[np.isfinite(given)]):
        middle = domain.low / 2 + domain.high / 2 if np.isfinite(domain.low) else 0.0
        given = np.array([round(middle) if domain.kind == "integer" else middle], float)
    return _short(float(np.clip(np.sort(given)[len(given) // 2], domain.low, domain.high)), domain)


def _short(value: Any, domain: Domain) -> Any:
    """With as few digits as leave it about where it is in its range."""
    if domain.kind != "real":
        return value
    near = (float(f"{value:.{digits}g}") for digits in range(3, 18))
    room = (domain.high - domain.low) / 200
    return next((each for each in near if abs(each - value) <= room and domain.low <= each <= domain.high), value)


def _examples(said: np.ndarray, tests: Columns, hidden: Sequence[str]) -> list[int]:
    """Some decided tests, for assertions that hold nowhere near the typical values."""
    if not hidden:
        return []
    whole = ~np.any([is_blank(tests[name]) for name in hidden], axis=0)
    return [row for side in (PASS, FAIL) for row in np.flatnonzero(whole & (said == side))[: _HELD_CANDIDATES // 2]]

"""Tests grouped by their categories, so that within a group the same conditions on the numbers decide them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from gentv.data.runs import Verdict
from gentv.data.space import InputSpace
from gentv.logic.algebra.implication import implies
from gentv.logic.algebra.simplifying import without_covered
from gentv.logic.conditions import (
    FALSE,
    RELATIONS,
    TRUE,
    And,
    Comparison,
    Condition,
    Constant,
    Or,
    Text,
    Variable,
    all_of,
    any_of,
    compare,
    comparisons,
    variables,
)
from gentv.logic.domains import Category
from gentv.logic.printing import number_text

Rule = tuple[Condition, Verdict]
_MOST_WORK = 20_000
"""Combinations of values times assertions. Beyond it, the groups would be too many to show anyway."""
_MOST_LISTED = 8


@dataclass(frozen=True)
class Selector:
    """An input that is only ever asked which value it has: a category, a code or a switch."""

    name: str
    mentioned: tuple[Category, ...]
    others: tuple[Category, ...] | None
    """The values that no assertion mentions, which all act alike. None for a number, which has too many to list."""

    @property
    def cases(self) -> tuple[Category | None, ...]:
        """None stands for any of the others."""
        return self.mentioned if self.others == () else (*self.mentioned, None)

    def among(self, cases: Collection[Category | None]) -> Condition:
        named = [compare(self.name, "==", value) for value in self.mentioned if value in cases]
        other = all_of(compare(self.name, "!=", value) for value in self.mentioned)
        return any_of([*named, *[other] * (None in cases)])

    def label(self, cases: Collection[Category | None], space: InputSpace) -> str:
        left_out = [value for value in self.mentioned if value not in cases]
        if len(cases) == len(self.cases):
            return "any"
        if None in cases and (self.others is None or len(self.others) > max(_MOST_LISTED, len(left_out))):
            return "not " + ", ".join(value_label(self.name, value, space) for value in left_out)
        order = space.inputs[self.name].values or self.mentioned
        listed = [value for value in order if (value if value in self.mentioned else None) in cases]
        return ", ".join(value_label(self.name, value, space) for value in listed)


Selection = tuple[frozenset[Category | None], ...]
"""For each selector, the cases that are meant."""


@dataclass(frozen=True)
class Group:
    selections: tuple[Selection, ...]
    """They share no test, and together they are the group."""
    passes: tuple[Condition, ...]
    fails: tuple[Condition, ...]
    """What is left of the assertions in this group. Meeting one is enough."""

    @property
    def rules(self) -> list[Rule]:
        sides: dict[Verdict, tuple[Condition, ...]] = {"pass": self.passes, "fail": self.fails}
        return [(condition, verdict) for verdict, side in sides.items() for condition in side]


def value_label(name: str, value: Category, space: InputSpace) -> str:
    """A category's own text, or the glossary's name for a code."""
    if isinstance(value, str):
        return value
    entry = space.glossary.entries.get(name)
    return (entry.names if entry else {}).get(value, number_text(value))


def selectors_of(rules: Sequence[Rule], space: InputSpace) -> list[Selector]:
    mentioned: dict[str, set[Category]] = {}
    measured: set[str] = set()
    for term in (term for condition, _ in rules for term in comparisons(condition)):
        if isinstance(term.left, Variable) and isinstance(term.right, Constant | Text) and term.operator[0] in "=!":
            mentioned.setdefault(term.left.name, set()).add(term.right.value)
        else:
            measured.update(variables(term))
    return [
        Selector(name, *(tuple(v for v in domain.values if (v in mentioned[name]) == side) for side in (True, False)))
        if domain.kind == "category"
        else Selector(name, tuple(sorted(mentioned[name])), None)
        for name, domain in space.inputs.items()
        if name in mentioned and name not in measured
    ]


def grouped(rules: Sequence[Rule], selectors: Sequence[Selector]) -> list[Group] | None:
    """Exact for every test in which no selector is blank. None where there are too many combinations."""
    if selectors and math.prod(len(each.cases) for each in selectors) * len(rules) > _MOST_WORK:
        return None
    found: dict[tuple[tuple[Condition, ...], ...], list[Selection]] = {}
    for cases in product(*(each.cases for each in selectors)):
        given = {each.name: case for each, case in zip(selectors, cases, strict=True)}
        left = [(_given(condition, given), verdict) for condition, verdict in rules]
        key = tuple(_widest([each for each, verdict in left if verdict == side]) for side in ("pass", "fail"))
        found.setdefault(key, []).append(tuple(frozenset([case]) for case in cases))
    return [Group(_merged(selections), passes, fails) for (passes, fails), selections in found.items()]


def in_order(groups: Sequence[Group]) -> list[Group]:
    """From the mildest group to the harshest, as far as their first bounds tell."""

    def harshness(group: Group) -> tuple[int, float]:
        if not (group.passes or group.fails) or TRUE in (*group.passes, *group.fails):
            return (0 if group.passes else 3 if group.fails else 4), 0
        term = next(iter(comparisons((group.passes or group.fails)[0])), None)
        if term is None or not isinstance(term.right, Constant):
            return 2, 0
        fails_above = (term.operator[0] == "<") == bool(group.passes)
        return (1 if group.passes else 2), -term.right.value if fails_above else term.right.value

    return sorted(groups, key=harshness)


def membership(group: Group, selectors: Sequence[Selector]) -> Condition:
    """The condition that the group's tests meet, and no others."""
    return any_of(all_of(map(Selector.among, selectors, selection)) for selection in group.selections)


def _given(condition: Condition, given: Mapping[str, Category | None]) -> Condition:
    """What is left of the condition once these inputs are known."""
    if isinstance(condition, Comparison):
        if not isinstance(condition.left, Variable) or condition.left.name not in given:
            return condition
        assert isinstance(condition.right, Constant | Text)
        return TRUE if RELATIONS[condition.operator](given[condition.left.name], condition.right.value) else FALSE
    terms = [_given(term, given) for term in condition.terms]
    settled, join = (FALSE, all_of) if isinstance(condition, And) else (TRUE, any_of)
    return settled if settled in terms else join(terms)


def _widest(conditions: Sequence[Condition]) -> tuple[Condition, ...]:
    """The alternatives, less those that another one covers."""
    alternatives = (part for each in conditions for part in (each.terms if isinstance(each, Or) else (each,)))
    kept = without_covered(dict.fromkeys(alternatives), _covers)
    return tuple(sorted(kept, key=lambda each: (len(comparisons(each)), str(each))))


def _covers(wide: Condition, narrow: Condition) -> bool:
    # A blank makes a term false, so a condition covers none that needs fewer inputs than it does.
    return set(variables(wide)) <= set(variables(narrow)) and implies(narrow, wide)


def _merged(selections: Sequence[Selection]) -> tuple[Selection, ...]:
    """Selections that differ in one selector only become one."""
    for at in reversed(range(len(selections[0]))):
        joined: dict[Selection, frozenset[Category | None]] = {}
        for each in selections:
            rest = each[:at] + each[at + 1 :]
            joined[rest] = joined.get(rest, frozenset()) | each[at]
        selections = [(*rest[:at], cases, *rest[at:]) for rest, cases in joined.items()]
    return tuple(selections)

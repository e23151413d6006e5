"""Conditions in the syntax of another language."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter

from gentv.data.aggregates import Compound, inputs_behind, source_of
from gentv.data.lists import ListDomain
from gentv.data.space import InputSpace
from gentv.logic.conditions import (
    STRENGTH,
    TRUE,
    Aggregate,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Text,
    Variable,
    aggregates_in,
    variables,
)
from gentv.logic.domains import Domain, Domains
from gentv.validator.core import ValidatorCore


def identifiers(names: Iterable[str]) -> dict[str, str]:
    """A distinct ASCII identifier for each input. The prefix keeps it clear of every keyword and macro."""
    chosen: dict[str, str] = {}
    taken = set()
    for name in names:
        plain = unicodedata.normalize("NFKD", name.replace("ß", "ss")).encode("ascii", "ignore").decode()
        identifier = stem = "in_" + re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:40]
        count = 1
        while identifier in taken:
            identifier = f"{stem}_{(count := count + 1)}"
        taken.add(identifier)
        chosen[name] = identifier
    return chosen


def reading_order(space: InputSpace, conditions: Iterable[Condition] = ()) -> list[str]:
    """The inputs, and the aggregates in these conditions or the space's own, each after all that it depends on."""
    own = [*space.whens.values(), *(each.condition for each in space.constraints)]
    reads = {name: variables(space.whens.get(name, TRUE)) for name in space.names}
    reads |= {each: tuple(inputs_behind([each], space.inputs)) for each in aggregates_in([*own, *conditions])}
    return list(TopologicalSorter(reads).static_order())


def conditions_of(validator: ValidatorCore) -> list[Condition]:
    return [validator.applies_if, *(each.condition for each in validator.assertions)]


@dataclass(frozen=True)
class Syntax:
    """The target defines `finite` (NaN for an infinity), `divide` and `differ`, each after `prefix`."""

    symbols: Mapping[str, str]
    prefix: str
    connectives: tuple[str, str]
    """How it writes `and` and `or`."""
    truths: tuple[str, str]
    category: Callable[[str, str, str], str]
    """Writes a comparison with a category, given the symbol, == or !=, and the category."""
    given: Callable[[str, Domain], str]
    """Writes that a symbol is not blank."""

    def all_given(self, names: Iterable[str], domains: Domains) -> list[str]:
        return [self.given(self.symbols[name], domains[name]) for name in names]

    def broken_constraints(self, space: InputSpace, negation: str) -> list[str]:
        broken = []
        for each in space.constraints:
            if present := self.all_given(inputs_behind(variables(each.condition), space.inputs), space.inputs):
                broken.append(self._all([*present, f"{negation}({self.condition(each.condition)})"]))
        return broken

    def faulty(self, domain: Compound, negation: str) -> str:
        """Whether an element lies outside its list's domain, or lacks a field. The symbols are those of its fields."""
        faults = [f"({self.condition(each)})" for each in domain.faults.values()]
        whens = domain.element.whens if isinstance(domain, ListDomain) else {}
        for name in (
            name for name in domain.fields if name in whens or name not in {*domain.optional, *domain.relative}
        ):
            blank = f"{negation}({self.given(self.symbols[name], domain.fields[name])})"
            faults.append(f"({self._all([f'({self.condition(whens[name])})', blank])})" if name in whens else blank)
        return f" {self.connectives[1]} ".join(faults) or self.truths[1]

    def aggregate(self, aggregate: Aggregate, space: InputSpace, fields: Mapping[str, str]) -> tuple[str, str, str]:
        """Whether its inputs are given, whether an element counts, and that element's value."""
        source, inner = source_of(aggregate, space.inputs), replace(self, symbols={**self.symbols, **fields})
        needed = [name for name in variables(aggregate.expression) if name in source.optional]
        counts = [f"({inner.condition(aggregate.condition)})", *inner.all_given(needed, source.fields)]
        present = self.all_given(inputs_behind([aggregate], space.inputs), space.inputs)
        return self._all(present), self._all(counts), inner._value(aggregate.expression)

    def _all(self, terms: Iterable[str]) -> str:
        return f" {self.connectives[0]} ".join(terms)

    def condition(self, condition: Condition) -> str:
        if not isinstance(condition, Comparison):
            which = 0 if isinstance(condition, And) else 1
            terms = [
                self.condition(t) if isinstance(t, Comparison) else f"({self.condition(t)})" for t in condition.terms
            ]
            return f" {self.connectives[which]} ".join(terms) or self.truths[which]
        left = self._side(condition.left)
        if isinstance(condition.right, Text):
            return self.category(left, condition.operator, condition.right.value)
        right = self._side(condition.right)
        # A blank is NaN, which makes every comparison false but this one.
        return (
            f"{self.prefix}differ({left}, {right})"
            if condition.operator == "!="
            else f"{left} {condition.operator} {right}"
        )

    def _side(self, node: Expression) -> str:
        return f"{self.prefix}finite({self._value(node)})" if isinstance(node, Arithmetic) else self._value(node)

    def _value(self, node: Expression, strength: int = 0) -> str:
        if isinstance(node, Variable):
            return self.symbols[node.name]
        if isinstance(node, Indicator):
            # A blank meets neither comparison, and 0 / 0 is undefined.
            same, other = (self.condition(replace(node.comparison, operator=each)) for each in ("==", "!="))
            return f"{self.prefix}divide({same}, ({same}) + ({other}))"
        if isinstance(node, Constant):
            return repr(node.value)
        if node.operator == "/":
            return f"{self.prefix}divide({self._value(node.left)}, {self._value(node.right)})"
        own = STRENGTH[node.operator]
        text = f"{self._value(node.left, own)} {node.operator} {self._value(node.right, own + 1)}"
        return f"({text})" if own < strength else text

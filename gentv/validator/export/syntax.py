"""Conditions in the syntax of another language."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from gentv.logic.conditions import (
    STRENGTH,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Text,
    Variable,
)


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

"""Signal temporal logic: what a requirement may say about outputs, beyond what a condition says about inputs.

These nodes share trees with those of `conditions`, so a plain condition is a formula too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gentv.logic.conditions import (
    FALSE,
    Comparison,
    Condition,
    Expression,
    Operator,
    Variable,
    operands,
    term_text,
    to_text,
    variables,
)
from gentv.logic.printing import number_text

REDUCTIONS = ("min", "max", "mean", "final", "sum", "count")


class Window(NamedTuple):
    """Seconds from now, both ends included. An infinite end is the end of the trace."""

    start: float = 0.0
    end: float = math.inf

    @property
    def reach(self) -> float:
        """How much of the trace it needs."""
        return self.start if math.isinf(self.end) else self.end


@dataclass(frozen=True, slots=True)
class Abs(Operator):
    operands: tuple[Expression]

    def written(self, name: Callable[[str], str]) -> str:
        return f"abs({to_text(self.operands[0], name)})"


@dataclass(frozen=True, slots=True)
class Reduction(Operator):
    """One number from a whole trace or table, wherever it stands. `count` takes a name or a condition."""

    operands: tuple[Expression | Formula]
    kind: str

    def written(self, name: Callable[[str], str]) -> str:
        return f"{self.kind}({to_text(self.operands[0], name)})"


@dataclass(frozen=True, slots=True)
class Not(Operator):
    operands: tuple[Formula]

    def written(self, name: Callable[[str], str]) -> str:
        return f"not {term_text(self.operands[0], name)}"


@dataclass(frozen=True, slots=True)
class Implies(Operator):
    operands: tuple[Formula, Formula]

    def written(self, name: Callable[[str], str]) -> str:
        return " implies ".join(term_text(each, name) for each in self.operands)


@dataclass(frozen=True, slots=True)
class Temporal(Operator):
    """`always` or `eventually` with one operand, or `until` with two."""

    operands: tuple[Formula, ...]
    kind: str
    window: Window

    def written(self, name: Callable[[str], str]) -> str:
        word = self.kind + ("" if self.window == Window() else f"[{', '.join(map(number_text, self.window))}]")
        if len(self.operands) == 1:
            return f"{word}({to_text(self.operands[0], name)})"
        return f" {word} ".join(term_text(each, name) for each in self.operands)


Formula = Condition | Not | Implies | Temporal


def over_time(node: Any) -> Iterator[Temporal | Reduction]:
    """The outermost parts that read traces or tables."""
    return (each for each in walk_outside(node, (Temporal, Reduction)) if isinstance(each, Temporal | Reduction))


def walk_outside(node: Any, kinds: tuple[type, ...]) -> Iterator[Any]:
    """The nodes with none of these kinds above them."""
    yield node
    if not isinstance(node, kinds):
        for each in operands(node):
            yield from walk_outside(each, kinds)


def outside(node: Any, kinds: tuple[type, ...]) -> set[str]:
    """The names that stand somewhere with no node of these kinds above them."""
    return {each.name for each in walk_outside(node, kinds) if isinstance(each, Variable)}


def runs_through(node: Temporal | Reduction) -> set[str]:
    """The names whose samples or rows it goes through: all but those inside a further reduction."""
    return {name for each in node.operands for name in outside(each, (Reduction,))}


def without_terms(formula: Any, names: set[str]) -> Any:
    """With False for each comparison that has one of these names."""
    if isinstance(formula, Comparison):
        return formula if names.isdisjoint(variables(formula)) else FALSE
    parts = tuple(without_terms(each, names) for each in operands(formula))
    rest = replace(formula, **{"operands" if isinstance(formula, Operator) else "terms": parts})
    return parts[-1] if isinstance(rest, Temporal) and not variables(rest) else rest

"""The one condition type that every learner, the pruner, the file and the translator share."""

from __future__ import annotations

import json
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gentv.logic.printing import Verbatim, name_text, number_text

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
AGGREGATES = ("count", "sum", "mean", "max", "min", "first", "last")
STRENGTH = {"+": 1, "-": 1, "*": 2, "/": 2}


class _Printable:
    __slots__ = ()

    def __str__(self) -> str:
        return to_text(self)  # type: ignore[arg-type]


class Operator(_Printable):
    """The base of the temporal nodes, which requirements may hold and assertions may not."""

    __slots__ = ()
    operands: tuple[Any, ...]

    def written(self, name: Callable[[str], str]) -> str:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Variable(_Printable):
    name: str


@dataclass(frozen=True, slots=True)
class Constant(_Printable):
    value: float

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise ValueError(f"a constant must be finite, not {self.value}")
        # Adding zero turns -0.0 into 0.0, so that equal constants print alike.
        object.__setattr__(self, "value", float(self.value) + 0.0)


@dataclass(frozen=True, slots=True)
class Text(_Printable):
    """A category's name. It stands only on the right of `==` or `!=`, with a variable on the left."""

    value: str


@dataclass(frozen=True, slots=True)
class Indicator(_Printable):
    """A category as a number, written `(road == "wet")`: 1 if the input has it, 0 if another, undefined if blank."""

    name: str
    category: Text | Constant

    @property
    def comparison(self) -> Comparison:
        return Comparison("==", Variable(self.name), self.category)


@dataclass(frozen=True, slots=True)
class Arithmetic(_Printable):
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Comparison(_Printable):
    """A relational term. It is false where a value is missing, a divisor is zero or a result overflows."""

    operator: str
    left: Expression
    right: Expression | Text


@dataclass(frozen=True, slots=True)
class And(_Printable):
    terms: tuple[Condition, ...]
    listed: bool = field(default=False, compare=False)
    """Whether it is written `x not in (…)`. `among` builds these."""


@dataclass(frozen=True, slots=True)
class Or(_Printable):
    terms: tuple[Condition, ...]
    listed: bool = field(default=False, compare=False)
    """Whether it is written `x in (…)`."""


Expression = Variable | Constant | Indicator | Arithmetic
Condition = Comparison | And | Or
Node = Expression | Text | Condition | Operator

TRUE = And(())
FALSE = Or(())


class Aggregate(Verbatim):
    """The name of a number that sums up a list, such as `max(slower / ahead for cars if lane == "same")`.

    The name is its own definition, so to conditions, learners and Z3 it is one more variable.
    """

    function: str
    expression: Expression
    source: str
    condition: Condition
    reads: tuple[str, ...]
    """The names inside it: fields of the list's elements, or else other inputs."""

    def __new__(cls, function: str, expression: Expression, source: str, condition: Condition = TRUE) -> Aggregate:
        of = "" if function == "count" else f"{expression} for "
        made = super().__new__(cls, f"{function}({of}{name_text(source)}{f' if {condition}' * (condition != TRUE)})")
        made.function, made.expression, made.source, made.condition = function, expression, source, condition
        made.reads = tuple(dict.fromkeys([*variables(expression), *variables(condition)]))
        return made

    def __getnewargs__(self) -> Any:
        return self.function, self.expression, self.source, self.condition


def count_of(source: str, condition: Condition = TRUE) -> Aggregate:
    return Aggregate("count", Constant(1), source, condition)


def compare(left: Expression | str, relation: str, value: float | str) -> Comparison:
    """`left` (an expression or an input's name) against a number or a category."""
    return Comparison(
        relation,
        Variable(left) if isinstance(left, str) else left,
        Text(str(value)) if isinstance(value, str) else Constant(value),
    )


def all_of(terms: Iterable[Condition]) -> Condition:
    return _joined(And, terms)


def any_of(terms: Iterable[Condition]) -> Condition:
    return _joined(Or, terms)


def among(terms: Iterable[Comparison]) -> Condition:
    """Comparisons of one thing, all by == or all by !=, to be written as a list."""
    listed = tuple(terms)
    return (Or if listed[0].operator == "==" else And)(listed, listed=True) if len(listed) > 1 else any_of(listed)


def _joined(kind: type[And] | type[Or], terms: Iterable[Condition]) -> Condition:
    flat = tuple(
        part for term in terms for part in (term.terms if isinstance(term, kind) and not term.listed else (term,))
    )
    return flat[0] if len(flat) == 1 else kind(flat)


def operands(node: Node) -> tuple[Node, ...]:
    if isinstance(node, (Arithmetic, Comparison)):
        return node.left, node.right
    if isinstance(node, (And, Or)):
        return node.terms
    return node.operands if isinstance(node, Operator) else ()


def walk(node: Node) -> Iterator[Node]:
    """Every node of the tree, parents first and left to right."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += operands(node)[::-1]


def comparisons(condition: Node) -> list[Comparison]:
    return [node for node in walk(condition) if isinstance(node, Comparison)]


def variables(node: Node) -> tuple[str, ...]:
    """The names that `node` mentions, in order of appearance."""
    return tuple(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Variable | Indicator)))


def aggregates_in(nodes: Iterable[Node]) -> list[Aggregate]:
    return list(dict.fromkeys(name for node in nodes for name in variables(node) if isinstance(name, Aggregate)))


def numbers_in(node: Node) -> tuple[str, ...]:
    """The names that `node` mentions other than in indicators."""
    return tuple(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Variable)))


def length(condition: Condition) -> int:
    """The number of arithmetic, relational and logical operators."""
    return sum(
        max(len(node.terms) - 1, 0) if isinstance(node, And | Or) else isinstance(node, Arithmetic | Comparison)
        for node in walk(condition)
    )


def replaced(node: Any, replacements: Mapping[Any, Expression]) -> Any:
    """The same tree with each expression in `replacements` exchanged, the outermost first."""
    if isinstance(node, And | Or):
        return replace(node, terms=tuple(replaced(term, replacements) for term in node.terms))
    if node in replacements:
        return replacements[node]
    if isinstance(node, Arithmetic | Comparison):
        return type(node)(node.operator, replaced(node.left, replacements), replaced(node.right, replacements))
    return node


def renamed(node: Any, names: Mapping[str, str]) -> Any:
    leaves = (each for each in walk(node) if isinstance(each, Variable | Indicator) and each.name in names)
    return replaced(node, {each: replace(each, name=names[each.name]) for each in leaves})


def to_text(node: Node, name: Callable[[str], str] = name_text) -> str:
    """Text that parses back to the same tree. `name` says how to write a variable."""
    match node:
        case Variable():
            return name(node.name)
        case Constant(value):
            return number_text(value)
        case Indicator():
            return f"({to_text(node.comparison, name)})"
        case Text(value):
            return json.dumps(value, ensure_ascii=False)
        case Arithmetic(operator, left, right):
            strength = STRENGTH[operator]
            return f"{_operand(left, strength, name)} {operator} {_operand(right, strength + 1, name)}"
        case Comparison(operator, left, right):
            return f"{to_text(left, name)} {operator} {to_text(right, name)}"
        case Operator():
            return node.written(name)
    assert isinstance(node, And | Or)
    if not node.terms:
        return str(isinstance(node, And))
    if node.listed:
        terms = [term for term in node.terms if isinstance(term, Comparison)]
        values = ", ".join(to_text(term.right, name) for term in terms)
        return f"{to_text(terms[0].left, name)} {'not in' if isinstance(node, And) else 'in'} ({values})"
    return (" and " if isinstance(node, And) else " or ").join(term_text(term, name) for term in node.terms)


def term_text(node: Node, name: Callable[[str], str]) -> str:
    """In brackets, if it could be misread beside `and` or `or`."""
    infix = isinstance(node, Operator) and len(node.operands) == 2
    joined = isinstance(node, And | Or) and node.terms and not node.listed
    return f"({to_text(node, name)})" if infix or joined else to_text(node, name)


def _operand(node: Node, strength: int, name: Callable[[str], str]) -> str:
    text = to_text(node, name)
    return f"({text})" if isinstance(node, Arithmetic) and STRENGTH[node.operator] < strength else text

"""What a condition means to Z3, and the search for an input that meets it."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from gentv.logic.algebra.shapes import is_linear
from gentv.logic.algebra.sums import exact
from gentv.logic.conditions import (
    And,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Text,
    Variable,
    all_of,
    variables,
    walk,
)
from gentv.logic.domains import Category, Domain, Domains

# The effort limit makes Z3 give up at the same point every time. It does not bound the time, so there is a timeout too.
EFFORT_LIMIT = 300_000
TIMEOUT_MS = 20_000

_kept = threading.local()


@dataclass(frozen=True)
class Solution:
    answer: Literal["sat", "unsat", "unknown"]
    example: dict[str, Category] = field(default_factory=dict)


def solve(conditions: Sequence[Condition], domains: Domains) -> Solution:
    """Is there a value for each variable, within its domain, that meets all the conditions?"""
    condition = all_of(conditions)
    if is_linear(condition):
        return _check(condition, domains, "linear")
    # Non-linear arithmetic is decidable over the reals only, so whole numbers are asked for last.
    relaxed = _check(condition, domains, "real")
    whole = [name for name in variables(condition) if domains[name].kind == "integer"]
    if relaxed.answer != "sat" or all(float(relaxed.example[name]).is_integer() for name in whole):
        return relaxed
    return _check(condition, domains, "mixed")


class Encoder:
    """SMT-LIB terms over real-valued symbols. A named category is its position among the values."""

    def __init__(self, domains: Domains, symbols: dict[str, str]) -> None:
        self.domains, self.symbols = domains, symbols

    def condition(self, condition: Condition) -> str:
        if not isinstance(condition, Comparison):
            return _joined("and" if isinstance(condition, And) else "or", [self.condition(t) for t in condition.terms])
        relation = {"==": "=", "!=": "distinct"}.get(condition.operator, condition.operator)
        guards: list[str] = []
        bounded = self._may_overflow(condition)
        left = self._expression(condition.left, guards, bounded)
        if isinstance(condition.right, Text):
            values, wanted = self.domains[variables(condition)[0]].values, condition.right.value
            right = _number(values.index(wanted) if wanted in values else -1)
        else:
            right = self._expression(condition.right, guards, bounded)
        return _joined("and", [*guards, f"({relation} {left} {right})"])

    def within_domain(self, name: str) -> str:
        """Holds where the variable is in range or one of the categories. Being whole is up to its declaration."""
        domain, symbol = self.domains[name], self.symbols[name]
        if domain.kind == "category":
            codes: Sequence[Any] = range(len(domain.values)) if domain.is_text else domain.values
            return _joined("or", [f"(= {symbol} {_number(code)})" for code in codes])
        return f"(<= {_number(domain.low)} {symbol} {_number(domain.high)})"

    def _expression(self, node: Expression, guards: list[str], bounded: bool) -> str:
        if isinstance(node, Variable):
            return self.symbols[node.name]
        if isinstance(node, Indicator):
            return f"(ite {self.condition(node.comparison)} 1.0 0.0)"
        if isinstance(node, Constant):
            return _number(node.value)
        left, right = self._expression(node.left, guards, bounded), self._expression(node.right, guards, bounded)
        result = f"({node.operator} {left} {right})"
        if node.operator == "/":
            guards.append(f"(distinct {right} 0.0)")
        if bounded:
            guards.append(f"(<= {_number(-sys.float_info.max)} {result} {_number(sys.float_info.max)})")
        return result

    def _may_overflow(self, term: Comparison) -> bool:
        """Bounds of 300 digits slow Z3 down, so they are stated only where the numbers could add up to that."""
        digits = 0.0
        for node in walk(term):
            size = abs(node.value) if isinstance(node, Constant) else 0
            if isinstance(node, Variable):
                size = max(abs(self.domains[node.name].low), abs(self.domains[node.name].high))
            digits += abs(math.log10(size)) + 1 if size else 0
        return digits > 300


def _check(condition: Condition, domains: Domains, theory: str) -> Solution:
    import z3

    names = variables(condition)
    whole = {name for name in names if domains[name].kind == "integer" and theory != "real"}
    plain = {name: f"x{index}" for index, name in enumerate(names)}
    encoder = Encoder(domains, {name: f"(to_real {x})" if name in whole else x for name, x in plain.items()})
    script = [f"(declare-const {x} {'Int' if name in whole else 'Real'})" for name, x in plain.items()]
    script += [f"(assert {term})" for term in (*map(encoder.within_domain, names), encoder.condition(condition))]
    with _solver(theory) as solver:
        solver.add(z3.parse_smt2_string("\n".join(script), ctx=solver.ctx))
        answer = solver.check()
        if answer != z3.sat:
            return Solution("unsat" if answer == z3.unsat else "unknown")
        model, example = solver.model(), {}
    for name, x in plain.items():
        value = model.eval((z3.Int if name in whole else z3.Real)(x, model.ctx), model_completion=True)
        value = value.approx(20) if z3.is_algebraic_value(value) else value
        example[name] = _decoded(Fraction(value.as_string()), domains[name])
    return Solution("sat", example)


@contextmanager
def _solver(theory: str) -> Iterator[Any]:
    import z3

    if theory != "linear":
        # Where Z3 may give up, only a fresh context makes it give up on the same questions every time.
        solver = z3.Tactic("qfnra-nlsat", z3.Context()).solver() if theory == "real" else z3.SimpleSolver(z3.Context())
        solver.set("rlimit", EFFORT_LIMIT, "timeout", TIMEOUT_MS)
        yield solver
        return
    # Setting a solver up costs ten times as much as a linear question, so each thread keeps one.
    if not hasattr(_kept, "solver"):
        _kept.solver = z3.SimpleSolver(z3.Context())
        _kept.solver.set("timeout", TIMEOUT_MS)
    _kept.solver.push()
    try:
        yield _kept.solver
    finally:
        _kept.solver.pop()


def _decoded(value: Fraction, domain: Domain) -> Category:
    if domain.is_text:
        return domain.values[int(value)]
    return int(value) if domain.kind != "real" and value.denominator == 1 else float(value)


def _number(value: float) -> str:
    size = abs(exact(value))
    text = f"{size.numerator}.0" if size.denominator == 1 else f"(/ {size.numerator}.0 {size.denominator}.0)"
    return f"(- {text})" if value < 0 else text


def _joined(connective: str, terms: list[str]) -> str:
    if not terms:
        return "true" if connective == "and" else "false"
    return terms[0] if len(terms) == 1 else f"({connective} {' '.join(terms)})"

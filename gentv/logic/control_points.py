"""Signals that are given as control points, and the paper's reading of a condition on them as a ∀t formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from gentv.logic.conditions import And, Comparison, Condition, Or, all_of, renamed, to_text, variables
from gentv.logic.printing import name_text, number_text


@dataclass(frozen=True, order=True)
class Span:
    """The time interval [start, end), or [start, end] when closed."""

    start: float
    end: float
    closed: bool = False

    def __str__(self) -> str:
        return f"[{number_text(self.start)}, {number_text(self.end)}{']' if self.closed else ')'}"

    def __contains__(self, time: float) -> bool:
        return self.start <= time < self.end or (self.closed and time == self.end)


@dataclass(frozen=True)
class Signal:
    """A signal's control points (inputs of the space), and when each holds."""

    name: str
    points: tuple[str, ...]
    spans: tuple[Span, ...]
    max_step: float | None = None
    linear: bool = False


@dataclass(frozen=True)
class ForAll:
    """`body` holds throughout `span`. In the body, a signal's name stands for its value at time t."""

    span: Span
    body: Condition


@dataclass(frozen=True)
class Junction:
    connective: str  # "and" or "or"
    terms: tuple[Formula, ...]


Formula = ForAll | Junction | Comparison


def spans_of(duration: float, count: int, *, segments: bool) -> tuple[Span, ...]:
    """`count` equal segments, or `count` equally spaced points of which the last holds only at the end."""
    parts = count if segments else count - 1
    if parts == 0:
        return (Span(0.0, duration, closed=True),)
    # Twelve digits make a third of the duration the same instant for every signal.
    edges = [float(f"{duration * index / parts:.12g}") for index in range(parts + 1)]
    spans = tuple(Span(start, end) for start, end in pairwise(edges))
    return spans if segments else (*spans, Span(edges[-1], edges[-1], closed=True))


def to_formula(condition: Condition, signals: Sequence[Signal]) -> Formula | None:
    """The ∀t reading with intervals merged, or None where there is none.

    There is none where a signal is interpolated linearly, or one term joins control points that never hold together.
    """
    if isinstance(condition, Comparison):
        return _quantified(condition, signals)
    terms = [to_formula(term, signals) for term in condition.terms]
    formulas = [term for term in terms if term is not None]
    if len(formulas) < len(terms):
        return None
    if isinstance(condition, And):
        formulas = _merged(formulas)
    return formulas[0] if len(formulas) == 1 else Junction("or" if isinstance(condition, Or) else "and", (*formulas,))


def formula_text(formula: Formula, signals: Sequence[Signal]) -> str:
    if isinstance(formula, ForAll):
        timed = {signal.name for signal in signals}
        body = to_text(formula.body, lambda name: name_text(name) + ("(t)" if name in timed else ""))
        return f"∀t ∈ {formula.span}: {body}"
    if isinstance(formula, Comparison):
        return str(formula)
    parts = [str(t) if isinstance(t, Comparison) else f"({formula_text(t, signals)})" for t in formula.terms]
    return f" {formula.connective} ".join(parts) or str(formula.connective == "and")


def _quantified(term: Comparison, signals: Sequence[Signal]) -> Formula | None:
    names = variables(term)
    used = [(s, point, span) for s in signals for point, span in zip(s.points, s.spans, strict=True) if point in names]
    if not used:
        return term
    start = max(span.start for _, _, span in used)
    if any(signal.linear or start not in span for signal, _, span in used):
        return None
    end, closed = min((span.end, span.closed) for _, _, span in used)
    return ForAll(Span(start, end, closed), renamed(term, {point: signal.name for signal, point, _ in used}))


def _merged(formulas: list[Formula]) -> list[Formula]:
    """The paper's two rules: one body over adjoining intervals, then several bodies over one interval."""
    spans: dict[Condition, list[Span]] = {}
    for formula in formulas:
        if isinstance(formula, ForAll):
            spans.setdefault(formula.body, []).append(formula.span)
    bodies: dict[Span, list[Condition]] = {}
    for body, pieces in spans.items():
        for span in _union(pieces):
            bodies.setdefault(span, []).append(body)
    timeless = [formula for formula in formulas if not isinstance(formula, ForAll)]
    return [*(ForAll(span, all_of(terms)) for span, terms in bodies.items()), *timeless]


def _union(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.start <= joined[-1].end:
            last = joined.pop()
            span = Span(last.start, *max((last.end, last.closed), (span.end, span.closed)))
        joined.append(span)
    return joined

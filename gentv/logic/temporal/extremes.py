"""What is left of a formula where a trace is known only by its least or its greatest value."""

from dataclasses import replace
from typing import Any

from gentv.logic.conditions import And, Comparison, Constant, Or, Variable, comparisons, variables
from gentv.logic.temporal.operators import Formula, Implies, Not, Temporal, Window, over_time


def extremes(formula: Formula) -> dict[str, str] | None:
    """For each trace, "least" or "greatest": the one value that settles the formula. None if it takes more."""
    needed = {}
    for part in over_time(formula):
        match part:
            case Temporal((Comparison(left=Variable(name), operator=relation, right=Constant()),), kind, window) if (
                window == Window() and relation not in ("==", "!=")
            ):
                needed[name] = "least" if (kind == "always") == (">" in relation) else "greatest"
            case _:
                return None
    read = [name for term in comparisons(formula) for name in variables(term)]
    return needed if all(read.count(name) == 1 for name in needed) else None


def on_extremes(formula: Any) -> Formula:
    """`always(gap > 2)` becomes `gap > 2`. For a formula that has `extremes`."""
    match formula:
        case Temporal((inner,)):
            return inner
        case And(terms) | Or(terms):
            return replace(formula, terms=tuple(map(on_extremes, terms)))  # type: ignore[arg-type]
        case Not(parts) | Implies(parts):
            return replace(formula, operands=tuple(map(on_extremes, parts)))  # type: ignore[arg-type]
    return formula

"""Another name for `control_points`. The temporal logic of requirements is in `stl`."""

from gentv.logic.control_points import (
    ForAll,
    Formula,
    Junction,
    Signal,
    Span,
    formula_text,
    spans_of,
    to_condition,
    to_formula,
)

__all__ = ["ForAll", "Formula", "Junction", "Signal", "Span", "formula_text", "spans_of", "to_condition", "to_formula"]

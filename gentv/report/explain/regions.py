"""An assertion's region over the runs, as the paths of a plot.

With up to two inputs the plot shows the region itself. With more, its axes are the two quantities that narrow the
region most, and the shading is where the terms on those hold.
"""

from dataclasses import dataclass

import numpy as np

from gentv.data.runs import Runs
from gentv.data.space import InputSpace, is_blank
from gentv.logic.conditions import (
    TRUE,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Or,
    Text,
    Variable,
    comparisons,
    variables,
)
from gentv.logic.evaluation import evaluate, values_of
from gentv.logic.printing import number_text
from gentv.report.explain.axes import HEIGHT, WIDTH, Axis, Bands, Scale
from gentv.seeds import derive_seed

_MARKS = {
    "pass": "m-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0-5.6 0",
    "fail": "m-3-3l6 6m0-6l-6 6",
    "flaky": "m0-4.6l4.6 4.6l-4.6 4.6l-4.6-4.6z",
}
_FEW = 6


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    region: str
    is_exact: bool
    """Whether the shading is the whole condition."""
    marks: list[tuple[str, bool, str]]
    """(pass, fail or flaky; whether they meet the condition; the path)."""
    counts: dict[str, int]
    """Of the tests that meet the condition, by kind."""
    unplaced: int


def region_plot(condition: Condition, space: InputSpace, runs: Runs | None) -> Plot:
    """Without runs that have all the inputs it needs, the region stands alone over the input space."""
    if runs is not None and not set(variables(condition)) <= set(runs.columns):
        runs = None
    rng = np.random.default_rng(derive_seed("jitter"))
    columns = dict(runs.columns) if runs is not None else space.draw(500, rng)
    quantities = _quantities(condition, columns)
    axes = [_axis(quantity, condition, columns, space) for quantity in quantities]
    values = [values_of(quantity, columns) for quantity in quantities]
    kinds = np.array([]) if runs is None else np.where(runs.flaky, "flaky", np.where(runs.failed, "fail", "pass"))
    if len(axes) < 2:
        axes.append(Bands("verdict", ["fail", "flaky", "pass"], ["fail", "flaky", "pass"]))
        values.append(kinds)
    x, y = axes
    shown = _projected(condition, quantities)
    grid = {"0": np.tile(x.values(WIDTH), HEIGHT), "1": np.repeat(y.values(HEIGHT)[::-1], WIDTH)}
    region = _outline(evaluate(shown, grid).reshape(HEIGHT, WIDTH))
    is_exact = len(comparisons(shown)) == len(comparisons(condition))
    if runs is None:
        return Plot(x, y, region, is_exact, [], {}, 0)
    across, up = x.shares(values[0], rng), y.shares(values[1], rng)
    placed = (across >= 0) & (across <= 1) & (up >= 0) & (up <= 1)
    meets = evaluate(condition, columns)
    marks = [
        (
            kind,
            inside,
            "".join(
                f"M{a * WIDTH:.1f} {(1 - b) * HEIGHT:.1f}{mark}" for a, b in zip(across[which], up[which], strict=True)
            ),
        )
        for inside in (False, True)
        for kind, mark in _MARKS.items()
        if (which := placed & (kinds == kind) & (meets == inside)).any()
    ]
    counts = {kind: int((meets & (kinds == kind)).sum()) for kind in _MARKS}
    return Plot(x, y, region, is_exact, marks, counts, int((~placed).sum()))


def _against_constant(term: Comparison) -> tuple[Expression, Constant | Text]:
    if isinstance(term.right, Constant | Text):
        return term.left, term.right
    return Arithmetic("-", term.left, term.right), Constant(0)


def _quantities(condition: Condition, columns: dict[str, np.ndarray]) -> list[Expression]:
    names = variables(condition)
    chosen: list[Expression] = [Variable(name) for name in names]
    if len(names) > 2:
        terms = [term for term in comparisons(condition) if variables(term)]
        terms.sort(key=lambda term: evaluate(term, columns).sum())
        chosen = list(dict.fromkeys(_against_constant(term)[0] for term in terms))
    spare = [Variable(name) for name in (*names, *columns)]
    chosen = list(dict.fromkeys([*chosen, *spare]))[:2]
    # The names of categories read best beside the upright axis.
    return sorted(chosen, key=lambda each: isinstance(each, Variable) and columns[each.name].dtype == object)


def _projected(condition: Condition, quantities: list[Expression]) -> Condition:
    """The condition over the axes, named "0" and "1". A term that they do not settle is taken to hold."""
    if isinstance(condition, And | Or):
        return type(condition)(tuple(_projected(term, quantities) for term in condition.terms))

    def over_axes(node: Expression) -> Expression | None:
        if node in quantities:
            return Variable(str(quantities.index(node)))
        if isinstance(node, Arithmetic):
            left, right = over_axes(node.left), over_axes(node.right)
            return Arithmetic(node.operator, left, right) if left and right else None
        return node if isinstance(node, Constant) else None

    quantity, bound = _against_constant(condition)
    return Comparison(condition.operator, left, bound) if (left := over_axes(quantity)) else TRUE


def _axis(quantity: Expression, condition: Condition, columns: dict[str, np.ndarray], space: InputSpace) -> Axis:
    values, title = values_of(quantity, columns), str(quantity)
    if isinstance(quantity, Variable):
        domain, entry = space.inputs[quantity.name], space.glossary.entries.get(quantity.name)
        title = quantity.name + (f" ({entry.unit})" if entry and entry.unit else "")
        if domain.kind == "category":
            names = entry.names if entry else {}
            return Bands(title, domain.values, [str(names.get(value, value)) for value in domain.values])
    distinct = np.unique(values[~is_blank(values)])
    if 0 < len(distinct) <= _FEW < len(values) / 3 and np.isfinite(distinct).all():
        return Bands(title, distinct.tolist(), [number_text(value) for value in distinct])
    finite = values[np.isfinite(values)]
    if isinstance(quantity, Arithmetic) and len(finite):
        # A ratio has outliers that would squeeze everything else into a line.
        low, high = np.quantile(finite, [0.1, 0.9])
        finite = finite[(finite >= low - 3 * (high - low)) & (finite <= high + 3 * (high - low))]
    pairs = map(_against_constant, comparisons(condition))
    bounds = [bound.value for each, bound in pairs if each == quantity and isinstance(bound, Constant)]
    return Scale.covering(title, np.concatenate([finite, bounds]))


def _outline(inside: np.ndarray) -> str:
    """The pixels as rectangles, with equal rows merged."""
    tops = np.flatnonzero(np.r_[True, (inside[1:] != inside[:-1]).any(axis=1)])
    pieces = []
    for top, bottom in zip(tops, [*tops[1:], len(inside)], strict=True):
        edges = np.flatnonzero(np.diff(np.r_[False, inside[top], False]))
        pieces += [f"M{left} {top}H{right}V{bottom}H{left}z" for left, right in edges.reshape(-1, 2)]
    return "".join(pieces)

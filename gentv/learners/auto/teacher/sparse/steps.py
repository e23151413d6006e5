"""Redrawing where a step stands and which way it faces, from the exact likelihood."""

import numpy as np

from gentv.learners.auto.design import Design
from gentv.learners.auto.logistic import pick
from gentv.learners.auto.teacher.sparse.factors import Shape, Split, as_comparison
from gentv.learners.auto.teacher.sparse.prior import COMPARISON_COST, SHAPE_COSTS, TILT_COST

Direction = dict[int, float]
"""A slope for each of a few columns."""

_MOST_INPUTS = 4
_RANGE = 3.5
"""In standard deviations: the width within which a threshold may lie anywhere, before any run is seen."""


def redraw_step(
    step: Split, favour: np.ndarray, design: Design, input_costs: np.ndarray, rng: np.random.Generator
) -> Split:
    """`favour` is how much each test's log likelihood rises if it lies above the step."""
    active = np.abs(favour) > 1e-3
    if active.sum() < 2:
        return step
    present = dict(zip(step.columns, step.slopes, strict=True))
    alike = [present, *_wobbled(present, design, rng)]
    directions = [*alike, *_narrowed(present), *_widened(step, favour, design, rng)]
    costs = np.array(
        [input_costs[design.inputs[list(each)]].sum() + TILT_COST * (len(each) - 1) for each in directions]
    )
    # Directions over the same inputs share one prior.
    costs[: len(alike)] += np.log(len(alike)) / 2

    slopes = np.zeros((len(directions), len(design.points)))
    for row, direction in enumerate(directions):
        slopes[row, list(direction)] = list(direction.values())
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    positions = slopes @ design.points[:, active]
    order = positions.argsort(axis=1)
    positions = np.take_along_axis(positions, order, axis=1)
    gaps = np.diff(positions, axis=1)
    above = favour[active].sum() - favour[active][order].cumsum(axis=1)[:, :-1]
    weights = np.where(gaps > 0, above + np.log(gaps / _RANGE + 1e-300), -1e9) - costs[:, None]
    index, log_chance = pick(weights.ravel(), rng)
    row, place = divmod(index, gaps.shape[1])
    if not gaps[row, place]:
        return step

    # A threshold drawn at random would never land on `a > b` itself.
    if comparison := as_comparison(step, design):
        all_drawn = weights[row, place] - log_chance - SHAPE_COSTS[Shape.STEP] - np.log(2)
        inputs = input_costs[design.inputs[list(step.columns)]].sum()
        exact = favour[active] @ (comparison.position(design.points)[active] > 0) - inputs - COMPARISON_COST
        if pick(np.array([all_drawn, exact]), rng)[0]:
            return comparison
    columns = sorted(directions[row])
    cut = positions[row, place] + gaps[row, place] * rng.uniform(0.01, 0.99)
    return Split(Shape.STEP, tuple(columns), tuple(slopes[row, columns].tolist()), float(cut))


def _wobbled(present: Direction, design: Design, rng: np.random.Generator) -> list[Direction]:
    """Nearby slopes, and the same slopes on the logarithms, which turns a sum into a product."""
    if len(present) == 1:
        return []
    directions = [
        {column: slope + size * rng.standard_normal() for column, slope in present.items()}
        for size in (0.03, 0.03, 0.1, 0.1, 0.3, 0.3)
    ]
    if all(column in design.twins for column in present):
        directions.append({design.twins[column]: slope for column, slope in present.items()})
    return directions


def _narrowed(present: Direction) -> list[Direction]:
    return [{c: slope for c, slope in present.items() if c != dropped} for dropped in present if len(present) > 1]


def _widened(step: Split, favour: np.ndarray, design: Design, rng: np.random.Generator) -> list[Direction]:
    """With one more input, of those that best explain which tests near the step would rather change sides."""
    if len(step.columns) == _MOST_INPUTS:
        return []
    near = np.exp(-2 * step.position(design.points) ** 2)
    pull = np.tanh(favour) * near
    pull -= near * pull.sum() / (near.sum() + 1e-9)
    strengths = design.points @ pull
    allowed = (design.is_log if design.is_log[step.columns[0]] else design.is_number).copy()
    allowed[list(step.columns)] = False
    likeliest = np.argsort(-np.abs(strengths) * allowed * rng.uniform(0.5, 1, len(allowed)), kind="stable")[:2]
    present = dict(zip(step.columns, step.slopes, strict=True))
    return [
        present | {column: np.copysign(size * rng.uniform(0.7, 1.4), strengths[column])}
        for column in likeliest.tolist()
        if allowed[column] and design.may_combine((*present, column))
        for size in (0.25, 0.55, 1.1)
    ]

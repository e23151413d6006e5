"""What the teacher's models suggest that rules should talk about."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from gentv.logic.conditions import Arithmetic, Expression, Variable

from .design import Design
from .factors import Product, Shape, Split, as_comparison
from .formulas import MOST_INPUTS, FormulaFitter, monomial, weighted_sum
from .rounding import significant
from .sample import Sample
from .teacher import Teacher
from .terms import Membership, Vocabulary

_MOST_NAMES = 16
_MOST_FORMULAS = 12
_MOST_CURVES = 6


@dataclass(frozen=True)
class Hints:
    vocabulary: Vocabulary
    fitters: list[FormulaFitter]
    categories: dict[str, np.ndarray]
    """For each category input, the position of each test's value among the input's; one further for a blank."""


def gather_hints(teacher: Teacher, sample: Sample) -> Hints:
    design, space = teacher.design, sample.real.space
    uses: Counter[str] = Counter()
    formulas: Counter[Expression] = Counter()
    curves: Counter[Expression] = Counter()
    for product, count in teacher.products().items():
        for factor in product:
            for column in factor.split.columns:
                uses[design.sources[column].name] += count
        for formula in _formulas(product, design):
            formulas[formula] += count
        for curve in _curves(product, design):
            curves[curve] += count
    names = [name for name, _ in uses.most_common(_MOST_NAMES)]
    numbers = [Variable(name) for name in names if space.inputs[name].kind != "category"]
    # A hint that few models share is noise.
    common = [curve for curve, count in curves.most_common(_MOST_CURVES) if count >= len(teacher.models) / 10]
    vocabulary = Vocabulary(sample)
    for quantity in (*numbers, *common, *(formula for formula, _ in formulas.most_common(_MOST_FORMULAS))):
        vocabulary.add(quantity)
    categories = {}
    for name in names:
        if values := space.inputs[name].values:
            places = {value: place for place, value in enumerate(values)}
            categories[name] = np.array([places.get(value, len(values)) for value in sample.columns[name].tolist()])
    for source in design.sources:
        if source.kind == "category" and source.name in categories:
            vocabulary.add(Membership(source.name, frozenset([source.category])))
    logged = {source.name for source in design.sources if source.kind == "log"}
    positive = [number for number in numbers if number.name in logged]
    fitters = [FormulaFitter([*numbers, *common], sample), FormulaFitter(positive, sample, logs=True)]
    return Hints(vocabulary, fitters, categories)


def _inputs(columns: list[int] | tuple[int, ...], design: Design) -> list[Expression]:
    return [Variable(design.sources[column].name) for column in columns]


def _formulas(product: Product, design: Design) -> list[Expression]:
    """The product's tilted steps, and a count of its switches, which negates all of them in one term."""
    found = [_along(f.split, design) for f in product if f.split.shape == Shape.STEP and len(f.split.columns) > 1]
    sides = {f.split.columns[0]: f.side for f in product if design.sources[f.split.columns[0]].kind == "flag"}
    if 1 < len(sides) <= MOST_INPUTS and design.may_combine(sides):
        found.append(weighted_sum(_inputs(list(sides), design), list(sides.values())))
    return found


def _along(split: Split, design: Design) -> Expression:
    inputs = _inputs(split.columns, design)
    slopes = np.array(split.slopes) / design.spreads[list(split.columns)]
    if design.is_log[split.columns[0]]:
        powers = np.round(2 * slopes / np.abs(slopes).max()).astype(int)
        return monomial(inputs, powers // np.gcd.reduce(powers))
    ratios = slopes / slopes[np.abs(split.slopes).argmax()]
    return weighted_sum(inputs, [significant(ratio, 1) for ratio in ratios])


def _curves(product: Product, design: Design) -> list[Expression]:
    """The squares, squared distances and products of two inputs within the product."""
    found: list[Expression] = []
    for split, _ in product:
        if split.shape == Shape.SQUARE:
            base = _along(split, design)
            found.append(Arithmetic("*", base, base))
    smooth = [f.split.columns[0] for f in product if f.split.shape in (Shape.LINE, Shape.RAMP)]
    if len(smooth) == 2 and design.may_combine(smooth):
        found.append(Arithmetic("*", *sorted(_inputs(smooth, design), key=str)))
    return found

"""What the teacher's models suggest that rules should talk about."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gentv.learners.auto.design import MOST_INPUTS, Design
from gentv.learners.auto.factors import Product, Shape, Split
from gentv.learners.auto.formulas import FormulaFitter, monomial, weighted_sum
from gentv.learners.auto.rounding import significant
from gentv.learners.auto.sample import Sample
from gentv.learners.auto.teacher import Teacher
from gentv.learners.auto.terms import Membership, Vocabulary
from gentv.logic.conditions import Arithmetic, Expression, Variable
from gentv.logic.domains import Category

_MOST_NAMES = 16
_MOST_FORMULAS = 12
_MOST_CURVES = 6

Hint = TypeVar("Hint")


@dataclass(frozen=True)
class SearchSpace:
    vocabulary: Vocabulary
    fitters: list[FormulaFitter]
    categories: dict[str, np.ndarray]
    """For each category input, the position of each test's value among the input's; one further for a blank."""


def search_space_of(teacher: Teacher, sample: Sample, formulas: bool = True) -> SearchSpace:
    design, space = teacher.design, sample.real.space
    names = _commonest(teacher, _names, _MOST_NAMES)
    numbers = [Variable(name) for name in names if space.inputs[name].kind != "category"]
    categories = {
        name: _places(sample.columns[name], space.inputs[name].values)
        for name in names
        if space.inputs[name].kind == "category"
    }
    vocabulary, fitters = Vocabulary(sample), []
    for number in numbers:
        vocabulary.add(number)
    for source in design.sources:
        if source.kind == "category" and source.name in categories:
            vocabulary.add(Membership(source.name, frozenset([source.category])))
    if formulas:
        # A curve that few of the models share is noise.
        curves = _commonest(teacher, _curves, _MOST_CURVES, least_share=0.1)
        for quantity in curves + _commonest(teacher, _formulas, _MOST_FORMULAS):
            vocabulary.add(quantity)
        logged = {source.name for source in design.sources if source.kind == "log"}
        positive = [number for number in numbers if number.name in logged]
        fitters = [FormulaFitter(numbers, sample), FormulaFitter(positive, sample, logs=True)]
        if curves:
            fitters.append(FormulaFitter([*numbers, *curves], sample))
    return SearchSpace(vocabulary, fitters, categories)


def _commonest(
    teacher: Teacher, read: Callable[[Product, Design], list[Hint]], most: int, least_share: float = 0
) -> list[Hint]:
    counts: Counter[Hint] = Counter()
    for product, models in teacher.products().items():
        for hint in read(product, teacher.design):
            counts[hint] += models
    return [hint for hint, count in counts.most_common(most) if count >= least_share * len(teacher.models)]


def _places(column: np.ndarray, values: tuple[Category, ...]) -> np.ndarray:
    places = {value: place for place, value in enumerate(values)}
    return np.array([places.get(value, len(values)) for value in column.tolist()])


def _names(product: Product, design: Design) -> list[str]:
    return [design.sources[column].name for factor in product for column in factor.split.columns]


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
        return monomial(inputs, (powers // np.gcd.reduce(powers)).tolist())
    with np.errstate(over="ignore"):
        ratios = np.nan_to_num(slopes / slopes[np.abs(split.slopes).argmax()], posinf=0, neginf=0)
    return weighted_sum(inputs, [significant(ratio, 1) for ratio in ratios])


def _curves(product: Product, design: Design) -> list[Expression]:
    """The squares, squared distances and products of two inputs within the product."""
    found: list[Expression] = []
    for split, _ in product:
        if split.shape == Shape.SQUARE:
            # A distance is between the inputs themselves, whichever of them spreads more.
            base = weighted_sum(_inputs(split.columns, design), np.sign(split.slopes).tolist())
            found.append(Arithmetic("*", base, base))
    smooth = [f.split.columns[0] for f in product if f.split.shape in (Shape.LINE, Shape.RAMP)]
    if len(smooth) == 2 and design.may_combine(smooth):
        found.append(Arithmetic("*", *sorted(_inputs(smooth, design), key=str)))
    return found

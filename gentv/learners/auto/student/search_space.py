"""What the rules may talk about: the inputs that matter, and the formulas that the teacher suggests."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from gentv.data.runs import Runs
from gentv.learners.auto.design import Design
from gentv.learners.auto.laws.expressions import weighted_sum
from gentv.learners.auto.student.references import References
from gentv.learners.auto.student.sample import Sample
from gentv.learners.auto.student.scores import fitted_sums
from gentv.learners.auto.student.terms import Membership, Pattern, Quantity, Term, Vocabulary
from gentv.learners.auto.teacher.ensemble import Teacher
from gentv.learners.auto.teacher.sparse.factors import Product, Shape
from gentv.logic.conditions import Arithmetic, Constant, Expression, Indicator, Text, Variable
from gentv.logic.domains import Category

_MOST_NAMES = 16
_MOST_PATTERNS = 8
_MOST_CURVES = 6
_LEAST_SHARE = 0.1
"""A curve or pattern that a smaller share of the sparse member's models has is taken for noise."""

Hint = TypeVar("Hint")


@dataclass(frozen=True)
class SearchSpace:
    """Quantities are named by their positions in the vocabulary."""

    vocabulary: Vocabulary
    plain: tuple[int, ...]
    """Single inputs, categories, patterns of switches, and the user's own quantities."""
    overall: tuple[int, ...]
    """Formulas for the whole boundary, the likeliest first: laws, and then fitted ones."""
    partial: tuple[int, ...]
    """Formulas for a part of it."""
    categories: dict[str, np.ndarray]
    """For each category input, the position of each test's value among the input's; one further for a blank."""
    inputs: tuple[str, ...]

    def settled(self, used: Sequence[Term], references: References) -> tuple["SearchSpace", dict[int, int]]:
        """With only the formulas that are `used`, if any are, each rescaled.

        Also gives the position of each one's rescaled form.
        """
        words, rescaled = self.vocabulary, {}
        formulas = [each for each in dict.fromkeys(term.quantity for term in used) if words.is_formula(each)]
        for each in formulas or self.overall:
            if isinstance(formula := words.quantities[each], Arithmetic):
                limits = [words.thresholds[each][term.cut] for term in used if term.quantity == each]
                rescaled[each] = words.add_rescaled(references.rescaled(formula, limits), each)
        return replace(self, overall=tuple(dict.fromkeys(rescaled.values())), partial=()), rescaled

    @property
    def ranked_by(self) -> list[Expression]:
        """What the ranking by risk may read."""
        formulas = (self.vocabulary.quantities[each] for each in self.overall)
        return [*map(Variable, self.inputs), *(each for each in formulas if isinstance(each, Arithmetic))]


def search_space_of(
    teacher: Teacher, sample: Sample, chances: np.ndarray, offered: Sequence[Expression]
) -> SearchSpace:
    design, space, words = teacher.design, sample.real.space, Vocabulary(sample, offered)
    inputs = _by_relevance(teacher)
    names = inputs[:_MOST_NAMES]
    categories = {
        name: _places(sample.columns[name], space.inputs[name].values)
        for name in names
        if space.inputs[name].kind == "category"
    }
    plain: list[Quantity] = [Variable(name) for name in names if name not in categories]
    # Sets of more categories are chosen while a rule grows.
    plain += [
        Membership(name, frozenset([value]))
        for name in categories
        if len(values := space.inputs[name].values) <= 2
        for value in values
    ]
    plain += [*offered, *_commonest(teacher, _patterns, _MOST_PATTERNS)]
    summable = {design.sources[column].name for column in np.flatnonzero(design.is_summable)}
    numbers = [Variable(name) for name in names if name in summable]
    curves = _commonest(teacher, _curves, _MOST_CURVES)
    overall = [
        *(teacher.lawful.formulas() if teacher.lawful else ()),
        *fitted_sums([*numbers, *_settings(names, design, sample.real)], sample, chances),
        *(fitted_sums([*numbers, *curves], sample, chances) if curves else ()),
    ]
    singles, wholes, parts = (tuple(dict.fromkeys(map(words.add, each))) for each in (plain, overall, curves))
    return SearchSpace(words, singles, wholes, parts, categories, tuple(inputs))


def _settings(names: Collection[str], design: Design, real: Runs) -> list[Expression]:
    """The switches and categories that may earn points in a score."""
    found: list[Expression] = []
    for source, is_code in zip(design.sources, design.is_code, strict=True):
        name = source.name
        if name not in names or source.kind not in ("flag", "category"):
            continue
        if source.kind == "flag" and not is_code:
            found.append(Variable(name))
        # A category that no run had would get no points, which is a guess.
        elif name not in real.space.spans and set(real.space.inputs[name].values) <= set(real.columns[name].tolist()):
            value = source.settings[1] if source.kind == "flag" else source.category
            found.append(Indicator(name, Text(value) if isinstance(value, str) else Constant(value)))
    return found


def _by_relevance(teacher: Teacher) -> list[str]:
    design = teacher.design
    shares = dict(zip(design.names, teacher.relevance, strict=True))
    if teacher.sparse:
        for product, models in teacher.sparse.products().items():
            for column in (column for factor in product for column in factor.split.columns):
                shares[design.sources[column].name] += teacher.weights["sparse"] * models / len(teacher.sparse.models)
    return sorted(shares, key=lambda name: -shares[name])


def _commonest(teacher: Teacher, read: Callable[[Product, Design], list[Hint]], most: int) -> list[Hint]:
    """Of what `read` finds in the products of the sparse member's models."""
    if not teacher.sparse:
        return []
    counts: Counter[Hint] = Counter()
    for product, models in teacher.sparse.products().items():
        for hint in read(product, teacher.design):
            counts[hint] += models
    return [hint for hint, count in counts.most_common(most) if count >= _LEAST_SHARE * len(teacher.sparse.models)]


def _places(column: np.ndarray, values: tuple[Category, ...]) -> np.ndarray:
    places = {value: place for place, value in enumerate(values)}
    return np.array([places.get(value, len(values)) for value in column.tolist()])


def _inputs(columns: list[int] | tuple[int, ...], design: Design) -> list[Expression]:
    return [Variable(design.sources[column].name) for column in columns]


def _patterns(product: Product, design: Design) -> list[Pattern]:
    """The settings of the product's switches. Its opposite takes one term, where plain rules would take one each."""
    settings = {
        source.name: source.settings[::-side]
        for split, side in product
        if (source := design.sources[split.columns[0]]).kind == "flag"
    }
    pattern = Pattern(tuple((name, own, other) for name, (own, other) in sorted(settings.items())))
    return [pattern] if len(settings) > 1 else []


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

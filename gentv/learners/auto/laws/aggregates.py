"""The search for the few aggregates of a list or a path that explain the runs' margins, or else their verdicts."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from gentv.data.aggregates import Compound, aggregated
from gentv.data.paths import PLACEMENT
from gentv.data.runs import Runs
from gentv.learners.auto.laws import expressions
from gentv.learners.auto.laws.explaining import Explained
from gentv.learners.auto.rounding import significant
from gentv.logic.arrays import is_blank, values_of
from gentv.logic.conditions import (
    Aggregate,
    Arithmetic,
    Comparison,
    Constant,
    Expression,
    Variable,
    all_of,
    compare,
    count_of,
    variables,
)

_MOST_AGGREGATES, _MOST_TERMS, _MOST_FILTERS, _HIGHEST_POWER = 4, 3, 2, 3
_MOST_CATEGORIES, _MOST_DIFFERENCES = 8, 4
_EXPANSIONS = 16
_FUNCTIONS = ("max", "min", "sum", "mean")
_RESCALINGS = (0.5, 0.7, 0.85, 0.95, 1.05, 1.2, 1.4, 2)
# What an aggregate costs before any run is seen, in nats. Each factor costs the log of the choices besides.
_BASE_COST, _POWER_COST, _WEIGHT_COST, _CATEGORY_COST, _THRESHOLD_COST = 1.0, 2.0, 5.0, 1.0, 6.0
_ARRANGEMENT_COST = 6.0
"""Of depending on a list's order or on other elements, or on where a path lies or points."""

Monomial = tuple[tuple[int, int], ...]
"""Atoms, by their positions, with their powers."""
Filter = tuple[Comparison, ...]
"""One comparison, or the two of a band round zero."""


Terms = tuple[tuple[Monomial, float], ...]


class _Form(NamedTuple):
    """`function(the weighted sum of terms for the list if all filters hold)`. With no terms, it counts."""

    function: str
    terms: Terms
    filters: tuple[Filter, ...] = ()


def find_aggregates(runs: Runs, source: str, explained: Explained) -> list[Aggregate]:
    """Greedily, with each one revised once the next is known. Every test of `runs` has the list."""
    search, chosen = _Search(runs, source), list[_Form]()
    while len(chosen) < _MOST_AGGREGATES:
        gain, form = search.best(explained.beside(map(search.values, chosen)), search.starts)
        if gain <= 0:
            break
        chosen.append(form)
        # Given the others, and the warping that suits them all, a simpler or a better form may do.
        for place in range(len(chosen)):
            others = map(search.values, chosen[:place] + chosen[place + 1 :])
            warped = explained.warped_for(map(search.values, chosen))
            chosen[place] = search.best(warped.beside(others), [chosen[place], *search.starts])[1]
        explained = explained.warped_for(map(search.values, chosen))
    for form in list(chosen):
        rest = [each for each in chosen if each != form]
        if search.gains(explained.beside(map(search.values, rest)), [form])[0] <= 0:
            chosen = rest
    return list(dict.fromkeys(map(search.written, chosen)))


class _Search:
    def __init__(self, runs: Runs, source: str) -> None:
        self.runs, self.source, domain = runs, source, runs.space.inputs[source]
        assert isinstance(domain, Compound)
        self.elements, self.is_path = domain.elements(runs.columns[source]), domain.kind == "path"
        self.values = cache(self._values)
        fields = {name: (each := self.elements.fields[name])[~is_blank(each)] for name in domain.fields}
        fields = {name: each for name, each in fields.items() if len(np.unique(each)) > 1}
        relative = [name for name in fields if name in domain.relative]
        numbers = {
            name: each for name, each in fields.items() if not domain.fields[name].values and name not in relative
        }
        inputs = {
            name: runs.columns[name]
            for name, each in runs.space.inputs.items()
            if each.kind in ("real", "integer") and name not in domain.fields and np.isfinite(runs.columns[name]).all()
        }
        differences = [] if self.is_path else _differences(numbers, inputs)
        self.atoms: list[Expression] = [*map(Variable, numbers), *differences, *map(Variable, relative)]
        self.own = len(numbers) + len(differences)
        """The first so many atoms do not depend on other elements."""
        self.arranged = set(PLACEMENT if self.is_path else relative)
        scope = {name: each[self.elements.owners] for name, each in inputs.items()}
        scope |= {name: self.elements.fields[name] for name in fields}
        self.table = np.array([values_of(each, scope) for each in self.atoms])
        self.positive = [not (each <= 0).any() for each in self.table]
        self.categories: list[Filter] = [
            (compare(name, relation, value),)
            for name in fields
            for value in domain.fields[name].values[:_MOST_CATEGORIES]
            for relation in ("==", "!=")[: 1 + (len(domain.fields[name].values) > 2)]
        ]
        self.thresholds = [each for name, values in numbers.items() for each in _thresholds(name, values)]
        self.starts = list(self._starts())

    def best(self, explained: Explained, starts: list[_Form]) -> tuple[float, _Form]:
        """Best first: the likeliest form so far has its neighbours tried."""
        found = dict(zip(starts, self.gains(explained, starts), strict=True))
        expanded: set[_Form] = set()
        for turn in range(min(_EXPANSIONS, len(found))):
            waiting = [each for each in found if each not in expanded]
            # Every other turn is a single term's. It scores below a sum until its filter is found.
            waiting = [each for each in waiting if turn % 2 or len(each.terms) < 2] or waiting
            expanded.add(best := max(waiting, key=found.__getitem__))
            new = [each for each in dict.fromkeys(self._neighbours(best)) if each not in found]
            found |= zip(new, self.gains(explained, new), strict=True)
        return max(((gain, form) for form, gain in found.items()), key=lambda each: each[0])

    def gains(self, explained: Explained, forms: list[_Form]) -> list[float]:
        values = np.array(list(map(self.values, forms))).reshape(len(forms), len(self.runs))
        return (explained.gains(values) - np.array(list(map(self._cost, forms)))).tolist()

    def written(self, form: _Form) -> Aggregate:
        condition = all_of(term for each in form.filters for term in each)
        if not form.terms:
            return count_of(self.source, condition)
        parts = [(weight, expressions.scaled(abs(weight), self._product(each))) for each, weight in form.terms]
        return Aggregate(form.function, expressions.added(parts), self.source, condition)

    def _values(self, form: _Form) -> np.ndarray:
        return aggregated(self.written(form), self.elements, self.runs.columns, self.runs.space.inputs)

    def _product(self, monomial: Monomial) -> Expression:
        above, below = ([self.atoms[atom] for atom, n in monomial for _ in range(side * n)] for side in (1, -1))
        top = expressions.product(above or [Constant(1)])
        return Arithmetic("/", top, expressions.product(below)) if below else top

    def _cost(self, form: _Form) -> float:
        factors = [factor for monomial, _ in form.terms for factor in monomial]
        cost = _BASE_COST + _WEIGHT_COST * max(len(form.terms) - 1, 0)
        cost += sum(np.log(self.own + 1) + _POWER_COST * (abs(power) - 1) for _, power in factors)
        cost += sum(_CATEGORY_COST if each in self.categories else _THRESHOLD_COST for each in form.filters)
        names = {name for atom, _ in factors for name in variables(self.atoms[atom])}
        names |= {variables(each[0])[0] for each in form.filters}
        # `a + 3 × a²` only bends the scale of `a`, which the teacher does as well.
        cost += _WEIGHT_COST * (len(factors) - len({atom for atom, _ in factors}))
        return cost + _ARRANGEMENT_COST * (not names.isdisjoint(self.arranged) or form.function in ("first", "last"))

    def _starts(self) -> Iterator[_Form]:
        singles: list[Monomial] = [((atom, 1),) for atom in range(self.own)]
        monomials = list(singles)
        if not self.is_path:
            for atoms, powers in product(
                combinations(range(self.own), 2), [(1, 1), (1, -1), (-1, 1), (2, -1), (-1, 2)]
            ):
                monomials.append(tuple(zip(atoms, powers, strict=True)))
        sums: list[Terms] = [
            ((each, 1.0),) for each in [*monomials, *(((atom, 2),) for atom in range(self.own))] if self._allows(each)
        ]
        for first, second in combinations(() if self.is_path else singles, 2):
            sums += [((first, 1.0), (second, weight)) for weight in self._weights(first, second, (1,))]
        bands = [each for each in self.thresholds if len(each) > 1 and not self.is_path]
        for filters in [(), *((each,) for each in (*self.categories, *bands))]:
            yield _Form("count", (), filters)
            yield from (_Form(function, terms, filters) for function in _FUNCTIONS for terms in sums)
        yield from (_Form(function, ((each, 1.0),)) for function in ("first", "last") for each in singles)
        for atom, power, function in product(range(self.own, len(self.atoms)), (1, 2), _FUNCTIONS):
            yield _Form(function, ((((atom, power),), 1.0),))
        yield from (_Form("count", (), (each,)) for each in self.thresholds)

    def _neighbours(self, form: _Form) -> Iterator[_Form]:
        yield from (form._replace(filters=each) for each in self._other_filters(form.filters))
        if not form.terms:
            yield from (
                _Form(each, ((((atom, 1),), 1.0),), form.filters) for each in _FUNCTIONS for atom in range(self.own)
            )
            return
        yield from (form._replace(function=each) for each in (*_FUNCTIONS, "first", "last"))
        for terms in self._other_terms(form.terms):
            monomials = [each for each, _ in terms]
            if len(set(monomials)) == len(terms) and all(map(self._allows, monomials)):
                sign = np.sign(terms[0][1])
                function = {"max": "min", "min": "max"}.get(form.function, form.function) if sign < 0 else form.function
                yield _Form(function, tuple((each, significant(w / terms[0][1], 2)) for each, w in terms), form.filters)

    def _other_terms(self, terms: Terms) -> Iterator[list[tuple[Monomial, float]]]:
        for place, (monomial, weight) in enumerate(terms):
            before, after = list(terms[:place]), list(terms[place + 1 :])
            yield from [before + after] * (len(terms) > 1)
            yield from ([*before, (monomial, weight * each), *after] for each in _RESCALINGS * bool(place))
            for atom, step in product(range(len(self.atoms)), (1, -1)):
                powers = dict(monomial) | {atom: dict(monomial).get(atom, 0) + step}
                changed = tuple(sorted(each for each in powers.items() if each[1]))
                # With the weight that keeps the term's influence.
                for scale in self._weights(monomial, changed, (1,))[:1] if self._allows(changed) else ():
                    yield [*before, (changed, weight * scale), *after]
        for added in (
            (((atom, power),) for atom in range(self.own) for power in (1, 2)) if len(terms) < _MOST_TERMS else ()
        ):
            yield from ([*terms, (added, weight)] for weight in self._weights(terms[0][0], added, (0.3, 1)))

    def _other_filters(self, filters: tuple[Filter, ...]) -> Iterator[tuple[Filter, ...]]:
        for place, own in enumerate(filters):
            others = filters[:place] + filters[place + 1 :]
            yield others
            yield from ((*others, each) for each in self.categories if own in self.categories)
            for factor in _RESCALINGS if own not in self.categories else ():
                moved = (compare(t.left, t.operator, significant(values_of(t.right, {}) * factor, 2)) for t in own)  # type: ignore[arg-type]
                yield (*others, tuple(moved))
        used = {variables(each[0]) for each in filters}
        if len(filters) < _MOST_FILTERS:
            yield from (
                (*filters, each) for each in (*self.categories, *self.thresholds) if variables(each[0]) not in used
            )

    def _allows(self, monomial: Monomial) -> bool:
        names = [name for atom, _ in monomial for name in variables(self.atoms[atom])]
        return (
            bool(monomial)
            and len(set(names)) == len(names)
            and all(-_HIGHEST_POWER * self.positive[atom] <= power <= _HIGHEST_POWER for atom, power in monomial)
        )

    def _weights(self, first: Monomial, second: Monomial, shares: Iterable[float]) -> list[float]:
        """Of either sign, with which `second` varies by these shares of what `first` does."""
        with np.errstate(all="ignore"):
            values = [np.prod([self.table[atom] ** power for atom, power in each], axis=0) for each in (first, second)]
            spreads = [np.std(each[np.isfinite(each)]) if np.isfinite(each).any() else 0 for each in values]
            ratio = np.divide(spreads[0], spreads[1])
        weights = (significant(sign * share * ratio, 2) for share in shares for sign in (1, -1))
        return list(weights) if 1e-100 < ratio < 1e100 else []


def _differences(fields: dict[str, np.ndarray], inputs: dict[str, np.ndarray]) -> list[Expression]:
    """Such as `speed − lead_speed`: between a field and an input or another field whose values overlap with its own."""
    found: list[tuple[float, Expression]] = []
    for (a, first), (b, second) in [*product(inputs.items(), fields.items()), *combinations(fields.items(), 2)]:
        shared = min(first.max(), second.max()) - max(first.min(), second.min())
        if (overlap := shared / max(np.ptp(first), np.ptp(second))) > 0.3:
            sides = (a, b) if first.mean() >= second.mean() else (b, a)
            found.append((overlap, Arithmetic("-", *map(Variable, sides))))
    return [each for _, each in sorted(found, key=lambda each: -each[0])[:_MOST_DIFFERENCES]]


def _thresholds(name: str, values: np.ndarray) -> Iterator[Filter]:
    for cut in dict.fromkeys(significant(each, 2) for each in np.quantile(values, [0.25, 0.5, 0.75]).tolist()):
        yield from ((compare(name, relation, cut),) for relation in ("<", ">="))
    if values.min() < 0 < values.max():
        for cut in (significant(each, 2) for each in np.quantile(np.abs(values), [0.25, 0.5]).tolist()):
            yield compare(name, ">", -cut), compare(name, "<", cut)

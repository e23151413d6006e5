"""The member of the teacher that takes the verdict to follow one formula."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import expit, logsumexp, softmax

from gentv.data.runs import Runs
from gentv.learners.auto.design import Design
from gentv.learners.auto.laws.bands import find_bands
from gentv.learners.auto.laws.expressions import weighted_sum
from gentv.learners.auto.laws.monomials import Atoms
from gentv.learners.auto.laws.search import Law, LawSearch, fit_many
from gentv.learners.auto.laws.totals import like_pairs, like_totals
from gentv.learners.auto.logistic import HeldOut, draw_weights, fit_logistic
from gentv.learners.auto.rounding import significant
from gentv.learners.auto.thinning import case_control, shifted
from gentv.logic.arrays import Columns, values_of
from gentv.logic.conditions import Expression

_MOST_TESTS = 600
_MOST_INPUTS = 6
_MOST_CONTEXT = 12
"""How many categories and switches may have thresholds of their own."""
_AVERAGED, _WRITTEN = 6, 3
"""How many of the likeliest laws give the member's chances, and how many are offered to the student."""
_INDISTINCT = 2.0
"""In nats. The runs cannot tell two laws apart if they favour one by less than this, which is odds of 7 to 1."""
_DRAWS = 16


@dataclass(frozen=True)
class Lawful:
    design: Design
    search: LawSearch
    flags: np.ndarray
    """The design's columns that the context is made of."""
    found: list[Law]
    """The likeliest first."""
    draws: list[np.ndarray]
    """Of the weights, for each of the laws that are averaged."""
    offset: float
    held_out: HeldOut

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        atoms = self.search.atoms.values_on(columns)
        context = _context(self.design, self.design.encode(columns, rows), self.flags)
        total, laws = np.zeros(rows), self.found[:_AVERAGED]
        for law, draws, share in zip(laws, self.draws, softmax([law.score for law in laws]), strict=True):
            features = np.vstack([context, self.search.rows(law.terms, atoms, law.band)])
            total += share * expit(draws @ features).mean(axis=0)
        return shifted(np.minimum(total, 1), self.offset)

    def formulas(self) -> list[Expression]:
        """The likeliest laws as quantities. The weights of a sum come at several degrees of roundness."""
        atoms, found = self.search.atoms, []
        for law in self._plainest()[:_WRITTEN]:
            parts = [atoms.written(term) for term in law.terms]
            slopes = law.weights[-len(parts) :] / [self.search.scaling(term, False)[2] for term in law.terms]
            with np.errstate(all="ignore"):
                ratios = slopes / slopes[np.argmin([sum(map(abs, term)) for term in law.terms])]
            if np.isfinite(ratios).all():
                rounded = [[significant(ratio, count) for ratio in ratios] for count in (1, 2)]
                if (np.abs(np.log2(np.abs(ratios) + 1e-300)) < 1).all():
                    rounded.insert(0, np.sign(ratios).tolist())
                found += [weighted_sum(parts, weights) for weights in rounded]
        return found

    def _plainest(self) -> list[Law]:
        """The likeliest laws, less those that are longer than one which the runs support about as well."""
        alike = [law for law in self.found if law.score > self.found[0].score - _INDISTINCT]
        fewest = min(self.search.atoms.operands(law.terms) for law in alike)
        return [law for law in self.found if self.search.atoms.operands(law.terms) <= fewest]


def fit_lawful(
    runs: Runs, design: Design, relevance: np.ndarray, offered: Sequence[Expression], rng: np.random.Generator
) -> Lawful | None:
    """`relevance` ranks the design's inputs. None where no input can enter a formula."""
    rows, offset = case_control(design.labels, _MOST_TESTS, rng)
    ranked = sorted(np.flatnonzero(design.is_summable), key=lambda column: -relevance[design.inputs[column]])
    names = [name for column in ranked if np.isfinite(runs.columns[name := design.sources[column].name]).all()]
    if not names:
        return None
    offered = [each for each in offered if np.isfinite(values_of(each, runs.columns)).all()][:_MOST_INPUTS]
    kept, labels = runs.take(rows), design.labels[rows]
    sums = [*like_pairs(names[:_MOST_INPUTS], kept), *like_totals(names, kept)]
    atoms = Atoms(names[:_MOST_INPUTS], offered, sums, kept, len(names))
    flags, cost = _telling_flags(design, rows, np.array(ranked[:_MOST_INPUTS]), relevance)
    search = LawSearch(atoms, _context(design, design.points[:, rows], flags), labels)
    found = sorted([*search.run(), *find_bands(search)], key=lambda law: -law.score)
    laws = found[:_AVERAGED]
    draws, logits = [], []
    for law in laws:
        features = np.vstack([search.context, search.rows(law.terms, atoms.values, law.band)])
        fit = fit_logistic(features, labels, law.weights, law.scale)
        draws.append(draw_weights(fit, labels, law.scale, rng, _DRAWS))
        logits.append(draws[-1] @ features)
    scores = [law.score for law in laws]
    shares = np.repeat(softmax(scores), _DRAWS)
    own = HeldOut.of_draws(np.vstack(logits), labels, shares).beside(logsumexp(scores) - cost)
    lawful = Lawful(design, search, flags, found, draws, offset, own)
    if len(rows) == len(runs):
        return lawful
    # Most of these tests were not fitted, and a formula has too few weights to flatter the rest by much.
    overall = HeldOut.of_chances(lawful.fail_chances(runs.columns, len(runs)), design.labels)
    return replace(lawful, held_out=overall._replace(complexity=own.complexity))


def _context(design: Design, points: np.ndarray, flags: np.ndarray) -> np.ndarray:
    return np.vstack([np.ones(points.shape[1]), points[flags] > design.points[flags].min(axis=1, keepdims=True)])


def _telling_flags(
    design: Design, rows: np.ndarray, numbers: np.ndarray, relevance: np.ndarray
) -> tuple[np.ndarray, float]:
    """The columns of up to two categories or switches that shift a plain fit's threshold, and what they cost."""
    inputs = sorted(set(design.inputs[design.is_flag].tolist()), key=lambda each: -relevance[each])
    lines = design.points[[design.twins.get(column, column) for column in numbers.tolist()]][:, rows]
    options = []
    for chosen in (chosen for count in range(3) for chosen in combinations(inputs[:3], count)):
        flags = np.flatnonzero(design.is_flag & np.isin(design.inputs, chosen))
        if len(flags) <= _MOST_CONTEXT:
            features = np.vstack([_context(design, design.points[:, rows], flags), lines])
            cost = len(chosen) * np.log(len(inputs) + 1)
            options.append((fit_many(features[None], design.labels[rows])[2][0] - cost, flags, cost))
    return max(options, key=lambda option: option[0])[1:]

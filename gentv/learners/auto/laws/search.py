"""The search for one formula that parts the passes from the failures, with a threshold for each category."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from gentv.learners.auto.laws.monomials import HIGHEST_POWER, Atoms, Monomial, monomial_values
from gentv.learners.auto.logistic import log_likelihoods

Terms = tuple[Monomial, ...]

_MOST_TERMS = 3
_EXPANSIONS = 12
_NEWTON_STEPS = 10
_SOFTENED = 6
"""The median size to which a law's log odds are scaled down before its neighbours are compared."""
_RETRIED = 12
"""How many neighbours of each length get a whole fit, after all have had a quick one."""
_FARTHEST_FROM_BAND = 6
"""In widths of the band."""


class Law(NamedTuple):
    score: float
    """The log posterior, up to a constant."""
    terms: Terms
    weights: np.ndarray
    """Of the context's rows, and then of the terms."""
    scale: float
    band: tuple[float, float] | None = None
    """The centre and the width of the band, if its one term has two thresholds, and so two weights."""


class LawSearch:
    """Best first: the likeliest formula so far has its neighbours tried. `context` is ones, and a row per category."""

    def __init__(self, atoms: Atoms, context: np.ndarray, labels: np.ndarray) -> None:
        self.atoms, self.context, self.labels = atoms, context, labels
        self.found: dict[Terms, Law] = {}
        self.scaling = cache(self._scaling)
        self._row = cache(lambda term, alone: self._standard(term, alone, atoms.values))

    def run(self) -> list[Law]:
        """The likeliest first."""
        self._fit(self._starts())
        expanded: set[Terms] = set()
        for turn in range(_EXPANSIONS):
            waiting = [law for law in self.found.values() if law.terms not in expanded]
            # Take turns among the lengths. A sum scores badly until all its terms are right, and would never be tried.
            waiting = [law for law in waiting if len(law.terms) == turn % (_MOST_TERMS + 1)] or waiting
            if not waiting:
                break
            best = max(waiting, key=lambda law: law.score)
            expanded.add(best.terms)
            self._fit(self._promising(best))
        return sorted(self.found.values(), key=lambda law: -law.score)

    def features(self, terms: Terms) -> np.ndarray:
        return np.vstack([self.context, *(self._row(term, len(terms) == 1) for term in terms)])

    def rows(self, terms: Terms, atoms: np.ndarray, band: tuple[float, float] | None = None) -> np.ndarray:
        """The features of the terms, on any values of the atoms."""
        rows = np.array([self._standard(term, len(terms) == 1, atoms) for term in terms])
        if band:
            rows = np.clip((rows - band[0]) / band[1], -_FARTHEST_FROM_BAND, _FARTHEST_FROM_BAND)
            return np.vstack([rows, rows**2 / 2])
        return rows

    def _standard(self, term: Monomial, alone: bool, atoms: np.ndarray) -> np.ndarray:
        floor, centre, spread = self.scaling(term, alone)
        values = monomial_values(term, atoms)
        with np.errstate(all="ignore"):
            standard = ((np.log(np.maximum(values, floor)) if floor else values) - centre) / spread
        return np.clip(np.nan_to_num(standard), -1e3, 1e3)

    def _scaling(self, term: Monomial, alone: bool) -> tuple[float, float, float]:
        """A lone monomial is read by its logarithm, above a floor, since its noise is mostly a share of it."""
        ordered = np.sort(np.nan_to_num(monomial_values(term, self.atoms.values), posinf=1e300, neginf=-1e300))
        floor = ordered[ordered > 0][0] / 2 if alone and ordered[0] >= 0 < ordered[-1] else 0.0
        ordered = np.log(np.maximum(ordered, floor)) if floor else ordered
        low, centre, high = ordered[[len(ordered) // 6, len(ordered) // 2, -1 - len(ordered) // 6]]
        return floor, centre, (high - low) / 2 or np.ptp(ordered) or 1.0

    def _starts(self) -> Iterator[Terms]:
        """Each atom, and the rounded slopes of logistic fits on logarithms and on the inputs themselves."""
        atoms = self.atoms
        single = [tuple(row) for row in np.eye(len(atoms), dtype=int).tolist()]
        yield from ((each,) for each in single)
        plain = [atom for atom in range(atoms.simple) if atom not in atoms.offered]
        for pair in [None, *range(atoms.simple, len(atoms))]:
            used = [atom for atom in plain if pair is None or not atoms.names[atom] <= atoms.names[pair]]
            used = [atom for atom in [*used, *([pair] if pair else [])] if atoms.unsigned[atom]]
            if len(used) > 1:
                slopes = self._slopes([single[atom] for atom in used], alone=True)
                powers = np.zeros(len(atoms))
                powers[used] = slopes / [self.scaling(single[atom], True)[2] for atom in used]
                for top in np.arange(1, HIGHEST_POWER + 0.1, 0.5):
                    rounded = np.round(top * powers / (np.abs(powers).max() or 1)).astype(int)
                    yield (tuple(rounded.tolist()),)
        strongest = np.argsort(-np.abs(self._slopes(single[: atoms.simple], alone=False)), kind="stable")
        yield from (tuple(single[atom] for atom in strongest[:count]) for count in range(2, _MOST_TERMS + 1))

    def _slopes(self, terms: list[Monomial], alone: bool) -> np.ndarray:
        features = np.vstack([self.context, *(self._row(term, alone) for term in terms)])
        return fit_many(features[None], self.labels)[0][0, len(self.context) :]

    def _neighbours(self, terms: Terms) -> Iterator[Terms]:
        for place, term in enumerate(terms):
            others = terms[:place] + terms[place + 1 :]
            yield others
            for changed in self._edits(term):
                yield (*others, changed)
                yield (*terms, changed)
            if len(terms) == 1:
                # `a × b < c` is also `a − c / b < 0`. Written so, a further term can be added to it.
                for atom in np.flatnonzero(term):
                    across = tuple(-power * (at == atom) for at, power in enumerate(term))
                    rest = tuple(power * (at != atom) for at, power in enumerate(term))
                    yield from ((rest, across), (tuple(-n for n in rest), tuple(-n for n in across)))
        nothing = (0,) * len(self.atoms)
        for factor in self._edits(nothing):
            yield (*terms, factor)
            shifted = tuple(tuple(a + b for a, b in zip(term, factor, strict=True)) for term in terms)
            yield from (shifted, (*shifted, factor))

    def _edits(self, term: Monomial) -> Iterator[Monomial]:
        for atom in range(len(term)):
            for power in {term[atom] - 1, term[atom] + 1, 0} - {term[atom]}:
                yield (*term[:atom], power, *term[atom + 1 :])

    def _tidy(self, candidates: Iterable[Terms]) -> dict[int, list[Terms]]:
        """Those that are allowed and not fitted yet, by their number of terms."""
        by_length = defaultdict(list)
        sets = (tuple(sorted({term for term in terms if any(term)}, reverse=True)) for terms in candidates)
        for terms in dict.fromkeys((self.atoms.canonical(each[0]),) if len(each) == 1 else each for each in sets):
            fresh = 0 < len(terms) <= _MOST_TERMS and terms not in self.found
            if fresh and all(map(self.atoms.allows, terms)) and self.atoms.may_combine(terms):
                by_length[len(terms)].append(terms)
        return by_length

    def _newton_step(self, law: Law) -> tuple[np.ndarray, np.ndarray]:
        """The weights and the weighted targets of the least squares that would improve on `law`."""
        logits = law.weights @ self.features(law.terms)
        # A sharp fit has too few tests near its threshold to judge another formula by, so soften it.
        logits *= min(1, _SOFTENED / (np.median(np.abs(logits)) + 1e-9))
        chances = expit(logits)
        stakes = chances * (1 - chances)
        return stakes, stakes * logits + self.labels - chances

    def _promising(self, law: Law) -> list[Terms]:
        """The neighbours of `law` that fit best after one Newton step, which is far cheaper than a whole fit."""
        stakes, pulls = self._newton_step(law)
        ranked = []
        for group in self._tidy(self._neighbours(law.terms)).values():
            features = np.array([self.features(terms) for terms in group])
            normal = (features * stakes) @ features.transpose(0, 2, 1) + 0.01 * np.eye(features.shape[1])
            weights = np.linalg.solve(normal, (features @ pulls)[..., None])
            fits = log_likelihoods((weights * features).sum(axis=1), self.labels).sum(axis=1)
            scores = fits - np.array([self.atoms.cost(terms) for terms in group]) / 2
            ranked += [group[place] for place in np.argsort(-scores, kind="stable")[:_RETRIED]]
        return ranked

    def _fit(self, candidates: Iterable[Terms]) -> None:
        for group in self._tidy(candidates).values():
            fits = fit_many(np.array([self.features(terms) for terms in group]), self.labels)
            for terms, weights, scale, evidence in zip(group, *fits, strict=True):
                self.found[terms] = Law(evidence - self.atoms.cost(terms), terms, weights, scale)


def fit_many(features: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Logistic fits of a stack of models: weights, their typical size, and Laplace's evidence."""
    count, width, _ = features.shape
    weights, variances, identity = np.zeros((count, width)), np.full((count, 1), 4.0), np.eye(width)
    for _ in range(_NEWTON_STEPS):
        chances = expit((weights[:, None] @ features)[:, 0])
        gradient = (features @ (labels - chances)[..., None])[..., 0] - weights / variances
        precision = (features * (chances * (1 - chances))[:, None]) @ features.transpose(0, 2, 1)
        precision += identity / variances[..., None]
        step = np.linalg.solve(precision, gradient[..., None])[..., 0]
        # A step much longer than the weights themselves overshoots.
        longest = 2 + np.abs(weights).max(axis=1, keepdims=True)
        weights += step * np.minimum(1, longest / (np.abs(step).max(axis=1, keepdims=True) + 1e-12))
        used, variances = variances, 2 + 2 * (weights**2).mean(axis=1, keepdims=True)
    fit = log_likelihoods((weights[:, None] @ features)[:, 0], labels).sum(axis=1)
    occam = (weights**2 / used).sum(axis=1) + np.linalg.slogdet(precision * used[..., None])[1]
    return weights, np.sqrt(used[:, 0]), fit - occam / 2

"""Laws under which a verdict keeps to a band of one formula, as at a resonance or when two arrivals coincide."""

import numpy as np

from gentv.learners.auto.laws.search import Law, LawSearch, fit_many

_BAND_COST = 2.0
"""In nats, beyond that of the same formula with a single threshold."""
_FITTED = 16
_LEAST_TESTS = 4
_FARTHEST = 6


def find_bands(search: LawSearch) -> list[Law]:
    """Look for small monomials along which the tests of one verdict bunch together, and fit a band to the best."""
    atoms, labels = search.atoms, search.labels
    if min(labels.sum(), (1 - labels).sum()) < _LEAST_TESTS:
        return []
    small = dict.fromkeys(map(atoms.canonical, atoms.small_monomials()))
    monomials = [each for each in small if atoms.may_combine((each,))]
    rows = np.clip([search.rows((each,), atoms.values)[0] for each in monomials], -_FARTHEST, _FARTHEST)
    costs = np.array([atoms.cost((each,)) for each in monomials]) + _BAND_COST
    shares = np.array([labels, 1 - labels])
    tests = shares.sum(axis=1, keepdims=True)
    centres = shares @ rows.T / tests
    variances = np.maximum(shares @ rows.T**2 / tests - centres**2, 0) + 1e-3
    # By how many nats a bell curve of its own suits a verdict's tests better than one as wide as all the tests'.
    bunching = tests / 2 * np.log((rows.var(axis=1) + 1e-3) / variances)
    best = np.argsort(costs / 2 - bunching.max(axis=0), kind="stable")[:_FITTED]
    sides = bunching.argmax(axis=0)[best]
    bands = list(zip(centres[sides, best].tolist(), np.sqrt(variances[sides, best]).tolist(), strict=True))
    features = [search.rows((monomials[each],), atoms.values, band) for each, band in zip(best, bands, strict=True)]
    fits = fit_many(np.array([np.vstack([search.context, each]) for each in features]), labels)
    return [
        Law(evidence - costs[each], (monomials[each],), weights, scale, band)
        for each, band, weights, scale, evidence in zip(best, bands, *fits, strict=True)
    ]

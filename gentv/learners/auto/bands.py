"""Laws under which a verdict keeps to a band of one formula, as at a resonance or when two arrivals coincide."""

import numpy as np

from gentv.learners.auto.laws import Law, LawSearch, fit_many

_BAND_COST = 2.5
"""In nats, beyond that of the same formula with a single threshold."""
_FITTED = 16
_LEAST_TESTS = 4


def find_bands(search: LawSearch) -> list[Law]:
    """Of all small monomials, those along which either verdict is the most bunched get a whole fit."""
    atoms, labels = search.atoms, search.labels
    if min(labels.sum(), (1 - labels).sum()) < _LEAST_TESTS:
        return []
    monomials = list(dict.fromkeys(map(atoms.canonical, atoms.small_monomials(atoms.simple))))
    rows = np.array([search.rows((each,), atoms.values, band=True) for each in monomials])
    costs = np.array([atoms.cost((each,)) for each in monomials]) + _BAND_COST
    bunching = np.maximum(*(_bunching(rows[:, 0], share) for share in (labels, 1 - labels)))
    best = np.argsort(costs / 2 - bunching, kind="stable")[:_FITTED]
    fits = fit_many(np.array([np.vstack([search.context, rows[each]]) for each in best]), labels)
    return [
        Law(evidence - costs[each], (monomials[each],), weights, scale, band=True)
        for each, weights, scale, evidence in zip(best, *fits, strict=True)
    ]


def _bunching(rows: np.ndarray, share: np.ndarray) -> np.ndarray:
    """By how many nats a bell curve of its own suits a verdict's tests better than one as wide as all the tests'."""
    own = (rows - (rows @ share)[:, None] / share.sum()) ** 2 @ share / share.sum()
    return share.sum() / 2 * np.log((rows.var(axis=1) + 1e-3) / (own + 1e-3))

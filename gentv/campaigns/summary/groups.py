"""Which failures lie together, and where."""

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.logic.printing import name_text

_NEIGHBOURS, _MOST_LINKED, _MOST_LEARNED = 8, 1000, 5000
_FAILS_BETWEEN = 0.4
"""Two failures are linked if the tests half way between them seem to fail at least this often."""
_NARROW, _MOST_INPUTS = 0.7, 3
"""An input describes a group if at most this share of the suite lies within the group's range of it."""


def grouped(points: np.ndarray, known: np.ndarray, failed: np.ndarray) -> list[np.ndarray]:
    """The rows of each group, the largest first. Failures lie together if no passing tests lie between them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree
    from sklearn.ensemble import ExtraTreesClassifier

    rows = known[failed[known]]
    if len(rows) < 2 or len(rows) == len(known):
        return [rows] * bool(len(rows))
    linked, passed = rows[:: len(rows) // _MOST_LINKED + 1], known[~failed[known]]
    learned = np.r_[linked, passed[:: len(passed) // _MOST_LEARNED + 1]]
    trees = ExtraTreesClassifier(50, max_features=None, random_state=0).fit(points[learned], failed[learned])
    weights = np.sqrt(trees.feature_importances_)
    tree = KDTree(points[linked] * weights)
    seconds = tree.query(points[linked] * weights, k=list(range(2, min(_NEIGHBOURS + 1, len(linked)) + 1)))[1]
    firsts, seconds = np.repeat(np.arange(len(linked)), seconds.shape[1]), seconds.ravel()
    joined = trees.predict_proba((points[linked[firsts]] + points[linked[seconds]]) / 2)[:, 1] >= _FAILS_BETWEEN
    links = coo_array((np.ones(joined.sum()), (firsts[joined], seconds[joined])), shape=(len(linked),) * 2)
    labels = connected_components(links, directed=False)[1][tree.query(points[rows] * weights)[1]]
    return sorted((rows[labels == each] for each in np.unique(labels)), key=lambda group: -len(group))


def extent(ledger: Ledger, rows: np.ndarray) -> str:
    """The ranges of the few inputs in which these tests differ most from the suite, such as `speed 92 to 110`."""
    found = []
    for name, domain in ledger.space.inputs.items():
        suite, values = ledger.columns[name], ledger.columns[name][rows]
        if domain.kind == "category":
            levels = [each for each in domain.values if each in set(values.tolist())]
            share, text = np.isin(suite, levels).mean(), " or ".join(f"{each}" for each in levels)
        else:
            low, high = values.min(), values.max()
            share, ends = ((suite >= low) & (suite <= high)).mean(), dict.fromkeys(map(_short, (low, high)))
            text = " to ".join(ends) + f" {ledger.space.unit(name)}".rstrip()
        found.append((share, f"{name_text(name)} {text}"))
    return ", ".join(text for share, text in sorted(found)[:_MOST_INPUTS] if share <= _NARROW)


def _short(value: float) -> str:
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"

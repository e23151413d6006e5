"""Which failures lie together, where, and which are the simplest."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.search.surface import Surface, plain_margins
from gentv.campaigns.ledger import Ledger
from gentv.data.space import InputSpace
from gentv.english.prefixes import better_unit, shifted
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.printing import name_text

_MOST_LEARNED, _MOST_LINKED, _MOST_LEADERS = 300, 500, 12
_ON_THE_WAY = np.linspace(0, 1, 9)
_NARROW, _MOST_INPUTS = 0.7, 3
"""An input describes a group if at most this share of the usual tests lies within the group's range of it."""


def grouped(ledger: Ledger, requirement: str) -> list[np.ndarray]:
    """The rows of each group, the largest first. Groups are parted by a ridge in a forecast of the margin."""
    known, cube = ledger.known(requirement), Cube(ledger.flat)
    failed, points = ledger.failed[requirement][known], cube.points(ledger.flat_at(known))
    if len(rows := known[failed]) < 2 or failed.all():
        return [rows] * bool(len(rows))
    margins, linked = plain_margins(failed, ledger.margins[requirement][known]), points[failed]
    linked = linked[:: len(linked) // _MOST_LINKED + 1]
    with threadpool_limits(1):
        surface = Surface(cube, points, margins, np.random.default_rng(0), _MOST_LEARNED)
        ridges, ruler = _ridges(surface, linked), surface.ruler(points)
    labels = ridges.argmin(axis=0)
    if not np.ptp(margins[failed]):
        # No failure is deeper than another, so a bend in a region would part it. Groups that touch are one.
        labels = connected_components((ridges <= 0) @ (ridges <= 0).T)[1][labels]
    labels = labels[KDTree(ruler(linked)).query(ruler(points[failed]))[1]]
    return sorted((rows[labels == each] for each in np.unique(labels)), key=lambda group: -len(group))


def _ridges(surface: Surface, points: np.ndarray) -> np.ndarray:
    """A row for each leader, which is above 0 for the points parted from it. The deepest point left leads next."""
    heights, ridges = surface.at(points)[0].round(6), np.empty((0, len(points)))
    while len(ridges) < _MOST_LEADERS and (parted := (ridges > 0).all(axis=0)).any():
        leader = np.where(parted, heights, np.inf).argmin()
        ways = [surface.at(points + share * (points[leader] - points)) for share in _ON_THE_WAY]
        # Only a ridge that the forecast is fairly sure of counts, and it must rise halfway to a pass.
        top = np.max([means - np.sqrt(variances + surface.noise) for means, variances in ways], axis=0)
        ends = np.maximum(heights, heights[leader])
        ridges = np.vstack([ridges, (top - (ends + ends.clip(surface.zero)) / 2).round(6)])
    return ridges


def intricacy(space: InputSpace, tests: Columns) -> np.ndarray:
    """Lower for a simpler test: first by the steps in its signals, and then by its values inside their ranges."""
    cube = Cube(space)
    points = cube.points(tests)
    inside = (points > 0) & (points < 1)
    inside[:, list(cube.categories)] = False
    steps = np.zeros(len(points))
    for columns in cube.signals:
        changes = np.diff(points[:, columns]) != 0
        steps += changes.sum(axis=1)
        inside[:, columns[1:]] &= changes
    return steps * (points.shape[1] + 1) + inside.sum(axis=1)


def extent(space: InputSpace, tests: Columns, usual: Columns) -> str:
    """The ranges of the few inputs in which these tests differ most from the `usual`, such as `speed 92 to 110`."""
    found = []
    for name, domain in space.inputs.items():
        suite, values = usual[name], tests[name]
        if is_blank(values).any():
            continue
        suite = suite[~is_blank(suite)] if name in space.whens else suite
        if domain.kind == "category":
            levels = [each for each in domain.values if each in set(values.tolist())]
            share, text = np.isin(suite, levels).mean(), " or ".join(f"{each}" for each in levels)
            if len(levels) == 1 < len(values):
                continue  # `shared` names it.
        else:
            low, high = values.min(), values.max()
            share, text = ((suite >= low) & (suite <= high)).mean(), range_text(low, high, space.unit(name))
        if share <= _NARROW:
            # Among a signal's many control points, some are alike by chance.
            found.append((name in space.spans, share, f"{name_text(name)} {text}"))
    return ", ".join(text for *_, text in sorted(found)[:_MOST_INPUTS])


def shared(space: InputSpace, tests: Columns, usual: Columns) -> list[str]:
    """The categories that several tests all have and some of the `usual` lack, rarest first, as `road = wet`."""
    found = []
    for name, domain in space.inputs.items():
        if domain.kind == "category" and len(tests[name]) > 1:
            levels = [each for each in domain.values if (tests[name] == each).all()]
            found += [((usual[name] == each).mean(), f"{name_text(name)} = {each}") for each in levels]
    return [text for share, text in sorted(found)[:_MOST_INPUTS] if share < 1]


def range_text(low: float, high: float, unit: str) -> str:
    shift, unit = better_unit(float(max(abs(low), abs(high))), unit)
    ends = (shifted(float(each), shift) for each in (low, high))
    texts = dict.fromkeys(f"{each:.0f}" if 999.5 <= abs(each) < 1e9 else f"{each:.3g}" for each in ends)
    return f"{' to '.join(texts)} {unit}".rstrip()

"""The search among tests with lists, paths, texts or `when`, which are no points of a cube."""

import numpy as np

from gentv.campaigns.choosing.exploration import offering
from gentv.campaigns.choosing.likeliest import likeliest
from gentv.campaigns.choosing.search.surface import plain_margins
from gentv.campaigns.ledger import Ledger
from gentv.data.adaptive_random import random_tests
from gentv.data.sampling import Batch, joined, size, taken
from gentv.data.space import InputSpace
from gentv.data.variation import varied
from gentv.seeds import derive_seed

_OFFERED, _PARENTS = 1500, 6
_SHORTLIST = 3
"""So many of the likeliest failures compete for each place, and the one least like the earlier tests gets it."""
_EXPLORING = 0.2


def next_scenarios(space: InputSpace, ledger: Ledger, count: int, seed: int) -> Batch:
    """By the forecast, among random tests and variations of those with the lowest margins."""
    rng = np.random.default_rng(seed := derive_seed(seed, "search", len(ledger)))
    offered, closest = random_tests(space, max(_OFFERED, 5 * count), seed), []
    for name in ledger.requirements:
        rows = rng.permutation(ledger.known(name))
        closest.append(likeliest(rows, -plain_margins(ledger.failed[name][rows], ledger.margins[name][rows]), _PARENTS))
    if len(parents := np.concatenate(closest)):
        offered = joined([offered, varied(space, ledger.at(rng.choice(parents, size(offered))), offered, rng)])
    longer, chooser = offering(ledger, offered, seed)
    if not len(longer.waiting()):
        return taken(offered, slice(0))
    aimed = count - round(_EXPLORING * count)
    chosen = chooser.spread_among(chooser.likeliest(chooser.chances(), _SHORTLIST * aimed), aimed)
    return dict(longer.at(np.r_[chosen, chooser.spread(count - len(chosen), chosen)]))

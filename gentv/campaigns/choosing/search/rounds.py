"""The search in rounds. A round follows from the seed and the results before it, and from nothing else."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import zip_longest

import numpy as np
from threadpoolctl import ThreadpoolController

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.search.moves import corners
from gentv.campaigns.choosing.search.offers import Offers
from gentv.campaigns.choosing.search.pursuit import pursued
from gentv.campaigns.choosing.search.scenarios import next_scenarios
from gentv.campaigns.choosing.search.surface import plain_margins
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.strategy import NewTests, Steps
from gentv.data.adaptive_random import random_tests
from gentv.data.sampling import Batch, size
from gentv.data.space import InputSpace
from gentv.seeds import derive_seed

_FIRST_ROUND, _SMALLEST_ROUND, _LARGEST_ROUND, _GROWTH = 8, 4, 200, 1 / 10
_CORNERS, _ANCHORS = 3, 500
_TURNS_UNTIL_FAILED = 3
"""A requirement that has not failed yet gets so many tests for each one of a requirement that has."""


def search(ledger: Ledger, budget: int, seed: int) -> Steps:
    """The strategy that makes tests until the ledger holds `budget` or the space has no more."""
    is_flat = ledger.space.is_flat
    make = Search(ledger.space, seed).next if is_flat else partial(next_scenarios, ledger.space, seed=seed)
    while (left := budget - len(ledger)) > 0:
        count = int(np.clip(_GROWTH * len(ledger), _SMALLEST_ROUND, _LARGEST_ROUND)) if len(ledger) else _FIRST_ROUND
        # A forecast of scenarios takes longer, as it chooses aggregates.
        count *= 1 if is_flat else 2
        # The whole round is chosen even if the budget ends within it, so that a larger budget extends a smaller one.
        if not size(tests := make(ledger, count)):
            return
        yield NewTests({name: values[:left] for name, values in tests.items()}, "search" if len(ledger) else "simple")


class Search:
    def __init__(self, space: InputSpace, seed: int, levels: Mapping[str, np.ndarray] | None = None) -> None:
        """An input with `levels` takes only those values."""
        self._cube, self._seed, self._threads = Cube(space, levels), seed, ThreadpoolController()
        self._anchors = self._cube.points(random_tests(space, _ANCHORS, seed))

    def next(self, ledger: Ledger, count: int) -> Batch:
        """Tests that the ledger does not hold, the most promising first; fewer than `count` if no more are found."""
        rng, tried = np.random.default_rng(derive_seed(self._seed, "search", len(ledger))), ledger.columns
        points, erred = self._cube.points(tried), ledger.erred & ~np.any(list(ledger.judged.values()), axis=0)
        offers = Offers(self._cube, self._anchors, points[ledger.inside], erred[ledger.inside], rng)
        chosen = points[:0]
        if not len(ledger):
            ends, middle = offers.starts(_CORNERS, corners), offers.usable(np.full((1, points.shape[1]), 0.5))
            chosen = np.vstack([ends, offers.take(middle)])[:count]
        # More threads would add in another order.
        with self._threads.limit(limits=1):
            while len(chosen) < count:
                wanted = min(count - len(chosen), _LARGEST_ROUND)
                more = self._in_turns(ledger, offers, points, wanted)
                if not len(more) and not len(more := self._any(offers, wanted)):
                    break
                chosen = np.vstack([chosen, more])
        return self._cube.tests(chosen)

    def _in_turns(self, ledger: Ledger, offers: Offers, points: np.ndarray, count: int) -> np.ndarray:
        names = ledger.requirements
        turns = [*names, *[name for name in names if not ledger.failed[name].any()] * (_TURNS_UNTIL_FAILED - 1)]
        found = []
        for name, share in Counter(turns[(len(ledger) + each) % len(turns)] for each in range(count)).items():
            rows = ledger.known(name)
            margins = plain_margins(ledger.failed[name][rows], ledger.margins[name][rows])
            found.append(pursued(offers, points[rows], margins, share))
        return np.vstack([points[:0], *(each for turn in zip_longest(*found) for each in turn if each is not None)])

    def _any(self, offers: Offers, count: int) -> np.ndarray:
        """For a space of few tests, of which most have been tried."""
        drawn = self._cube.points(random_tests(self._cube.space, 20 * _ANCHORS, int(offers.rng.integers(2**31))))
        return offers.take(offers.usable(drawn, drawn)[:count])

"""Chooses among a ledger's waiting tests, by a forecast for each requirement."""

from collections.abc import Mapping

import numpy as np

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.boundary import boundary
from gentv.campaigns.choosing.by_kind import KindForecaster
from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.errors import LIKELY, ErrorForecast, leads
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.choosing.regressions import RegressionSearch
from gentv.campaigns.choosing.spread import spread
from gentv.campaigns.ledger import NO_ROWS, Ledger
from gentv.seeds import derive_seed

ByRequirement = Mapping[str, np.ndarray]
"""A number for each waiting test."""
_FRINGE = 0.04
"""A test lies at the fringe of the errors if its chance of erring is this much above the usual one."""


class Chooser:
    def __init__(self, ledger: Ledger, seed: int, stream: str = "campaign", baseline: Baseline | None = None) -> None:
        # Each night draws other tests, or a corner that one night missed would be missed by all.
        night = [baseline.night] if baseline else []
        self._ledger, self.rng = ledger, np.random.default_rng(derive_seed(seed, stream, *night))
        self.forecaster = Forecaster.of(ledger, derive_seed(seed, "forecast"))
        """It has learned nothing: take a `fresh` one from it."""
        earlier = baseline.requirements if baseline else {}
        self._searches = {name: RegressionSearch(ledger, name, each, self.forecaster) for name, each in earlier.items()}
        self._forecasters: dict[str, Forecaster | KindForecaster] = {}
        for name in ledger.requirements:
            own = self._searches[name].forecaster if baseline else self.forecaster.fresh()
            self._forecasters[name] = own if ledger.space.is_flat else KindForecaster(name, own)
        self._forecasts = {name: np.where(ledger.applies[name], np.nan, 0) for name in ledger.requirements}

    def chances(self) -> dict[str, np.ndarray]:
        """0 where a requirement does not apply."""
        ledger = self._ledger
        for name, forecaster in self._forecasters.items():
            if len(rows := ledger.waiting(name)):
                found = forecaster.chances(ledger.known(name), ledger.failed[name], ledger.margins[name], rows)
                self._forecasts[name][rows] = found
        return {name: each[ledger.waiting()] for name, each in self._forecasts.items()}

    def record(self, requirement: str) -> tuple[np.ndarray, np.ndarray]:
        """For the later half of the executed tests: the last chance that each was given, and whether it failed."""
        ledger, forecasts = self._ledger, self._forecasts[requirement]
        rows = np.array(list(ledger.executions), np.intp)[len(ledger.executions) // 2 :]
        rows = rows[ledger.judged[requirement][rows] & ~np.isnan(forecasts[rows])]
        return forecasts[rows], ledger.failed[requirement][rows]

    def isolated_failures(self, requirement: str) -> tuple[int, int]:
        """Of the executed tests that the others make look safe: how many failed, and how many there are."""
        ledger, known = self._ledger, self._ledger.known(requirement)
        failed, safe = (
            ledger.failed[requirement],
            self.forecaster.looks_safe(known, ledger.failed[requirement], ledger.margins[requirement]),
        )
        return int(failed[known][safe].sum()), int(safe.sum())

    def likely_errors(self) -> np.ndarray:
        """An error teaches the forecast of failures nothing, so such tests would stay the least sure for ever."""
        return self._chances_of_erring() > LIKELY

    def unforeseen_errors(self) -> np.ndarray:
        """The rows of the errors that are no part of a pattern."""
        known = self._executed()
        return known[self._error_forecast().unforeseen] if self._ledger.erred[known].any() else NO_ROWS

    def like_an_error(self, row: int) -> list[np.ndarray]:
        """Rankings of the tests about to be predicted, which tell a crash at random from a region that errs."""
        rows = self._ledger.waiting()
        return leads(self.forecaster.points, self.forecaster.inputs, row, rows[~self.fringe()[rows]])

    def fringe(self) -> np.ndarray:
        """The tests that might end in an error. They are worth trying for a failure, but must not be predicted."""
        chances, rows = self._chances_of_erring(), self._ledger.waiting()
        usual = np.median(chances[rows]) if len(rows) else 0
        return chances > min(usual + _FRINGE, LIKELY)

    def _chances_of_erring(self) -> np.ndarray:
        """For each test of the suite; 0 for one that was executed, or lies outside the input space."""
        ledger, chances = self._ledger, np.zeros(len(self._ledger))
        if ledger.erred[self._executed()].any() and (asked := ledger.pending & ledger.inside).any():
            chances[asked] = self._error_forecast().chances(Cube(ledger.flat).points(ledger.flat_at(asked)))
        return chances

    def _error_forecast(self) -> ErrorForecast:
        ledger, known, cube = self._ledger, self._executed(), Cube(self._ledger.flat)
        return ErrorForecast(cube, cube.points(ledger.flat_at(known)), ledger.erred[known], self.forecaster.seed)

    def likeliest(self, priorities: ByRequirement, count: int) -> np.ndarray:
        rows = self._ledger.waiting()
        return in_turns([likeliest(rows, each, count) for each in _telling(priorities)] or [NO_ROWS], count)

    def near_boundary(self, chances: ByRequirement, count: int) -> np.ndarray:
        points, rows = self.forecaster.points, self._ledger.waiting()
        rankings = [boundary(points, self._executed(), rows, each, count, self.rng) for each in _telling(chances)]
        return in_turns(rankings or [NO_ROWS], count)

    def spread(self, count: int, chosen: np.ndarray = NO_ROWS) -> np.ndarray:
        """Far from the executed tests, and from those `chosen` for the same round."""
        rows = np.setdiff1d(self._ledger.waiting(), chosen)
        return self.spread_among(rows, count, chosen)

    def changes(self, count: int, has_lead: Mapping[str, bool]) -> np.ndarray:
        """The part of a round of `count` tests that goes to the search for changes."""
        rankings = [each.next(count, has_lead[name], self.rng) for name, each in self._searches.items()]
        return in_turns(rankings, max(map(len, rankings)))

    def longest_waiting(self, last_run: np.ndarray, count: int, chosen: np.ndarray) -> np.ndarray:
        """Deferred tests get their turn too. Among those that have waited equally long, the choice is spread."""
        rows = np.setdiff1d(np.flatnonzero(self._ledger.unstarted), chosen)
        if len(rows) <= count:
            return rows
        last = np.sort(last_run[rows])[count]
        older = rows[last_run[rows] < last]
        older = older[np.argsort(last_run[older], kind="stable")]
        return np.r_[older, self.spread_among(rows[last_run[rows] == last], count - len(older), np.r_[chosen, older])]

    def spread_among(self, rows: np.ndarray, count: int, chosen: np.ndarray = NO_ROWS) -> np.ndarray:
        started = np.flatnonzero(~self._ledger.unstarted & self._ledger.inside)
        return spread(self.forecaster.points, np.r_[started, chosen], rows, count, self.rng)

    def _executed(self) -> np.ndarray:
        return np.flatnonzero(~self._ledger.pending & self._ledger.inside)


def _telling(numbers: ByRequirement) -> list[np.ndarray]:
    """Skip a requirement that cannot rank the tests yet."""
    return [each for each in numbers.values() if np.ptp(each)]

"""Chooses the tests on which two versions are compared: at random, but mostly where their verdicts may differ."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.comparing.result import Change, ComparisonResult, Pair
from gentv.campaigns.comparing.statistics import RISK, Sample, e_value, mean_difference, rate_difference
from gentv.campaigns.description import described
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.strategy import Round, Steps
from gentv.data.requirement import Requirement
from gentv.seeds import derive_seed

_FIRST_PAIRS, _SMALLEST_ROUND, _GROWTH = 24, 12, 1 / 4
_FOCUS = 10
"""A test that may go either way is so many times as likely to be drawn as one that is sure to pass or to fail."""
_RERUNS = {1: 0.1, -1: 0.03}
"""For each requirement, the share of the drawn tests that may be rerun for having broken, and for being fixed. Once
all tests have been drawn, all that broke are.
"""
_MOST_RERUNS = 24
_RESERVE = 12
"""The last pairs of a budget are drawn a few at a time, so that a late difference can still be confirmed."""
_DOUBTFUL = 0.3
"""Of a test's doubt, from 0 to 1. On a flaky simulator, a difference where there was more is not worth a rerun."""


class Comparing:
    """A strategy, for a ledger that has every test twice: first all for the old version, and then all for the new."""

    def __init__(self, ledger: Ledger, rows: np.ndarray, seed: int) -> None:
        """`rows` counts each test's rows in the suite."""
        self._ledger, self._tests, self._rows = ledger, len(ledger) // 2, rows
        seeds = ledger.seeds[: self._tests]
        _, which, counts = np.unique(seeds, return_inverse=True, return_counts=True)
        self._shares_its_seed = (seeds >= 0) & (counts[which] > 1)
        self._rng = np.random.default_rng(derive_seed(seed, "compare"))
        forecaster = Forecaster.of(ledger, derive_seed(seed, "forecast"))
        self._forecasters = {name: forecaster.fresh() for name in ledger.requirements}
        self._asked: list[tuple[int, int]] = []
        """Each pair's test and the number of its rerun, in order."""
        self._draws: list[tuple[int, float, float]] = []
        self._doubts = np.zeros(self._tests)

    def __call__(self, ledger: Ledger) -> Steps:
        while ledger.left >= 2:
            yield from self._confirm()
            if not (count := int(min(self._round_size(), ledger.left / 2, ledger.pending[: self._tests].sum()))):
                return
            yield Round({"pair": self._interleaved(self._drawn(count))})

    def result(self, requirements: Sequence[Requirement]) -> ComparisonResult:
        by_test: dict[int, list[Pair]] = {}
        for each in self.pairs():
            by_test.setdefault(each.test, []).append(each)
        changes = {each.name: self._change(each, by_test) for each in requirements}
        return ComparisonResult(by_test, changes, self._ledger.spent)

    def _change(self, requirement: Requirement, by_test: dict[int, list[Pair]]) -> Change:
        ledger, name, (drawn, sample) = self._ledger, requirement.name, self.sample()
        rows = self._rows * requirement.applies(ledger.at(np.arange(self._tests)), self._tests)
        firsts, weights = [by_test[test][0] for test in drawn.tolist()], sample.weights * rows[drawn]
        fails = np.reshape([each.fails(name) for each in firsts], (-1, 2)).astype(float)
        margins = np.array([each.new.judgements[name].margin - each.old.judgements[name].margin for each in firsts])
        differences = (fails[:, 1] - fails[:, 0]) * rows[drawn]
        # Where the old version gave no verdict, a failure of the new one cannot be ruled out to be new.
        unknown = [
            (each.old.judgements[name].verdict, each.new.judgements[name].verdict) == ("error", "fail")
            for each in firsts
        ]
        difference = rate_difference(sample, differences, rows.sum())[0]
        ruled_out = rate_difference(sample, differences + unknown * rows[drawn], rows.sum())[1]
        sums = np.zeros(len(ledger))
        sums[list(by_test)] = [sum(each.difference(name) for each in pairs) for pairs in by_test.values()]
        compared, pairs, parts = np.isin(np.arange(len(ledger)), list(by_test)), self.pairs(), []
        for sign in (1, -1):
            tests = np.flatnonzero(sign * sums > 0)
            tests = tests[np.lexsort((self._doubts[tests], -sign * sums[tests]))]
            # Where no change was shown, the tests that differ may lie anywhere by chance.
            is_shown = self.is_shown(pairs, name, sign)
            others = compared & (sums == 0) & ledger.judged[name] & (ledger.failed[name] == (sign < 0))
            parts.append((is_shown, tests.tolist(), described(ledger, sign * sums > 0, others) if is_shown else ()))
        (is_worse, broken, broken_where), (is_better, fixed, fixed_where) = parts
        old = round(float(np.average(fails[:, 0], weights=weights)), 6) if weights.any() else None
        rates = None if old is None else (old, round(min(max(old + difference.likely, 0.0), 1.0), 6))
        margin = mean_difference(weights[weights > 0], margins[weights > 0])
        return Change(
            is_worse, is_better, rates, difference, ruled_out, margin, broken, fixed, broken_where, fixed_where
        )

    def pairs(self) -> list[Pair]:
        """Those of which both executions have ended, in the order in which they were chosen."""
        ledger, found = self._ledger, []
        for test, rerun in self._asked:
            sides = [
                (ledger.executions.get(row), *ledger.reruns.get(row, ()))[rerun:] for row in (test, test + self._tests)
            ]
            if all(side and side[0] for side in sides):
                found.append(Pair(test, rerun, sides[0][0], sides[1][0]))  # type: ignore[arg-type]
        return found

    def sample(self) -> tuple[np.ndarray, Sample]:
        """The tests that were drawn, up to the first whose pair is unfinished."""
        pending = self._ledger.pending[: self._tests] | self._ledger.pending[self._tests :]
        count = next((at for at, (test, *_) in enumerate(self._draws) if pending[test]), len(self._draws))
        tests, chances, lowest = np.reshape(self._draws[:count], (-1, 3)).T
        return tests.astype(np.intp), Sample.of(chances, lowest, self._tests)

    def is_shown(self, pairs: list[Pair], requirement: str, sign: int) -> bool:
        """That the new version fails more often (1) or less often (-1) somewhere. The requirements share the risk."""
        # One seed is one draw of the noise, however many tests have it.
        pairs = [each for each in pairs if each.rerun or not self._shares_its_seed[each.test]]
        tests = [each.test for each in pairs]
        # A test's doubt is the one from before its first pair, so it is known before any bet on it.
        differences, doubtful = (
            [sign * each.difference(requirement) for each in pairs],
            self._doubts[tests] >= _DOUBTFUL,
        )
        evidence = e_value(tests, differences, doubtful.tolist())
        return evidence >= len(self._ledger.requirements) / RISK

    def _round_size(self) -> float:
        left, drawn = self._ledger.left / 2, len(self._draws)
        if math.isinf(left) or left >= 2 * (self._tests - drawn):
            return max(_FIRST_PAIRS, drawn)
        size = max(_SMALLEST_ROUND, _GROWTH * drawn) if drawn else _FIRST_PAIRS
        return min(size, max(left - _RESERVE, _RESERVE / 3))

    def _drawn(self, count: int) -> np.ndarray:
        ledger, rows = self._ledger, np.flatnonzero(self._ledger.pending[: self._tests])
        if ledger.executions and len(asked := rows[ledger.inside[rows]]):
            # Both versions' results are learned together, so a part in which they differ looks doubtful too.
            each = self._forecasters.items()
            chances = np.array(
                [f.chances(ledger.known(n), ledger.failed[n], ledger.margins[n], asked) for n, f in each]
            )
            self._doubts[asked] = (4 * chances * (1 - chances)).max(axis=0)
        weights = (per_row := 1 + (_FOCUS - 1) * self._doubts[rows]) * self._rows[rows]
        # Exponential keys put the tests in the order of drawing them one by one.
        order = np.argsort(self._rng.exponential(size=len(rows)) / weights, kind="stable")[:count]
        totals = weights.sum() - np.r_[0, weights[order].cumsum()[:-1]]
        self._draws += zip(rows[order].tolist(), weights[order] / totals, per_row.min() / totals, strict=True)
        self._asked += [(test, 0) for test in rows[order].tolist()]
        return rows[order]

    def _interleaved(self, tests: np.ndarray) -> np.ndarray:
        """A coin says which version goes first, so that no drift of the machine can favour one."""
        new_first = self._rng.integers(2, size=len(tests))
        return np.c_[tests + self._tests * new_first, tests + self._tests * (1 - new_first)].ravel()

    def _confirm(self) -> Iterator[Round]:
        """Rerun the tests that differed, for as long as they go on doing so and that has not shown a change."""
        while tests := self._leads()[: int(min(self._ledger.left / 2, self._tests))]:
            self._asked += [(test, len(self._ledger.reruns.get(test, ())) + 1) for test in tests]
            yield Round(reruns=self._interleaved(np.array(tests)))

    def _leads(self) -> list[int]:
        """Those that may show the new version to be worse go first."""
        pairs, leads = self.pairs(), list[int]()
        is_drawn = len(self._draws) == self._tests
        for sign, name in product(_RERUNS, self._ledger.requirements):
            if self.is_shown(pairs, name, sign):
                continue
            by_test: dict[int, list[int]] = {}
            for each in pairs:
                by_test.setdefault(each.test, []).append(each.difference(name))
            own = {test: each for test, each in by_test.items() if each[0] == sign}
            steady = [
                test for test, each in own.items() if 1 < len(each) <= _MOST_RERUNS and sign * np.mean(each) >= 0.75
            ]
            if steady:
                leads.append(max(steady, key=lambda test: len(own[test])))
                continue
            fresh = sorted((test for test, each in own.items() if len(each) == 1), key=lambda test: self._doubts[test])
            allowed = math.ceil(_RERUNS[sign] * len(self._draws)) - (len(own) - len(fresh))
            if is_drawn and sign > 0:
                leads += fresh
            elif allowed > 0:
                is_flaky = any(len(set(each)) > 1 for each in by_test.values())
                leads += [test for test in fresh if not is_flaky or self._doubts[test] < _DOUBTFUL][:allowed]
        return list(dict.fromkeys(leads))

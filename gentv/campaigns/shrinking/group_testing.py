"""Finds the largest set of a stage's edits with which a test still fails. A candidate is a mask of those edits."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gentv.campaigns.shrinking.belief import Belief

_SIDE_BY_SIDE = 2
_KEEPS_CAUSE, _IS_NEEDED = 0.98, 0.85
"""It ends once its result keeps the cause with this chance, and each edit that it leaves out is needed with that."""
_NOTHING_TO_LEARN = 0.01
_MOST_OPTIONS = 40


class GroupTesting:
    """`earlier` counts the failures and the passes so far of tests that had the cause. None if verdicts are exact."""

    def __init__(
        self, edits: int, share: float, is_valid: Callable[[np.ndarray], bool], earlier: np.ndarray | None, seed: int
    ) -> None:
        self._is_exact, self._earlier = earlier is None, np.zeros(2) if earlier is None else earlier
        self._belief = Belief(edits, share, self._is_exact, np.random.default_rng(seed))
        self._is_valid = cache(lambda mask: is_valid(np.frombuffer(mask, bool)))
        self._made, self._failed = np.zeros((0, edits), bool), np.zeros(0, bool)
        self._passed = np.zeros(0, bool)
        self.best: int | None = None
        """Of the executions, the one with the most edits that failed by the cause."""
        self._update()

    @property
    def accepted(self) -> np.ndarray:
        return np.zeros(self._made.shape[1], bool) if self.best is None else self._made[self.best]

    @property
    def needed(self) -> np.ndarray:
        """The edits that were shown to make the test pass. One that only makes it crash is not among them."""
        blocking = ~self.accepted & (self._belief.needed >= _IS_NEEDED)
        passes = self._made[self._passed] & blocking
        return passes[passes.sum(axis=1) == 1].any(axis=0)

    @property
    def with_cause(self) -> np.ndarray:
        """`earlier`, for the next stage."""
        failed = self._failed[(self._made <= self.accepted).all(axis=1)]
        return self._earlier + np.array([failed.sum(), (~failed).sum()])

    def record(self, candidates: np.ndarray, verdicts: list[str]) -> None:
        failed = [each == "fail" for each in verdicts]
        self._passed = np.r_[self._passed, [each == "pass" for each in verdicts]]
        self._made, self._failed = np.vstack([self._made, candidates]), np.r_[self._failed, failed]
        self._update()

    def next(self) -> np.ndarray:
        """The candidates to execute side by side; none at the end."""
        belief, chances = self._belief, self._belief.needed
        # Ever more edits, the likeliest to be harmless first; and all the harmless ones with one of the others.
        chain, order = [self.accepted & self._is_exact], np.argsort(chances, kind="stable")
        for edit in order:
            chain.append(self._with(chain[-1], edit))
        likely = chain[int((chances < 0.5).sum())]
        others = order[chances[order] >= 0.5][:_MOST_OPTIONS]
        options = [*chain[1 :: len(chain) // _MOST_OPTIONS + 1], chain[-1], likely]
        table = np.unique([*options, *(self._with(likely, edit) for edit in others)], axis=0)
        picks, promised = belief.most_telling(table, _SIDE_BY_SIDE)
        is_clear = belief.keeps_cause(likely) >= _KEEPS_CAUSE and (chances[others] >= _IS_NEEDED).all()
        if promised > _NOTHING_TO_LEARN and not is_clear:
            return table[picks]
        # The result must have been seen to fail.
        has_passed = self._is_exact and (self._made == likely).all(axis=1).any()
        return table[:0] if has_passed or likely.sum() <= self.accepted.sum() else likely[None]

    def _with(self, mask: np.ndarray, edit: int) -> np.ndarray:
        more = mask | (np.arange(len(mask)) == edit)
        return more if self._is_valid(more.tobytes()) else mask

    def _update(self) -> None:
        made, failures = self._made, np.flatnonzero(self._failed).tolist()
        if not self._is_exact:
            self._belief.update(made, self._failed, self._earlier)
            failures = [at for at in failures if self._belief.keeps_cause(made[at]) >= _KEEPS_CAUSE]
        self.best = max(failures, key=lambda at: made[at].sum(), default=None)
        if self._is_exact:
            # A failure may have several causes, and only the one in the best test is followed.
            passed = self._made[~self._failed & (made > self.accepted).any(axis=1)]
            self._belief.update(passed, np.zeros(len(passed), bool), self._earlier, harmless=self.accepted)

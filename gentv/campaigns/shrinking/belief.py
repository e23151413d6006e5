"""Which edits would make a test pass, as far as noisy executions tell: Bayesian group testing.

An edit is `needed` if the failure needs what it takes away. A candidate with none of those edits fails with a high
chance, and any other with a low one. Both chances are unknown, so a grid stands for them. Gibbs sampling draws the sets
of needed edits that fit the executions.
"""

import numpy as np
from scipy.special import entr, expit, logsumexp, softmax

_HIGH = {0.999: 0.3, 0.93: 0.3, 0.78: 0.15, 0.6: 0.12, 0.4: 0.08, 0.25: 0.05}
_LOW = {0.001: 0.4, 0.03: 0.4, 0.1: 0.2}
"""The chances of failing with the cause and without it, each with its weight."""
_EXACT = 1e-6
_DRAWS, _SWEEPS, _MOST_UPDATES = 400, 12, 600
_PRIOR_EDITS = 6
"""The expected share of needed edits weighs as much as having settled so many."""


class Belief:
    """`is_exact` says that the same candidate always gives the same verdict."""

    def __init__(self, edits: int, share: float, is_exact: bool, rng: np.random.Generator) -> None:
        grid = [(high, low, a * b) for high, a in _HIGH.items() for low, b in _LOW.items()]
        self._high, self._low, self._weights = np.array([(1 - _EXACT, _EXACT, 1)] if is_exact else grid).T
        self._share, self._rng = share, rng
        self.draws = rng.random((_DRAWS, edits)) < share
        """A row for each draw, of the edits that are needed."""
        self._rates = np.tile([self._high[0], self._low[0]], (_DRAWS, 1))

    def update(
        self, made: np.ndarray, failed: np.ndarray, earlier: np.ndarray, harmless: np.ndarray | bool = False
    ) -> None:
        """`made` has a row of edits for each execution. The `earlier` failures and passes were with the cause."""
        draws, rng, edits = self.draws, self._rng, self.draws.shape[1]
        draws &= ~(harmless := np.broadcast_to(harmless, edits))
        made, outcomes = made.astype(np.float32), np.c_[failed, ~failed].astype(np.float32)
        blocking = draws @ made.T
        logs = np.log([self._high, 1 - self._high, self._low, 1 - self._low])

        # By how many of the failures and of the passes had the cause, which is all that the likelihood depends on.
        totals = outcomes.sum(axis=0)
        counts = np.moveaxis(np.indices(totals.astype(int) + 1), 0, -1)
        fits = np.concatenate([counts + earlier, totals - counts], axis=-1) @ logs + np.log(self._weights)
        likelihoods = logsumexp(fits, axis=-1)

        def with_cause(blocking: np.ndarray) -> tuple[np.ndarray, ...]:
            return tuple(((blocking == 0) @ outcomes).astype(np.intp).T)

        for edit in np.tile(np.flatnonzero(~harmless), int(np.clip(_MOST_UPDATES // max(edits, 1), 2, _SWEEPS))):
            blocking -= np.outer(draws[:, edit], made[:, edit])
            others = draws.sum(axis=1) - draws[:, edit]
            prior = (others + self._share * _PRIOR_EDITS) / (edits - 1 - others + (1 - self._share) * _PRIOR_EDITS)
            gain = likelihoods[with_cause(blocking + made[:, edit])] - likelihoods[with_cause(blocking)]
            draws[:, edit] = rng.random(_DRAWS) < expit(gain + np.log(prior))
            blocking += np.outer(draws[:, edit], made[:, edit])
        weights = softmax(fits[with_cause(blocking)], axis=1)
        self._rates = weights @ np.c_[self._high, self._low]

    @property
    def needed(self) -> np.ndarray:
        return self.draws.mean(axis=0)

    def keeps_cause(self, made: np.ndarray) -> float:
        return float(1 - (self.draws @ made).mean())

    def most_telling(self, options: np.ndarray, count: int) -> tuple[list[int], float]:
        """The options to execute side by side, and what they promise to tell, in nats. One may come several times."""
        failing = np.where(options @ self.draws.T, self._rates[:, 1], self._rates[:, 0])
        noise = (entr(failing) + entr(1 - failing)).mean(axis=1)
        outcomes, chosen, told = np.ones((1, _DRAWS)), list[int](), 0.0
        for _ in range(count):
            joint = entr(failing @ outcomes.T / _DRAWS) + entr((1 - failing) @ outcomes.T / _DRAWS)
            gains = (joint.sum(axis=1) - entr(outcomes.mean(axis=1)).sum() - noise).round(6)
            if chosen and gains.max() < told / (3 * len(chosen)):
                break
            chosen.append(best := int(gains.argmax()))
            outcomes, told = np.vstack([outcomes * failing[best], outcomes * (1 - failing[best])]), told + gains[best]
        return chosen, float(told)

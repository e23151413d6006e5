"""The forecast for scenarios: a model of each kind's margins, on the aggregates that explain them."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit
from threadpoolctl import threadpool_limits

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.ledger import Ledger
from gentv.data.flattening import flat_columns, flat_space
from gentv.data.sampling import taken
from gentv.learners.auto.scenarios import ACCURATE, USEFUL, chosen_aggregates, distinct_kinds
from gentv.learners.auto.teacher.margin_only import fit_margin_model
from gentv.logic.arrays import evaluate
from gentv.seeds import derive_seed

_CHOOSE_AT = 1.4
"""The kinds and aggregates are chosen again once the executed tests have grown by this factor."""
_SUREST = 1e-15


class KindForecaster:
    """For one requirement. Where a kind's margins say too little, a forecast over all the kinds is heard too."""

    def __init__(self, requirement: str, pooled: Forecaster) -> None:
        self._name, self._pooled, self._ledger = requirement, pooled, pooled.ledger
        self._kinds: list[np.ndarray] = []
        self._next_choice = 1.0

    def chances(self, known: np.ndarray, failed: np.ndarray, margins: np.ndarray, asked: np.ndarray) -> np.ndarray:
        """As `Forecaster.chances`, which must be given the ledger's own results."""
        rng = np.random.default_rng(derive_seed(self._pooled.seed, self._name, len(known)))
        odds, weights = np.zeros((2, len(asked)))
        with threadpool_limits(1):
            if len(known) >= self._next_choice:
                self._choose(self._ledger, rng)
            space, columns = self._pooled.space, self._pooled.columns
            runs = replace(self._ledger.runs(self._name), space=space, columns=taken(columns, known), untried=None)
            for kind in (each for each in self._kinds if each[asked].any()):
                model, own = fit_margin_model(runs.take(kind[known]), rng), kind[asked]
                if model and model.explained >= USEFUL:
                    odds[own] = _log_odds(model.fail_chances(taken(columns, asked[own]), int(own.sum())))
                    weights[own] = 1 if model.explained >= ACCURATE else 0.5
        if (rest := weights < 1).any():
            pooled = _log_odds(self._pooled.chances(known, failed, margins, asked[rest]))
            odds[rest] = weights[rest] * odds[rest] + (1 - weights[rest]) * pooled
        return expit(odds.round(3))

    def _choose(self, ledger: Ledger, rng: np.random.Generator) -> None:
        runs = replace(ledger.runs(self._name), untried=None)
        kinds = distinct_kinds(runs, rng)
        flat = flat_space(runs.space, chosen_aggregates(runs, kinds, rng))
        if flat.names != self._pooled.space.names:
            self._pooled = Forecaster.of(ledger, self._pooled.seed, (flat, flat_columns(flat, ledger.columns)))
        self._kinds = [evaluate(each, ledger.columns, len(ledger)) for each in kinds]
        self._next_choice = _CHOOSE_AT * len(runs)


def _log_odds(chances: np.ndarray) -> np.ndarray:
    return logit(np.clip(chances, _SUREST, 1 - _SUREST))

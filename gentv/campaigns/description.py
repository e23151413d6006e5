"""Assertions that say where some of the executed tests lie, such as the new failures."""

from dataclasses import replace

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.data.runs import Runs
from gentv.learning.ladder import Fit
from gentv.logic.arrays import evaluate
from gentv.validator.assertion import Assertion

_FEWEST = 3
_THETAS = (0.9, 0.7, 0.5)


def described(ledger: Ledger, these: np.ndarray, others: np.ndarray, learn: Fit, seed: int) -> list[Assertion]:
    """The most precise assertions that tell half of `these` tests from the `others`. Both are masks."""
    rows = np.flatnonzero((these | others) & ledger.inside)
    runs = replace(Runs.of(ledger.space, ledger.at(rows), these[rows]), selected=True)
    if runs.failed.sum() < _FEWEST:
        return []
    best: tuple[int, list[Assertion]] = (0, [])
    for validator in learn(runs, _THETAS, seed).values():
        found = [each for each in validator.assertions if each.verdict == "fail"]
        covered = np.any([evaluate(each.condition, runs.columns) for each in found], axis=0) & runs.failed
        if covered.sum() > best[0] and best[0] < runs.failed.sum() / 2:
            best = int(covered.sum()), found
    return best[1]

"""Assertions that say where the new failures lie."""

from dataclasses import replace

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.learning.ladder import Fit
from gentv.logic.evaluation import evaluate
from gentv.validator.assertion import Assertion

_FEWEST = 3
_THETAS = (0.9, 0.7, 0.5)


def described(ledger: Ledger, requirement: str, changes: np.ndarray, learn: Fit, seed: int) -> list[Assertion]:
    """They tell the new failures from the tests that passed. The most precise that cover half of them."""
    known = ledger.known(requirement)
    kept = (changes[known] == "new failure") | ((changes[known] == "") & ~ledger.failed[requirement][known])
    runs = replace(ledger.runs(requirement).take(kept), margin=None, untried=None)
    if runs.failed.sum() < _FEWEST:
        return []
    best: tuple[int, list[Assertion]] = (0, [])
    for validator in learn(runs, _THETAS, seed).values():
        found = [each for each in validator.assertions if each.verdict == "fail"]
        covered = np.any([evaluate(each.condition, runs.columns) for each in found], axis=0) & runs.failed
        if covered.sum() > best[0] and best[0] < runs.failed.sum() / 2:
            best = int(covered.sum()), found
    return best[1]

"""A random sample of the tests about to be skipped, executed to see how often the predictions are wrong."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.logic.evaluation import evaluate
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import chance_of_at_most
from gentv.validator.validator import Validator

RISK = 0.05
# The sample grows in stages: the errors that θ would allow in it, and the stage's part of the interval's risk.
_STAGES = ((5, 0.35), (10, 0.35), (20, 0.2), (40, 0.1))
_LARGE = 15


@dataclass(frozen=True)
class Audit:
    """For one requirement."""

    audited: int
    wrong: int
    skipped: int
    interval: tuple[float, float]
    """For the share of the skipped tests that are wrong."""
    convincing: bool


def smallest_audit(theta: float) -> int:
    return _size(_STAGES[0][0], theta)


def audit(
    ledger: Ledger, validators: Mapping[str, Validator], theta: float, attempt: int, rng: np.random.Generator
) -> tuple[dict[str, Audit], np.ndarray]:
    """Audit the pending tests, which the validators all decide. Gives the findings and the rows executed.

    Attempt n spends 1/2ⁿ of the risk, so the intervals of all attempts and stages hold together, and with them
    whichever one the campaign ends on.
    """
    order = rng.permutation(np.flatnonzero(ledger.pending))
    said = {name: validator.decide(ledger.at(order)) for name, validator in validators.items()}
    for allowed, part in _STAGES:
        sample = order[: _size(allowed, theta)]
        ledger.execute(sample[ledger.pending[sample]], "audit")
        findings, skipped = {}, len(order) - len(sample)
        for name in validators:
            audited = int(ledger.judged[name][sample].sum())
            wrong = int(ledger.contradicts(name, said[name][: len(sample)], sample).sum())
            bounds = remaining_interval(wrong, audited, skipped, RISK * part / 2**attempt)
            convincing = remaining_interval(wrong, audited, skipped, 2 * RISK)[1] <= 1 - theta + 1e-12
            findings[name] = Audit(audited, wrong, skipped, bounds, convincing)
        unsettled = [each for each in findings.values() if not each.convincing]
        # In a large suite, twice the sample is a small price for an interval that stays within θ.
        worth_more = skipped >= _LARGE * len(sample) and any(each.interval[1] > 1 - theta for each in findings.values())
        if any(_hopeless(each, theta) for each in unsettled) or not (unsettled or worth_more):
            break
    return findings, sample


def refuted(
    ledger: Ledger, requirement: str, validator: Validator, sample: np.ndarray, theta: float
) -> list[Assertion]:
    """The assertions that a random sample shows to be less precise than θ."""
    sample = sample[ledger.judged[requirement][sample]]
    columns = ledger.at(sample)
    found = []
    for assertion in validator.assertions:
        agrees = ledger.failed[requirement][sample[evaluate(assertion.condition, columns)]] == (
            assertion.verdict == "fail"
        )
        if chance_of_at_most(int(agrees.sum()), len(agrees), theta) <= RISK:
            found.append(assertion)
    return found


def remaining_interval(wrong: int, audited: int, skipped: int, risk: float) -> tuple[float, float]:
    """The exact (hypergeometric) interval for the share of wrong ones among the tests that a sample left."""
    from scipy.stats import hypergeom

    if not skipped or not audited:
        return 0.0, float(bool(skipped))
    total, counts = audited + skipped, range(skipped + 1)
    low = bisect_left(counts, True, key=lambda left: hypergeom.sf(wrong - 1, total, wrong + left, audited) > risk / 2)
    past = bisect_left(counts, True, key=lambda left: hypergeom.cdf(wrong, total, wrong + left, audited) <= risk / 2)
    return low / skipped, (past - 1) / skipped


def _size(allowed: int, theta: float) -> int:
    return math.ceil(round(allowed / (1 - theta), 6))


def _hopeless(finding: Audit, theta: float) -> bool:
    """Would even the largest sample be unlikely to convince, at the rate seen so far less one standard error?"""
    return finding.wrong - math.sqrt(finding.wrong) > 0.7 * (1 - theta) * finding.audited

"""A random sample of the tests about to be skipped, executed to see how often the predictions are wrong."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.campaigns.settings import Settings
from gentv.logic.evaluation import evaluate
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import chance_of_at_most
from gentv.validator.validator import Validator

RISK = 0.05
# The sample grows in stages: the errors that θ would allow in it, and the stage's part of the interval's risk.
_STAGES = ((5, 0.35), (10, 0.35), (20, 0.2), (40, 0.1))
# To certify: the missed failures that a stage can find and still convince, and its part of the risk.
_CERTIFYING_STAGES = ((0, 0.5), (1, 0.25), (3, 0.15), (7, 0.1))
_LARGE = 15
"""With this many times the sample still to skip, the next stage costs under 7% of the saving."""
_HOPELESS = 0.7
"""In multiples of 1 − θ, the error rate at which even the largest sample is unlikely to convince."""
_SHARE_OF_A_LARGE_SUITE = 0.02
"""Auditing this share of the skipped tests costs next to nothing, and narrows the interval of the missed failures."""


@dataclass(frozen=True)
class Audit:
    """For one requirement."""

    audited: int
    wrong: int
    skipped: int
    interval: tuple[float, float]
    """For the share of the skipped tests that are wrong."""
    missed: int
    """The audited tests that were to be called passing, and failed."""
    left: tuple[int, int]
    """The interval for the number of failures among the skipped tests that are called passing."""
    most_missed: float
    """The largest share of the suite's failures that those can be, within the two intervals."""
    likely_missed: float
    """That share, were the skipped tests just like the audited ones."""
    convincing: bool


def smallest_audit(theta: float) -> int:
    return _size(_STAGES[0][0], theta)


def audit(
    ledger: Ledger, validators: Mapping[str, Validator], settings: Settings, attempt: int, rng: np.random.Generator
) -> tuple[dict[str, Audit], np.ndarray]:
    """Audit the pending tests, which the validators all decide. Gives the findings and the rows executed.

    Attempt n spends 1/2ⁿ of the risk, so the intervals of all attempts and stages hold together, and with them
    whichever one the campaign ends on.
    """
    order, theta = rng.permutation(np.flatnonzero(ledger.pending)), settings.theta
    said = {name: validator.decide(ledger.at(order)) for name, validator in validators.items()}
    risk = (RISK if settings.certify is None else settings.certify / len(validators)) / 2**attempt
    for size, part in _stages(ledger, said, settings, risk):
        sample = order[:size]
        ledger.execute(sample[ledger.pending[sample]], "audit")
        findings = {name: _finding(ledger, name, said[name], sample, settings, risk * part) for name in validators}
        unsettled = [each for each in findings.values() if not each.convincing]
        # In a large suite, twice the sample is a small price for an interval that stays within θ.
        worth_more = len(order) > _LARGE * size and any(each.interval[1] > 1 - theta for each in findings.values())
        if any(_hopeless(each, settings) for each in unsettled) or not (unsettled or worth_more):
            break
    return findings, sample


def _stages(ledger: Ledger, said: Mapping[str, np.ndarray], settings: Settings, risk: float) -> list[tuple[int, float]]:
    """Each stage's size and its part of the risk. They are fixed before the sample is seen."""
    pending = int(ledger.pending.sum())
    sizes = [_size(allowed, settings.theta) for allowed, _ in _STAGES]
    if settings.certify is None:
        scale = max(1, _SHARE_OF_A_LARGE_SUITE * pending / sizes[0])
        return [(round(scale * size), part) for size, (_, part) in zip(sizes, _STAGES, strict=True)]
    from scipy.stats import binom

    stages = []
    for size, (found, part) in zip(sizes, _CERTIFYING_STAGES, strict=True):
        for name, verdicts in said.items() if settings.cap < 1 else ():
            failures = ledger.failed[name].sum() + settings.theta * (verdicts == "fail").sum()
            too_many = math.floor(failures * settings.cap / (1 - settings.cap)) + 1 + found
            # So large that, were there one missed failure too many, more than `found` of them would be in it.
            chances = binom.cdf(found, too_many, np.arange(pending + 1) / pending)
            size = max(size, int((chances > risk * part / 2).sum()))
        stages.append((size, part))
    return stages


def _finding(
    ledger: Ledger, requirement: str, said: np.ndarray, sample: np.ndarray, settings: Settings, risk: float
) -> Audit:
    """`said` holds the verdicts of the sample, then those of the skipped tests."""
    sampled, rest, limit = said[: len(sample)], said[len(sample) :], 1 - settings.theta + 1e-12
    judged, erring = ledger.judged[requirement][sample], ledger.contradicts(requirement, sampled, sample)
    audited, wrong, missed = int(judged.sum()), int(erring.sum()), int(erring[sampled == "pass"].sum())
    bounds = remaining_interval(wrong, audited, len(rest), risk)
    passing = int((rest == "pass").sum())
    shares = remaining_interval(missed, int(judged[sampled == "pass"].sum()), passing, risk)
    left = round(shares[0] * passing), round(shares[1] * passing)
    known = ledger.failed[requirement].sum() + max(len(rest) - passing - bounds[1] * len(rest), 0)
    most_missed = float(left[1] / (known + left[1])) if left[1] else 0.0
    likely = missed / max(audited, 1) * len(rest)
    likely_missed = float(likely and likely / (ledger.failed[requirement].sum() + len(rest) - passing + likely))
    if settings.certify is None:
        precise = remaining_interval(wrong, audited, len(rest), 2 * RISK)[1] <= limit
        convincing = precise and likely_missed <= settings.cap
    else:
        convincing = bounds[1] <= limit and most_missed <= settings.cap + 1e-12
    return Audit(audited, wrong, len(rest), bounds, missed, left, most_missed, likely_missed, bool(convincing))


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


def _hopeless(finding: Audit, settings: Settings) -> bool:
    """Is there more to gain from relearning than from a larger sample?"""
    fewest_wrong = finding.wrong - math.sqrt(finding.wrong)
    imprecise = fewest_wrong > _HOPELESS * (1 - settings.theta) * finding.audited
    return imprecise or finding.likely_missed > settings.cap

"""When an audit convinces, and what it leaves in doubt. These are pure functions of counts.

Attempt n of a campaign spends 1/2ⁿ of the risk, and divides that among its stages. So the statements of all attempts
and stages hold together, and with them whichever one the campaign ends on.
"""

import math
from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gentv.campaigns.settings import Settings

RISK = 0.05
# The sample grows in stages. Each has the wrong verdicts that θ would allow in it, which set its size, and its part
# of the risk.
_STAGES = ((5, 0.35), (10, 0.35), (20, 0.2), (40, 0.1))
# To certify: the missed failures that a stage can find and still convince, and its part of the risk.
_CERTIFYING_STAGES = ((0, 0.5), (1, 0.25), (3, 0.15), (7, 0.1))
_USEFUL = 0.75
"""A stage that takes more of the tests would save next to nothing, so its risk goes to the smaller ones."""
_LARGE = 15
"""With this many times the sample still to skip, the next stage costs under 7% of the saving."""
_HOPELESS = 0.7
"""In multiples of 1 − θ, the error rate at which even the largest sample is unlikely to convince."""
_HITS, _LEAST_SHARE, _MOST_SHARE = 4, 0.02, 0.06
"""The audit is the only guard against a cause of failure that the forecast has no hint of. If such a cause is as
common as all the known ones together, the sample should meet it _HITS times, within these shares of the skipped tests.
"""


class Stage(NamedTuple):
    size: int
    """Of the sample, with that of the stages before."""
    risk: float


class Counts(NamedTuple):
    """For one requirement."""

    audited: int
    wrong: int
    audited_passing: int
    """The audited tests that were to be called passing."""
    missed: int
    """Those of them that failed."""
    skipped: int
    skipped_passing: int
    found: int
    """All the failures that the campaign has executed."""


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
    risk: float = RISK
    """Its part of the campaign's."""
    taken_out: int = 0
    """The tests that the sample left and that are no longer skipped. A larger sample would be drawn from them too."""


def smallest_audit(theta: float) -> int:
    return _size(_STAGES[0][0], theta)


def stages(pending: int, failures: Collection[float], settings: Settings, attempt: int) -> list[Stage]:
    """They are fixed before the sample is seen. `failures` are those that each requirement may have in all."""
    risk = (RISK if settings.certify is None else settings.certify / len(failures)) / 2**attempt
    sizes = [_size(allowed, settings.theta) for allowed, _ in _STAGES]
    if settings.certify is None:
        share = np.clip(_HITS / max(min(failures), 1), _LEAST_SHARE, _MOST_SHARE)
        scale = max(1, share * pending / sizes[0])
        planned = [(round(scale * size), part) for size, (_, part) in zip(sizes, _STAGES, strict=True)]
        useful = [each for each in planned if each[0] <= _USEFUL * pending] or planned[:1]
        return [Stage(size, risk * part / sum(part for _, part in useful)) for size, part in useful]
    from scipy.stats import binom

    result = []
    for size, (found, part) in zip(sizes, _CERTIFYING_STAGES, strict=True):
        for count in failures if settings.cap < 1 else ():
            too_many = math.floor(count * settings.cap / (1 - settings.cap)) + 1 + found
            # So large that, were there one missed failure too many, more than `found` of them would be in it.
            chances = binom.cdf(found, too_many, np.arange(pending + 1) / pending)
            size = max(size, int((chances > risk * part / 2).sum()))
        result.append(Stage(size, risk * part))
    return result


def stage_asked_for(size: int, planned: Collection[Stage]) -> Stage:
    """The stage of `--audit`. The campaign can no longer end on the smaller ones, so it gets their risk."""
    return Stage(size, sum(each.risk for each in planned if each.size < size))


def finding(counts: Counts, settings: Settings, risk: float) -> Audit:
    audited, wrong, audited_passing, missed, skipped, passing, found = counts
    limit, bounds = 1 - settings.theta + 1e-12, remaining_interval(wrong, audited, skipped, risk)
    fewest, most = (round(share * passing) for share in remaining_interval(missed, audited_passing, passing, risk))
    known = found + max(skipped - passing - bounds[1] * skipped, 0)
    most_missed = most / (known + most) if most else 0.0
    likely = missed / max(audited, 1) * skipped
    likely_missed = likely and likely / (found + skipped - passing + likely)
    if settings.certify is None:
        # A one-sided test, which has the whole of the stage's risk at its one end.
        precise = remaining_interval(wrong, audited, skipped, 2 * risk)[1] <= limit
        convincing = precise and likely_missed <= settings.cap
    else:
        convincing = bounds[1] <= limit and most_missed <= settings.cap + 1e-12
    return Audit(audited, wrong, skipped, bounds, missed, (fewest, most), most_missed, likely_missed, convincing, risk)


def is_over(findings: Collection[Audit], stage: Stage, settings: Settings) -> bool:
    """Is there nothing to gain from the next stage?"""
    unsettled = [each for each in findings if not each.convincing]
    # In a large suite, twice the sample is a small price for an interval that stays within θ.
    large = [each for each in findings if each.skipped + stage.size > _LARGE * stage.size]
    worth_more = any(each.interval[1] > 1 - settings.theta for each in large)
    return any(_hopeless(each, settings) for each in unsettled) or not (unsettled or worth_more)


def size_to_halve(audit: Audit, passing: int) -> int | None:
    """How large a sample would halve the bound on the failures left, if it found them as often as this one did.

    `passing` counts the skipped tests that are called passing.
    """
    total, share = audit.audited + audit.skipped + audit.taken_out, passing / max(audit.skipped, 1)

    def is_enough(size: int) -> bool:
        missed, left = round(audit.missed * size / audit.audited), round(share * (total - size))
        return remaining_interval(missed, round(share * size), left, audit.risk)[1] * left <= audit.left[1] / 2

    return bisect_left(range(total), True, lo=audit.audited, key=is_enough) if audit.left[1] > 1 else None


def without(audit: Audit, tests: int, wrong: int, missed: int) -> Audit:
    """The audit of the rest, once so many of the skipped tests have got a result, of which some were `wrong`."""
    rest = audit.skipped - tests
    low, high = (min(max((end * audit.skipped - wrong) / rest, 0.0), 1.0) if rest else 0.0 for end in audit.interval)
    fewest, most = (min(max(end - missed, 0), rest) for end in audit.left)
    return replace(audit, skipped=rest, interval=(low, high), left=(fewest, most), taken_out=audit.taken_out + tests)


def set_aside(audit: Audit, tests: int) -> Audit:
    """As `without`, for tests that have no result yet. Any number of them may have been the wrong ones."""
    least, most = without(audit, tests, tests, tests), without(audit, tests, 0, 0)
    return replace(most, interval=(least.interval[0], most.interval[1]), left=(least.left[0], most.left[1]))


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

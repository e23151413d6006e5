"""What learning has to tell the user: (notes, warnings), in plain sentences."""

import math

from gentv.data.runs import Runs, Verdict
from gentv.learning.certification import Calibration, Certificate
from gentv.learning.missed import Missed, failures_needed
from gentv.validator.validator import Validator

Remarks = tuple[tuple[str, ...], tuple[str, ...]]
_RARE = 0.1
_TOO_MANY_MISSED = 0.5


def percent(share: float) -> str:
    """A setting as it was given: 0.995 is 99.5%."""
    return f"{100 * share:.10g}%"


def on_certificate(certificate: Certificate, theta: float, max_missed: float | None) -> Remarks:
    proved = {verdict: each for verdict, each in certificate.verdicts.items() if each.certified}
    warnings = tuple(_refusal(*item, theta) for item in certificate.verdicts.items() if not item[1].certified)
    if not proved:
        return (), warnings
    cap = "" if max_missed is None else f", and at most {percent(max_missed)} of failing tests are called passing"
    counts = " and ".join(
        f'"{verdict}" was wrong for {each.wrong:,} of {each.decided:,}' for verdict, each in proved.items()
    )
    note = (
        f"Certified: with probability {percent(1 - certificate.risk)}, each verdict issued is right for at least "
        f"{percent(theta)} of new tests drawn like these{cap}. "
        f"Among {certificate.calibration_tests:,} tests held out from learning, {counts}."
    )
    return (note,), warnings


def on_cap(validator: Validator, missed: Missed, runs: Runs, max_missed: float) -> Remarks:
    cap = percent(max_missed)
    if any(each.verdict == "pass" for each in validator.assertions):
        note = (
            f"The pass assertions are chosen to miss at most {cap} of failing tests. In cross-validation they missed "
            f"{missed.missed:,.0f} of {missed.failures:,.0f}. Add --certify for a guarantee."
        )
        return (note,), ()
    failures, needed = float(runs.fail_share.sum()), failures_needed(max_missed)
    if failures >= needed:
        why = f"no pass assertions were found that miss at most {cap} of failing tests. Add runs, or raise the cap."
    else:
        why = f"a cap of {cap} takes at least {needed:,} failing tests to check, and there are {int(failures):,}. "
        more = _rounded_up(len(runs) * (needed / failures - 1)) if failures else None
        why += f"It would take about {more:,} more runs of new tests." if more else "Add runs that fail."
    return (), (f"No test will be called passing: {why}",)


def on_rare_failures(validator: Validator, runs: Runs) -> tuple[str, ...]:
    """Precision says little of a pass verdict where nearly everything passes."""
    failures = float(runs.fail_share.sum())
    if not failures:
        return ('No run failed, so nothing shows where failures lie, and "pass" may hide them. Add runs that fail.',)
    share = failures / len(runs)
    missed = float(runs.fail_share[validator.decide(runs.columns) == "pass"].sum()) / failures
    effect = (
        f"This validator calls {missed:.0%} of the failing tests it was given passing, and may miss more of new ones. "
        "Cap that share with --max-missed 0.05."
    )
    if not any(each.verdict == "pass" for each in validator.assertions):
        effect = "This validator calls no test passing."
    if share <= _RARE + 1e-9:
        rate = float(f"{share:.2g}")
        return (
            f'Failures are rare ({percent(rate)} of tests): "always pass" would be {percent(1 - rate)} precise and '
            f"find nothing. {effect}",
        )
    return (f"Most failures would be missed. {effect}",) if missed > _TOO_MANY_MISSED else ()


def _refusal(verdict: Verdict, evidence: Calibration, theta: float) -> str:
    start = f'"{verdict}" could not be certified at {percent(theta)}, so it is never issued'
    if evidence.decided:
        start += f": at best it was wrong for {evidence.wrong:,} of {evidence.decided:,} held-out tests."
    else:
        start += ": no assertion was found for it that a held-out test meets."
    if evidence.more_tests is None:
        return f"{start} More runs help only if they lead to better assertions; or try a lower theta or another method."
    provided = ", provided that they lead to good assertions" if evidence.needs_better_assertions else ""
    return f"{start} It would take about {_rounded_up(evidence.more_tests):,} more runs, each of a new test{provided}."


def _rounded_up(count: float) -> int:
    """To two digits, since it is a forecast."""
    step = 10 ** max(len(str(math.ceil(count))) - 2, 0)
    return math.ceil(count / step) * step

"""What learning has to tell the user: (notes, warnings), in plain sentences."""

import math

import numpy as np

from gentv.data.runs import Runs, Verdict
from gentv.learning.certification import Calibration, Certificate
from gentv.learning.missed import Missed
from gentv.learning.splitting import distinct_tests
from gentv.validator.bounds import failures_needed
from gentv.validator.validator import Validator

Remarks = tuple[tuple[str, ...], tuple[str, ...]]
_RARE = 0.1
_TOO_MANY_MISSED = 0.5
_UNEVEN = 0.1
"""Repeats are uneven if more than this share of the runs would have to move for all tests to have equally many."""
_FEW_LEFT = 2
"""There is little new to try once half of the combinations of the values seen have been run."""


def percent(share: float) -> str:
    """A setting as it was given: 0.995 is 99.5%."""
    return f"{100 * share:.10g}%"


def on_certificate(certificate: Certificate, theta: float, max_missed: float | None, lack: str | None) -> Remarks:
    """`lack` says why the tests that were not held out could not give a pass assertion, if that is so."""
    proved = {verdict: each for verdict, each in certificate.verdicts.items() if each.certified}
    warnings = tuple(
        f'"pass" could not be certified, so it is never issued: {lack}'
        if verdict == "pass" and lack
        else _refusal(verdict, each, theta)
        for verdict, each in certificate.verdicts.items()
        if not each.certified
    )
    if not proved:
        return (), warnings
    cap = "" if max_missed is None else f", and at most {percent(max_missed)} of failing tests are called passing"
    counts = " and ".join(
        f'"{verdict}" was wrong for {each.wrong:,} of {each.decided:,}' for verdict, each in proved.items()
    )
    note = (
        f"Certified: with probability {percent(1 - certificate.risk)}, each verdict issued is right for at least "
        f"{percent(theta)} of the new tests that get it{cap}. That holds for tests drawn at random like these distinct "
        "ones, each counted once however often it is run. "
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
    return (), on_guard(validator, runs, max_missed)


def on_guard(validator: Validator, runs: Runs, max_missed: float) -> tuple[str, ...]:
    """Why no test is called passing, if that is so, and about how many more runs it would take."""
    if max_missed == 1 or any(each.verdict == "pass" for each in validator.assertions) or runs.failed.all():
        return ()
    why = lack_of_failures(runs, max_missed) or (
        f"no pass assertions were found that miss at most {percent(max_missed)} of the failing tests. If the inputs "
        f"explain the failures at all, it would take {_rounded_up(len(runs)):,} more runs or beyond."
    )
    return (f"No test will be called passing: {why} To skip tests regardless, give --max-missed 1.",)


def lack_of_failures(runs: Runs, max_missed: float, parts: int = 1) -> str | None:
    """Why the runs have too few failures for the cap, if they do, where only one of their `parts` is learned from."""
    failures, needed = float(runs.fail_share.sum()), failures_needed(max_missed) * parts
    if failures >= needed:
        return None
    if not max_missed:
        return "no number of runs can show that none of the failing tests is missed. Give --max-missed, such as 0.01."
    if not failures:
        return f"no run failed, so nothing shows where failures lie. It takes at least {needed:,} tests that fail."
    have = f"these runs have {failures:.3g}"
    if runs.fails.sum() != failures:
        have += f" ({runs.fails.sum():,} runs fail, and a test counts by the share of its runs that do)"
    settings = math.prod(len(set(values.tolist())) for values in runs.columns.values())
    more = f"It would take about {_rounded_up(len(runs) * (needed / failures - 1)):,} more runs of new tests."
    if settings < _FEW_LEFT * len(distinct_tests(runs)):
        more = "Few settings are left to try, so rerun these: a setting that always passes can be skipped in time."
    cap = percent(max_missed)
    return f"to miss at most {cap} of the failing tests takes at least {needed:,} of them, and {have}. {more}"


def on_estimate(missed: float, max_missed: float) -> tuple[str, ...]:
    if missed <= max_missed:
        return ()
    return (
        f"Cross-validation expects {missed:.0%} or more of the failing tests to be called passing, which is "
        f"over the aim of {percent(max_missed)}. For more caution give a lower --max-missed, and for a "
        "guarantee add --certify.",
    )


def on_repeats(validator: Validator, runs: Runs, max_missed: float, certified: bool) -> tuple[str, ...]:
    """Each distinct test counts once, which misleads a user whose new tests repeat as unevenly as these."""
    tests = distinct_tests(runs)
    executions, said = tests.passes + tests.fails, validator.decide(tests.columns)
    uneven = np.abs(executions / executions.sum() - 1 / len(tests)).sum() / 2 > _UNEVEN
    right = {"fail": tests.fails, "pass": tests.passes}
    precisions = {v: right[v][said == v].sum() / executions[said == v].sum() for v in right if (said == v).any()}
    short = [f'"{v}" is right for only {p:.0%}' for v, p in precisions.items() if uneven and p < validator.theta]
    by_runs, by_tests = (each[said == "pass"].sum() / (each.sum() or 1) for each in (tests.fails, tests.fail_share))
    if by_runs > max_missed >= by_tests:
        short.insert(0, f"{by_runs:.0%} of the failures are called passing")
    if not short and not (uneven and certified and precisions):
        return ()
    busiest = ", ".join(
        f"{name} = {value!r:.40}"
        for name, value in ((name, values[[executions.argmax()]].tolist()[0]) for name, values in tests.columns.items())
        if not isinstance(value, bytes)
    )
    return (
        f"Inputs repeat unevenly: one setting has {executions.max():,} of the {executions.sum():,} runs "
        f"({busiest:.200}). Every figure here counts a distinct test once, so "
        "none holds for a suite that repeats its tests like this."
        + (f" Counted by runs, {' and '.join(short)}." if short else ""),
    )


def on_rare_failures(validator: Validator, runs: Runs) -> tuple[str, ...]:
    """Precision says little of a pass verdict where nearly everything passes."""
    failures = float(runs.fail_share.sum())
    if not failures:
        return ('No run failed, so nothing shows where failures lie, and "pass" may hide them. Add runs that fail.',)
    share = failures / len(runs)
    missed = float(runs.fail_share[validator.decide(runs.columns) == "pass"].sum()) / failures
    effect = (
        f"This validator calls {missed:.0%} of the failing tests it was given passing, and may miss more of new ones."
        + (" Cap that share with --max-missed 0.05." if missed else "")
    )
    if not any(each.verdict == "pass" for each in validator.assertions):
        return ()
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
    return (
        f"{start} At these rates it would take about {_rounded_up(evidence.more_tests):,} more runs, each of a new "
        f"test{provided}. Far fewer may do, since more runs also give better assertions."
    )


def _rounded_up(count: float) -> int:
    """To two digits, since it is a forecast."""
    step = 10 ** max(len(str(math.ceil(count))) - 2, 0)
    return math.ceil(count / step) * step

"""Carries out an audit: executes a random sample of the tests about to be skipped, and counts the wrong predictions."""

from bisect import bisect_left
from collections.abc import Generator, Mapping

import numpy as np

from gentv.campaigns.audit import RISK, Audit, Counts, Stage, finding, is_over, stage_asked_for, stages, without
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.settings import Settings
from gentv.campaigns.strategy import Round
from gentv.logic.arrays import evaluate
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import chance_of_at_most
from gentv.validator.validator import Validator


def audit(
    ledger: Ledger, validators: Mapping[str, Validator], settings: Settings, attempt: int, rng: np.random.Generator
) -> Generator[Round, None, tuple[dict[str, Audit], np.ndarray]]:
    """Audit the waiting tests, which the validators all decide. Gives the findings and the rows executed.

    Each requirement's sample is the first of the tests that it applies to, in one random order.
    """
    order = rng.permutation(ledger.waiting())
    own = {name: order[ledger.applies[name][order]] for name in validators}
    said = {name: validator.decide(ledger.at(own[name])) for name, validator in validators.items()}
    failures = [ledger.found(name) + settings.theta * (each == "fail").sum() for name, each in said.items()]

    def look(stage: Stage) -> Generator[Round, None, dict[str, Audit]]:
        samples = {name: rows[: _size(stage, len(rows), len(order), settings)] for name, rows in own.items()}
        yield Round({"audit": order[np.isin(order, np.concatenate(list(samples.values())))]})
        return {n: finding(_counts(ledger, n, said[n], sample), settings, stage.risk) for n, sample in samples.items()}

    for stage in (planned := stages(len(order), failures, settings, attempt)):
        findings = yield from look(stage)
        if is_over(findings.values(), stage, settings):
            break
    # Only an audit that has convinced is enlarged, so that `--audit` goes on from the same campaign without it.
    if settings.audit and settings.audit > stage.size and all(each.convincing for each in findings.values()):
        findings = yield from look(stage := stage_asked_for(settings.audit, planned))
    for name, rows in own.items():
        rest = rows[_size(stage, len(rows), len(order), settings) :]
        findings[name] = after(findings[name], ledger, name, validators[name], rest[~ledger.pending[rest]])
    return findings, order[~ledger.pending[order]]


def _size(stage: Stage, applying: int, waiting: int, settings: Settings) -> int:
    """The fewer tests a requirement applies to, the larger a sample without a wrong verdict must be to convince."""

    def convinces(size: int) -> bool:
        counts = Counts(size, 0, size, 0, applying - size, applying - size, found=applying)
        return finding(counts, settings, stage.risk).convincing

    return stage.size if applying == waiting else bisect_left(range(applying), True, lo=stage.size, key=convinces)


def after(found: Audit, ledger: Ledger, requirement: str, validator: Validator, rows: np.ndarray) -> Audit:
    """The audit of the skipped tests that are left, now that these `rows` have a result."""
    if not len(rows := rows[ledger.applies[requirement][rows]]):
        return found
    wrong = ledger.contradicts(requirement, said := validator.decide(ledger.at(rows)), rows)
    return without(found, len(rows), int(wrong.sum()), int(wrong[said == "pass"].sum()))


def _counts(ledger: Ledger, requirement: str, said: np.ndarray, sample: np.ndarray) -> Counts:
    """`said` holds the verdicts of the sample, then those of the skipped tests."""
    sampled, rest = said[: len(sample)], said[len(sample) :]
    judged, wrong = ledger.judged[requirement][sample], ledger.contradicts(requirement, sampled, sample)
    passing = sampled == "pass"
    masks = judged, wrong, judged & passing, wrong & passing, np.ones(len(rest)), rest == "pass"
    return Counts._make([*(int(each.sum()) for each in masks), ledger.found(requirement)])


def refuted(
    ledger: Ledger, requirement: str, validator: Validator, sample: np.ndarray, theta: float
) -> list[Assertion]:
    """The assertions that a random sample shows to be less precise than θ."""
    sample = sample[ledger.judged[requirement][sample]]
    columns = validator.with_aggregates(ledger.at(sample))
    found = []
    for assertion in validator.assertions:
        agrees = ledger.failed[requirement][sample[evaluate(assertion.condition, columns)]] == (
            assertion.verdict == "fail"
        )
        if chance_of_at_most(int(agrees.sum()), len(agrees), theta) <= RISK:
            found.append(assertion)
    return found

"""Carries out an audit: executes a random sample of the tests about to be skipped, and counts the wrong predictions."""

from collections.abc import Generator, Mapping

import numpy as np

from gentv.campaigns.audit import RISK, Audit, Counts, Stage, finding, is_over, stage_asked_for, stages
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
    """Audit the waiting tests, which the validators all decide. Gives the findings and the rows executed."""
    order = rng.permutation(ledger.waiting())
    said = {name: validator.decide(ledger.at(order)) for name, validator in validators.items()}
    failures = [ledger.found(name) + settings.theta * (each == "fail").sum() for name, each in said.items()]

    def look(stage: Stage) -> Generator[Round, None, dict[str, Audit]]:
        yield Round({"audit": (sample := order[: stage.size])})
        return {name: finding(_counts(ledger, name, said[name], sample), settings, stage.risk) for name in said}

    for stage in (planned := stages(len(order), failures, settings, attempt)):
        findings = yield from look(stage)
        if is_over(findings.values(), stage, len(order), settings):
            break
    # Only an audit that has convinced is enlarged, so that `--audit` goes on from the same campaign without it.
    if settings.audit and settings.audit > stage.size and all(each.convincing for each in findings.values()):
        findings = yield from look(stage := stage_asked_for(settings.audit, planned))
    return findings, order[: stage.size]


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
    columns = ledger.at(sample)
    found = []
    for assertion in validator.assertions:
        agrees = ledger.failed[requirement][sample[evaluate(assertion.condition, columns)]] == (
            assertion.verdict == "fail"
        )
        if chance_of_at_most(int(agrees.sum()), len(agrees), theta) <= RISK:
            found.append(assertion)
    return found

"""A learned validator together with all that its file says about how it was learned."""

import logging
from dataclasses import replace
from typing import Any

from gentv.data.formulas import Quantities
from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.learning import estimate as estimates
from gentv.learning.cross_validation import cross_validate
from gentv.learning.procedure import Procedure
from gentv.validator.evidence import estimates_entry, sample_entry
from gentv.validator.validator import Validator

_THETAS = (0.7, 0.8, 0.9, 0.95, 0.99)
"""Of the trade-off that a reader chooses θ by."""
_SELECTED = (
    "A campaign chose these tests for being hard to call, so the figures below hold for such tests, not for a suite."
)

log = logging.getLogger(__name__)


def learn_described(
    runs: Runs,
    system: System | None,
    *,
    features: Quantities,
    theta: float,
    method: str,
    seed: int,
    certify: float | None,
    max_missed: float | None,
    estimate: bool,
    sample: bool,
) -> Validator:
    procedure = Procedure(method, seed, certify, max_missed, system, features=features)
    log.info(f"Learning from {len(runs):,} tests with {method}{', and cross-validating' * estimate} …")
    if estimate:
        from joblib import cpu_count

        # A cap on missed failures has inner folds of its own, which makes the whole trade-off too slow.
        others = [] if procedure.cross_validates_cap(theta) else _THETAS
        thetas = [theta, *(each for each in others if each != theta and not procedure.cross_validates_cap(each))]
        by_theta, folds = cross_validate(procedure, runs, thetas, cpu_count())
    else:
        by_theta, folds = procedure.learn_each(runs, [theta]), []
    learned = by_theta[theta]
    for warning in learned.warnings:
        log.warning(warning)
    notes = [*learned.notes, *[_SELECTED] * (runs.selected and bool(folds))]
    evidence: dict[str, Any] = {"notes": notes, "warnings": list(learned.warnings)}
    if folds:
        curve = [estimates.estimate(by_theta[each].validator, runs, folds) for each in sorted(by_theta)]
        evidence |= estimates_entry(curve, theta) | {"ranking": estimates.ranking_curve(folds)}
    if sample:
        evidence["sample"] = sample_entry(runs, learned.validator.needed, seed)
    return replace(learned.validator, evidence={key: value for key, value in evidence.items() if value})

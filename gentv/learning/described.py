"""Learns a validator for `gentv.learn`, and attaches the notes, estimates and sample that `gentv explain` shows."""

import logging
from dataclasses import replace
from typing import Any

from gentv.data.runs import Runs
from gentv.learning import expectation
from gentv.learning.cross_validation import cross_validate
from gentv.learning.procedure import Procedure
from gentv.learning.remarks import on_estimate
from gentv.validator.evidence import estimates_entry, sample_entry
from gentv.validator.validator import Validator

_THETAS = (0.8, 0.9, 0.95, 0.99)
"""These are cross-validated too, so that the user can see what another θ would give."""
_SELECTED = (
    "GenTV chose these tests for being risky or hard to call, so the figures hold for such tests, not for a suite."
)

log = logging.getLogger(__name__)


def learn_described(procedure: Procedure, runs: Runs, theta: float, *, estimate: bool, sample: bool) -> Validator:
    log.info(f"Learning from {len(runs):,} tests with {procedure.method}{', and cross-validating' * estimate} …")
    if estimate:
        from joblib import cpu_count

        # A cap on missed failures has inner folds of its own, which makes the whole trade-off too slow.
        thetas = [theta] if procedure.cross_validates_cap else list(dict.fromkeys([theta, *_THETAS]))
        by_theta, folds = cross_validate(procedure, runs, thetas, cpu_count())
    else:
        by_theta, folds = procedure.learn_each(runs, [theta]), []
    learned = by_theta[theta]
    warnings = list(learned.warnings)
    evidence: dict[str, Any] = {
        "notes": [*learned.notes, *[_SELECTED] * (runs.selected and bool(folds))],
        "warnings": warnings,
    }
    if folds:
        curve = {each: expectation.estimate(by_theta[each].validator, runs, folds) for each in sorted(by_theta)}
        evidence |= estimates_entry(list(curve.values()), theta) | {"ranking": expectation.ranking_curve(folds)}
        # With only a handful of failures, warn only if the whole interval lies above the aim.
        chosen = curve[theta]
        missed = chosen.missed_interval[0] if chosen.missed is None else chosen.missed
        warnings += on_estimate(missed, procedure.aim(theta))
    for warning in warnings:
        log.warning(warning)
    if sample:
        evidence["sample"] = sample_entry(runs, learned.validator.needed, procedure.seed)
    return replace(learned.validator, evidence={key: value for key, value in evidence.items() if value})

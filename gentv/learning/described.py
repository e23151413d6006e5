"""A learned validator together with all that its file says about how it was learned."""

import logging
from dataclasses import replace
from typing import Any

from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.learning.estimate import trade_off
from gentv.learning.procedure import learn_validator
from gentv.validator.evidence import estimates_entry, sample_entry
from gentv.validator.validator import Validator

_THETAS = (0.6, 0.7, 0.8, 0.9, 0.95, 0.99)

log = logging.getLogger(__name__)


def learn_described(
    runs: Runs,
    system: System | None,
    *,
    theta: float,
    method: str,
    seed: int,
    certify: float | None,
    max_missed: float | None,
    estimate: bool,
    sample: bool,
) -> Validator:
    settings: dict[str, Any] = {"method": method, "seed": seed, "certify": certify, "max_missed": max_missed}
    log.info(f"Learning from {len(runs):,} tests with {method} …")
    learned = learn_validator(runs, theta=theta, system=system, **settings)
    for warning in learned.warnings:
        log.warning(warning)
    evidence: dict[str, Any] = {"notes": list(learned.notes), "warnings": list(learned.warnings)}
    if estimate:
        log.info("Cross-validating …")
        thetas = [theta] if max_missed is not None and certify is None else [theta, *_THETAS]
        evidence |= estimates_entry(trade_off(runs, thetas=thetas, system=system, **settings), theta)
    if sample:
        evidence["sample"] = sample_entry(runs, learned.validator.needed, seed)
    return replace(learned.validator, evidence={key: value for key, value in evidence.items() if value})

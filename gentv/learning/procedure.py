"""The whole way from runs to a validator: learn, then cap the missed failures or certify."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Real

from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.learning import remarks
from gentv.learning.certification import Certificate, certified
from gentv.learning.fitting import fit
from gentv.learning.missed import capped
from gentv.validator.validator import Validator


@dataclass(frozen=True)
class Learned:
    validator: Validator
    notes: tuple[str, ...] = ()
    """What is promised, in sentences for the user."""
    warnings: tuple[str, ...] = ()
    certificate: Certificate | None = None


def learn_validator(
    runs: Runs,
    *,
    method: str,
    theta: float,
    seed: int,
    certify: float | None = None,
    max_missed: float | None = None,
    system: System | None = None,
) -> Learned:
    return learn_validators(
        runs, method=method, thetas=[theta], seed=seed, certify=certify, max_missed=max_missed, system=system
    )[theta]


def learn_validators(
    runs: Runs,
    *,
    method: str,
    thetas: Sequence[float],
    seed: int,
    certify: float | None = None,
    max_missed: float | None = None,
    system: System | None = None,
) -> dict[float, Learned]:
    """`learn_validator` for several θ at little more than the cost of one."""
    _check(runs, thetas, certify, max_missed)

    def learn(training: Runs, levels: Sequence[float], seed: int) -> dict[float, Validator]:
        return fit(method, training, levels, seed, system=system)

    results = {}
    if certify is not None:
        for theta, (validator, certificate) in certified(runs, learn, thetas, certify, max_missed, seed).items():
            validator = _recording(validator, certificate=asdict(certificate), max_missed=max_missed)
            results[theta] = Learned(validator, *remarks.on_certificate(certificate, theta, max_missed), certificate)
    elif max_missed is not None:
        for theta, (validator, missed) in capped(runs, learn, thetas, max_missed, seed).items():
            validator = _recording(validator, max_missed=max_missed)
            results[theta] = Learned(validator, *remarks.on_cap(validator, missed, runs, max_missed))
    else:
        results = {theta: Learned(validator) for theta, validator in learn(runs, thetas, seed).items()}
    if max_missed is not None:
        return results
    return {
        theta: replace(each, warnings=each.warnings + remarks.on_rare_failures(each.validator, runs))
        for theta, each in results.items()
    }


def _recording(validator: Validator, **facts: object) -> Validator:
    given = {name: value for name, value in facts.items() if value is not None}
    return replace(validator, provenance={**validator.provenance, **given})


def _check(runs: Runs, thetas: Sequence[float], certify: float | None, max_missed: float | None) -> None:
    if not len(runs):
        raise GenTVError("there are no runs to learn from. Give at least one test with a verdict.")
    if certify is not None:
        if not isinstance(certify, Real) or not 1e-12 <= certify <= 0.5:
            raise GenTVError(
                f"certify is {certify!r}, but it is the risk that the guarantee fails: above 0 and at most 0.5. "
                "For 95% certainty give 0.05."
            )
        if max(thetas) >= 1:
            raise GenTVError("no number of runs can certify a precision of 1. Give a theta below 1, such as 0.99.")
    if max_missed is not None and (not isinstance(max_missed, Real) or not 1e-12 <= max_missed < 1):
        raise GenTVError(f"max-missed is {max_missed!r}, but it is a share above 0 and below 1. For 5% give 0.05.")

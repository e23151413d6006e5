"""The whole way from runs to a validator: learn, guard the failures, and certify."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from numbers import Real

from gentv.data.formulas import Quantities
from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.learners.catalog import method_named
from gentv.learning import remarks
from gentv.learning.certification import certified
from gentv.learning.fitting import fit, hints_of, named, outputs_of, risk_model
from gentv.learning.missed import capped
from gentv.validator.validator import Validator


@dataclass(frozen=True)
class Learned:
    validator: Validator
    notes: tuple[str, ...] = ()
    """What is promised, in sentences for the user."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Procedure:
    """All that is decided before the runs are seen, so that an estimate can repeat it on a part of them."""

    method: str = "auto"
    seed: int = 0
    certify: float | None = None
    max_missed: float | None = None
    """None leaves it to the method, and 1 switches the guard off."""
    system: System | None = None
    ranked: bool = True
    features: Quantities | None = None
    """The quantities on offer; by default those of the system."""
    outputs: tuple[str, ...] = ()
    """The names of the runs' columns. No quantity is given one of them."""

    def __post_init__(self) -> None:
        if self.certify is not None and (not isinstance(self.certify, Real) or not 1e-12 <= self.certify <= 0.5):
            raise GenTVError(
                f"certify is {self.certify!r}, but it is the risk that the guarantee fails: above 0 and at most 0.5. "
                "For 95% certainty give 0.05."
            )
        if self.max_missed is not None and (not isinstance(self.max_missed, Real) or not 1e-12 <= self.max_missed <= 1):
            raise GenTVError(
                f"max-missed is {self.max_missed!r}, but it is a share above 0. For 5% give 0.05, and for no cap 1."
            )

    def aim(self, theta: float) -> float:
        """The share of the failing tests that may be called passing."""
        if self.max_missed is not None:
            return float(self.max_missed)
        return round(1 - theta, 12) if method_named(self.method).designs_validators else 1.0

    @property
    def cross_validates_cap(self) -> bool:
        """A method's own guard rests on its model. A cap that the user asks for is checked on held-out tests too."""
        return self.certify is None and self.max_missed is not None and self.max_missed < 1

    def learn_each(self, runs: Runs, thetas: Sequence[float]) -> dict[float, Learned]:
        """Several θ at little more than the cost of one."""
        self.check(runs, thetas)
        if self.certify is not None:
            results = self._certified(runs, thetas, self.certify)
        elif self.cross_validates_cap:
            results = self._capped(runs, thetas, self.aim(thetas[0]))
        else:
            results = self._plain(runs, thetas)
        hints, outputs = hints_of(self.system, self.features), [*self.outputs, *outputs_of(self.system)]
        model = next((each.validator.risk_model for each in results.values() if each.validator.risk_model), None)
        if self.ranked and model is None:
            model = risk_model(runs, self.seed, hints)
        for theta, learned in results.items():
            cap = {"max_missed": self.aim(theta)} if self.aim(theta) < 1 or self.max_missed else {}
            validator = replace(learned.validator, provenance={**learned.validator.provenance, **cap}, risk_model=model)
            warnings = remarks.on_repeats(validator, runs, self.aim(theta), certified=self.certify is not None)
            if self.aim(theta) == 1:
                warnings += remarks.on_rare_failures(validator, runs)
            validator = named(validator, self.method, hints, outputs)
            results[theta] = replace(learned, validator=validator, warnings=learned.warnings + warnings)
        return results

    def check(self, runs: Runs, thetas: Sequence[float]) -> None:
        if not len(runs):
            raise GenTVError("there are no runs to learn from. Give at least one test with a verdict.")
        if self.certify is not None and max(thetas) >= 1:
            raise GenTVError("no number of runs can certify a precision of 1. Give a theta below 1, such as 0.99.")
        if self.certify is not None and runs.selected:
            raise GenTVError(
                "these tests were chosen by GenTV, in a campaign or a check, so they are no random sample, and "
                "nothing can be certified on them. Leave out --certify, or give runs of randomly drawn tests."
            )

    @property
    def _fit(self) -> Callable[..., dict[float, Validator]]:
        return partial(fit, self.method, system=self.system, max_missed=self.max_missed, features=self.features)

    def _plain(self, runs: Runs, thetas: Sequence[float]) -> dict[float, Learned]:
        fitted = self._fit(runs, thetas, self.seed, ranked=self.ranked)
        return {
            theta: Learned(each, (), remarks.on_guard(each, runs, self.aim(theta))) for theta, each in fitted.items()
        }

    def _capped(self, runs: Runs, thetas: Sequence[float], cap: float) -> dict[float, Learned]:
        return {
            theta: Learned(validator, *remarks.on_cap(validator, missed, runs, cap))
            for theta, (validator, missed) in capped(runs, self._fit, thetas, cap, self.seed).items()
        }

    def _certified(self, runs: Runs, thetas: Sequence[float], risk: float) -> dict[float, Learned]:
        cap, results = None if self.max_missed == 1 else self.max_missed, {}
        for theta, (validator, certificate) in certified(runs, self._fit, thetas, risk, cap, self.seed).items():
            validator = replace(validator, provenance={**validator.provenance, "certificate": asdict(certificate)})
            said = remarks.on_certificate(
                certificate, theta, cap, remarks.lack_of_failures(runs, self.aim(theta), parts=2)
            )
            results[theta] = Learned(validator, *said)
        return results

"""From a method's candidates to validators."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from gentv.data.flattening import with_texts_of
from gentv.data.formulas import Quantities, read_quantities
from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.learners.auto.method import Auto, Settings
from gentv.learners.catalog import method_named, method_of
from gentv.learners.learner import Hints
from gentv.learners.running import Scored, prepare, scored_run
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion
from gentv.validator.consistency.conflicts import ConflictFinder
from gentv.validator.consistency.pruning import consistent_sets
from gentv.validator.naming import name_quantities
from gentv.validator.risk import RiskModel
from gentv.validator.validator import Validator, in_reading_order


def validators(
    parts: Sequence[Scored], thetas: Sequence[float], finder: ConflictFinder, seed: int
) -> dict[float, Validator]:
    """A validator for each θ. `parts` holds the assertions of one run of a method, or of each member of an ensemble."""
    # A learner proposes for a few θ only. Those θ that get the same proposals share one search for conflicts.
    served: dict[tuple[float, ...], list[float]] = {}
    for theta in thetas:
        keys = tuple(min((key for key in part if key >= theta), default=max(part)) for part in parts)
        served.setdefault(keys, []).append(theta)
    kept: dict[float, list[Assertion]] = {}
    for keys, group in served.items():
        union = dict.fromkeys(each for part, key in zip(parts, keys, strict=True) for each in part[key])
        kept |= consistent_sets(list(union), group, finder, seed)
    return {theta: Validator(finder.space, in_reading_order(kept[theta]), theta) for theta in thetas}


def fit(
    method: str,
    runs: Runs,
    thetas: Sequence[float],
    seed: int,
    system: System | None = None,
    max_missed: float | None = None,
    ranked: bool = False,
    features: Quantities | None = None,
) -> dict[float, Validator]:
    """Learn once with the default settings, and build a validator for each θ.

    `max_missed` is for a method that guards the failures itself. With `ranked`, the validators get a risk model.
    """
    runs = replace(runs, space=with_texts_of(runs.space, runs.columns))
    hints, parts, ranker = hints_of(system, features), [], None
    for member in map(method_named, method_named(method).members):
        settings = {"thetas": list(thetas), "max_missed": max_missed} if member.designs_validators else {}
        run = prepare(member.name, runs, settings, hints, derive_seed(seed))
        parts.append(scored_run(run, runs, derive_seed(seed, member.name)))
        ranker = run if isinstance(run, Auto) else ranker
    model = risk_model(runs, seed, hints, ranker) if ranked else None
    built = validators(parts, thetas, ConflictFinder(runs.space), seed)
    return {
        theta: named(replace(each, risk_model=model), method, hints, outputs_of(system))
        for theta, each in built.items()
    }


def named(validator: Validator, method: str, hints: Hints, outputs: Collection[str] = ()) -> Validator:
    """With names for the quantities that its assertions share, if the method makes them share any."""
    if not method_of(method).designs_validators:
        return validator
    offered = read_quantities(hints.features, validator.space, "features")
    return replace(validator, quantities=name_quantities(validator.assertions, validator.flat, offered, outputs))


def risk_model(runs: Runs, seed: int, hints: Hints, trained: Auto | None = None) -> RiskModel:
    """Whichever method gave the assertions, `auto`'s teacher ranks the tests."""
    return (trained or Auto(runs, Settings(), hints)).risk_model(derive_seed(seed, "auto"))


def outputs_of(system: System | None) -> list[str]:
    """The outputs that the system's requirements name."""
    return [name for each in system.requirements for name in each.outputs] if system else []


def hints_of(system: System | None, features: Quantities | None) -> Hints:
    hints = Hints(system.sums, system.constants, system.features) if system else Hints()
    return hints if features is None else replace(hints, features={name: str(each) for name, each in features.items()})

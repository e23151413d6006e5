"""From a method's candidates to validators."""

from collections.abc import Sequence

from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.learners.catalog import method_named
from gentv.learners.learner import Hints
from gentv.learners.running import Scored, prepare, scored_run, settings_of
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion
from gentv.validator.conflicts import ConflictFinder
from gentv.validator.pruning import consistent_sets
from gentv.validator.validator import Validator, in_reading_order


def validators(
    parts: Sequence[Scored], thetas: Sequence[float], finder: ConflictFinder, seed: int
) -> dict[float, Validator]:
    """A validator for each θ from the union of `parts`, one run of each member of a method."""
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
    method: str, runs: Runs, thetas: Sequence[float], seed: int, system: System | None = None
) -> dict[float, Validator]:
    """Learn once with the default settings, and build a validator for each θ."""
    hints = Hints(system.sums, system.constants) if system else Hints()
    parts = []
    for member in method_named(method).members:
        settings = {"thetas": list(thetas)} if hasattr(settings_of(member, {}), "thetas") else {}
        run = prepare(member, runs, settings, hints, derive_seed(seed))
        parts.append(scored_run(run, runs, derive_seed(seed, member)))
    return validators(parts, thetas, ConflictFinder(runs.space), seed)

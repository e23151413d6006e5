"""A cap on the share of failing tests that are called passing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gentv.data.runs import Runs
from gentv.learning.ladder import Fit, Rung, cautious_thetas, ladder, rung_of, widest_pair, with_rungs
from gentv.learning.splitting import folds
from gentv.seeds import derive_seed
from gentv.validator.validator import Validator

_FOLDS = 3


@dataclass(frozen=True)
class Missed:
    """Failing tests that were held out, and how many of them the chosen degree of caution called passing."""

    failures: float
    missed: float


def failures_needed(max_missed: float) -> int:
    """With fewer failing tests, even missing none of them does not show that the cap holds."""
    return math.ceil(round(1 / max_missed - 1, 9))


def allowed_error(runs: Runs, max_missed: float | None) -> float:
    """The error rate at which a pass verdict for all passing tests would use half of the cap."""
    failing = float(runs.fail_share.mean())
    return 1.0 if max_missed is None or failing == 1 else max_missed / 2 * failing / (1 - failing)


def capped(
    runs: Runs, learn: Fit, thetas: Sequence[float], max_missed: float, seed: int
) -> dict[float, tuple[Validator, Missed]]:
    """For each θ, the boldest pass assertions that keep the cap both in cross-validation and on `runs`."""
    levels = {theta: cautious_thetas(theta, allowed_error(runs, max_missed)) for theta in thetas}
    wanted = sorted({level for each in levels.values() for level in each})
    fitted = learn(runs, wanted, seed)
    all_failures = float(runs.fail_share.sum())
    failures = 0.0
    missed: dict[float, list[list[float]]] = {theta: [] for theta in thetas}
    for training, held_out in folds(runs, _FOLDS, derive_seed(seed, "missed")):
        if all_failures < failures_needed(max_missed) or failures >= 5 / max_missed:
            break
        trial = learn(training, wanted, seed)
        failures += float(held_out.fail_share.sum())
        for theta in thetas:
            rungs = ladder(trial, levels[theta], "pass", training)
            missed[theta].append([float(held_out.fail_share[rung.covers(held_out)].sum()) for rung in rungs])
    results = {}
    for theta in thetas:
        rungs = ladder(fitted, levels[theta], "pass", runs)
        # The extra miss stands for the next failing test, as in conformal risk control.
        safe = {
            rung: float(count)
            for rung, count in zip(rungs, np.sum(missed[theta], axis=0) if failures else [], strict=False)
            if count + 1 <= max_missed * (failures + 1) + 1e-9 and rung.wrong <= max_missed * all_failures
        }
        pair = widest_pair(fitted[theta], safe, _failing(fitted, levels[theta], runs))
        results[theta] = with_rungs(fitted[theta], pair), Missed(failures, safe.get(pair[0], 0.0))
    return results


def _failing(fitted: Mapping[float, Validator], thetas: Sequence[float], runs: Runs) -> list[Rung]:
    """The fail assertions of each θ, since those learned with a pass rung are sure to be consistent with it."""
    return [rung_of([each for each in fitted[theta].assertions if each.verdict == "fail"], runs) for theta in thetas]

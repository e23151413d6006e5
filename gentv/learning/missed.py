"""A cap on the share of failing tests that are called passing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gentv.data.runs import Runs
from gentv.learning.ladder import RUNGS, Fit, Rung, cautious_thetas, ladder, rung_of, widest_pair, with_rungs
from gentv.learning.splitting import folds
from gentv.seeds import derive_seed
from gentv.validator.bounds import failures_needed
from gentv.validator.validator import Validator

_FOLDS = 3
_AMPLE_MISSES = 5
"""Further folds only cost time once the cap would allow this many of the held-out failures to be missed."""


@dataclass(frozen=True)
class Missed:
    """Failing tests that were held out, and how many of them the chosen degree of caution called passing."""

    failures: float
    missed: float


def allowed_error(runs: Runs, max_missed: float | None) -> float:
    """The share of wrong pass verdicts that would use up half of the cap, if every passing test were skipped."""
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
    # For each θ and rung: the held-out failures that it was tried on, and how many of those it missed.
    tried = {theta: np.zeros((RUNGS, 2)) for theta in thetas}
    held_out_failures = 0.0
    for training, held_out in folds(runs, _FOLDS, derive_seed(seed, "missed")):
        if all_failures < failures_needed(max_missed) or held_out_failures >= _AMPLE_MISSES / max_missed:
            break
        trial, failing = learn(training, wanted, seed), held_out.fail_share
        held_out_failures += float(failing.sum())
        for theta in thetas:
            for place, rung in enumerate(ladder(trial, levels[theta], "pass", training)):
                # A rung without assertions misses nothing, which says nothing about one that has some.
                if rung.assertions:
                    tried[theta][place] += failing.sum(), failing[rung.covers(held_out)].sum()
    results = {}
    for theta in thetas:
        # The extra miss stands for the next failing test, as in conformal risk control.
        safe = {
            rung: Missed(failures, missed)
            for rung, (failures, missed) in zip(
                ladder(fitted, levels[theta], "pass", runs), tried[theta].tolist(), strict=True
            )
            if missed + 1 <= max_missed * (failures + 1) + 1e-9 and rung.wrong <= max_missed * all_failures
        }
        pair = widest_pair(fitted[theta], safe, _failing(fitted, levels[theta], runs))
        results[theta] = with_rungs(fitted[theta], pair), safe.get(pair[0], Missed(0, 0))
    return results


def _failing(fitted: Mapping[float, Validator], thetas: Sequence[float], runs: Runs) -> list[Rung]:
    """The fail assertions of each θ, since those learned with a pass rung are sure to be consistent with it."""
    return [rung_of([each for each in fitted[theta].assertions if each.verdict == "fail"], runs) for theta in thetas]

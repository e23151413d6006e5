"""Verdicts that differ from the baseline's: their reruns, their names, and a description of the new failures."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.ledger import Ledger
from gentv.learning.ladder import Fit
from gentv.logic.evaluation import evaluate
from gentv.validator.assertion import Assertion

CHANGES = ("new failure", "flaky", "still failing", "fixed")
"""A test that has several, by several requirements, is listed under the first."""
RERUNS = 2
"""A test that fails half of the time is then still taken for a regression once in four, and not every other time."""
_TRIALS = 3
"""After this many reruns that all erred, the simulator is taken to have none, as a table of single runs has not."""
_FEWEST_TO_DESCRIBE = 3
_DESCRIBING_THETAS = (0.9, 0.7, 0.5)


def changes(ledger: Ledger, baseline: Baseline, requirement: str) -> np.ndarray:
    """For each test one of CHANGES, or "". Only a result of this version can be a change."""
    earlier, failed = baseline.requirements[requirement], ledger.failed[requirement]
    failed_before = earlier.verdicts == "fail"
    fixed = ledger.judged[requirement] & ~failed & failed_before & earlier.executed
    unsteady = ledger.flaky(requirement)
    return np.select([failed & ~failed_before & ~unsteady, unsteady, failed, fixed], CHANGES, "")


def rerun_changes(ledger: Ledger, baseline: Baseline, most: float) -> None:
    """Rerun at most so many changed verdicts, the closest calls first, since those are the likeliest to be flaky."""
    for rerun in range(1, RERUNS + 1):
        while most >= 1 and len(rows := _to_rerun(ledger, baseline, rerun)):
            made = [each for reruns in ledger.reruns.values() for each in reruns]
            works = any(not each.error for each in made)
            if not works and len(made) >= _TRIALS:
                return
            rows = rows[: int(min(most, len(rows))) if works else 1]
            ledger.execute(rows, "rerun", rerun)
            most -= len(rows)


def described(ledger: Ledger, baseline: Baseline, requirement: str, learn: Fit, seed: int) -> list[Assertion]:
    """Where the executed tests that did not fail before fail now. The most precise that cover half of them."""
    known = ledger.known(requirement)
    kept = (baseline.requirements[requirement].verdicts[known] != "fail") & ~ledger.flaky(requirement)[known]
    runs = replace(ledger.runs(requirement).take(kept), margin=None, untried=None)
    if runs.failed.sum() < _FEWEST_TO_DESCRIBE:
        return []
    best: tuple[int, list[Assertion]] = (0, [])
    for validator in learn(runs, _DESCRIBING_THETAS, seed).values():
        found = [each for each in validator.assertions if each.verdict == "fail"]
        covered = np.any([evaluate(each.condition, runs.columns) for each in found], axis=0) & runs.failed
        if covered.sum() > best[0] and best[0] < runs.failed.sum() / 2:
            best = int(covered.sum()), found
    return best[1]


def _to_rerun(ledger: Ledger, baseline: Baseline, rerun: int) -> np.ndarray:
    """New failures go before fixes."""
    wanted: dict[int, tuple[bool, float]] = {}
    for name in ledger.requirements:
        change, sizes = changes(ledger, baseline, name), np.nan_to_num(np.abs(ledger.margins[name]))
        for row in np.flatnonzero((change == "new failure") | (change == "fixed")).tolist():
            made = ledger.reruns.get(row, [])
            # Outputs that came out the same to the last digit will do so again.
            repeated = bool(made) and _exact(made[-1].outputs) and made[-1].outputs == ledger.executions[row].outputs
            if len(made) == rerun - 1 and not repeated and not any(each.error for each in made):
                urgency = bool(change[row] == "fixed"), float(sizes[row])
                wanted[row] = min(wanted.get(row, urgency), urgency)
    return np.array(sorted(wanted, key=wanted.__getitem__), np.intp)


def _exact(outputs: Mapping[str, object]) -> bool:
    """Whether any output is fine enough to show chance at work, as a count or a flag is not."""
    return any(isinstance(each, float) and not each.is_integer() for each in outputs.values())

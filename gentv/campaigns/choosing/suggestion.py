"""One round of exploration from a table of runs, for a rig that GenTV cannot drive."""

import math

import numpy as np

from gentv.campaigns.choosing.exploration import Chooser, candidates
from gentv.campaigns.ledger import Execution, Ledger
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs, input_numbers
from gentv.data.sampling import Batch, joined, size, taken
from gentv.data.space import InputSpace, is_blank
from gentv.logic.evaluation import Columns
from gentv.seeds import derive_seed

_DIGITS = 4
"""Of an input's range. Someone may have to set these values by hand."""
_LEAST_OFFERED, _OFFERED_PER_TEST = 5000, 20


def suggested(runs: Runs, offered: Columns, count: int, seed: int, find_failures: bool) -> np.ndarray:
    """The rows of `offered` to execute next, the most wanted first. None has been run, and none repeats another."""
    columns = joined([{name: each[name] for name in runs.space.names} for each in (runs.columns, offered)])
    ledger = Ledger(runs.space, columns, [""], lambda rows, rerun: ())
    margins = np.full(len(runs), np.nan) if runs.margin is None else runs.margin
    for row, (failed, margin) in enumerate(zip(runs.failed.tolist(), margins.tolist(), strict=True)):
        ledger.record(row, Execution({"": Judgement("fail" if failed else "pass", margin)}), "")
    firsts = np.isin(np.arange(len(ledger)), np.unique(input_numbers(columns), return_index=True)[1])
    ledger.inside &= firsts | ~ledger.pending
    if not len(ledger.waiting()):
        return ledger.waiting()
    return Chooser(ledger, derive_seed(seed, len(runs)), find_failures).next(count) - len(runs)


def declared_tests(space: InputSpace, count: int, seed: int) -> Batch:
    """Tests to choose from, anywhere in a system's input space."""
    pool = candidates(space, count, seed)
    reals = {name: domain for name, domain in space.inputs.items() if domain.kind == "real"}
    rounded = pool | {name: _rounded(pool[name], each.low, each.high) for name, each in reals.items()}
    # Under a tight constraint, rounding may leave next to none.
    valid = space.contains(rounded)
    return taken(rounded, valid) if valid.sum() > size(pool) / 2 else pool


def tests_like(runs: Runs, count: int, seed: int) -> Batch:
    """Tests to choose from where only runs say what a rig can do: within their ranges, and on their few levels."""
    rng, total = np.random.default_rng(derive_seed(seed, len(runs))), max(_LEAST_OFFERED, _OFFERED_PER_TEST * count)
    tests = {}
    for name, domain in runs.space.inputs.items():
        levels = np.unique((values := runs.columns[name])[~is_blank(values)])
        if domain.kind == "category" or len(levels) <= max(len(runs) / 3, 2):
            tests[name] = rng.choice(levels, total)
        else:
            low, high = levels[0], levels[-1]
            drawn = low + (high - low) * rng.random(total)
            tests[name] = np.round(drawn) if (levels % 1 == 0).all() else _rounded(drawn, low, high)
    return tests


def _rounded(values: np.ndarray, low: float, high: float) -> np.ndarray:
    if not 0 < high - low < math.inf:
        return values
    digits = _DIGITS - 1 - math.floor(math.log10(high - low))
    return np.clip([round(each, digits) + 0.0 for each in values.tolist()], low, high)

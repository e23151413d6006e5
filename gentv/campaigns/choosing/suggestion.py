"""One round of exploration or search from a table of runs, for a rig that GenTV cannot drive."""

import math
from dataclasses import replace

import numpy as np

from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.choosing.exploration import candidates, instructive
from gentv.campaigns.choosing.search.rounds import Search
from gentv.campaigns.ledger import Execution, Ledger
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs, input_numbers
from gentv.data.sampling import Batch, joined, size, taken
from gentv.data.space import InputSpace, is_blank
from gentv.logic.arrays import Columns
from gentv.logic.domains import Domain
from gentv.seeds import derive_seed

_DIGITS = 4
"""Of an input's range. Someone may have to set these values by hand."""
_LEAST_OFFERED, _OFFERED_PER_TEST = 5000, 20


def suggested(runs: Runs, offered: Columns, count: int, seed: int, find_failures: bool) -> np.ndarray:
    """The rows of `offered` to execute next, the most wanted first. None has been run, and none repeats another."""
    columns = joined([{name: each[name] for name in runs.space.names} for each in (runs.columns, offered)])
    ledger = _ledger(runs, columns)
    firsts = np.isin(np.arange(len(ledger)), np.unique(input_numbers(columns), return_index=True)[1])
    ledger.inside &= firsts | ~ledger.pending
    if not len(ledger.waiting()):
        return ledger.waiting()
    chooser = Chooser(ledger, derive_seed(seed, len(runs)), "exploration")
    if not find_failures:
        return instructive(chooser, count) - len(runs)
    chosen = chooser.likeliest(chooser.chances(), count)
    return np.r_[chosen, chooser.spread(count - len(chosen), chosen)] - len(runs)


def new_tests(runs: Runs, count: int, seed: int, find_failures: bool, declared: bool) -> Batch:
    """The tests to execute next: anywhere in a `declared` space, or else within the values of the runs."""
    if not find_failures:
        offered = _declared_tests(runs.space, count, seed) if declared else _tests_like(runs, count, seed)
        return taken(offered, suggested(runs, offered, count, seed, find_failures))
    domains, levels = (dict(runs.space.inputs), {}) if declared else _as_run(runs)
    space = replace(runs.space, inputs=domains)
    return Search(space, seed, levels).next(_ledger(runs, {name: runs.columns[name] for name in space.names}), count)


def _declared_tests(space: InputSpace, count: int, seed: int) -> Batch:
    """Tests to choose from, anywhere in a system's input space."""
    pool = candidates(space, count, seed)
    reals = {name: domain for name, domain in space.inputs.items() if domain.kind == "real"}
    rounded = pool | {name: _rounded(pool[name], each.low, each.high) for name, each in reals.items()}
    # Under a tight constraint, rounding may leave next to none.
    valid = space.contains(rounded)
    return taken(rounded, valid) if valid.sum() > size(pool) / 2 else pool


def _tests_like(runs: Runs, count: int, seed: int) -> Batch:
    """Tests to choose from where only runs say what a rig can do: within their ranges, and on their few levels."""
    rng, total = np.random.default_rng(derive_seed(seed, len(runs))), max(_LEAST_OFFERED, _OFFERED_PER_TEST * count)
    (domains, levels), tests = _as_run(runs), {}
    for name, domain in domains.items():
        if name in levels:
            tests[name] = rng.choice(levels[name], total)
        else:
            drawn = domain.low + (domain.high - domain.low) * rng.random(total)
            tests[name] = np.round(drawn) if domain.kind == "integer" else _rounded(drawn, domain.low, domain.high)
    return tests


def _as_run(runs: Runs) -> tuple[dict[str, Domain], dict[str, np.ndarray]]:
    """Each input's domain as far as the runs have tried it, and the levels of the inputs that have few."""
    domains, levels = dict(runs.space.inputs), {}
    for name, domain in runs.space.inputs.items():
        values = np.unique((column := runs.columns[name])[~is_blank(column)])
        if domain.kind == "category" or len(values) <= max(len(runs) / 3, 2):
            levels[name] = values
        else:
            low, *_, high = values[np.isfinite(values)].tolist() * 2
            domains[name] = replace(
                domain, kind="real" if (np.floor(values) < values).any() else "integer", low=low, high=high
            )
    return domains, levels


def _ledger(runs: Runs, columns: Columns) -> Ledger:
    """Its first rows are the runs."""
    ledger = Ledger(runs.space, columns, [""], lambda rows, rerun: ())
    margins = np.full(len(runs), np.nan) if runs.margin is None else runs.margin
    for row, (failed, margin) in enumerate(zip(runs.failed.tolist(), margins.tolist(), strict=True)):
        ledger.record(row, Execution({"": Judgement("fail" if failed else "pass", margin)}), "")
    return ledger


def _rounded(values: np.ndarray, low: float, high: float) -> np.ndarray:
    if not 0 < high - low < math.inf:
        return values
    digits = _DIGITS - 1 - math.floor(math.log10(high - low))
    return np.clip([round(each, digits) + 0.0 for each in values.tolist()], low, high)

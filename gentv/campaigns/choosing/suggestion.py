"""One round of exploration or search from a table of runs, for a rig that GenTV cannot drive."""

from dataclasses import replace

import numpy as np

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.exploration import candidates, next_round, offering
from gentv.campaigns.choosing.search.rounds import Search
from gentv.campaigns.choosing.search.scenarios import next_scenarios
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.data.flattening import with_texts_of
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs
from gentv.data.sampling import Batch, joined, size, taken
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.domains import Domain
from gentv.seeds import derive_seed

_DIGITS = 4
"""Of an input's range. Someone may have to set these values by hand."""
_NEAR_AN_END = 0.01


def suggested(runs: Runs, offered: Columns, count: int, seed: int, find_failures: bool) -> np.ndarray:
    """The rows of `offered` to execute next, the most wanted first. None has been run, and none repeats another."""
    ledger = _ledger(runs)
    return next_round(*offering(ledger, offered, seed), count, find_failures) - len(ledger)


def new_tests(runs: Runs, count: int, seed: int, find_failures: bool, declared: bool) -> Batch:
    """The tests to execute next: anywhere in a `declared` space, or else within the values of the runs."""
    domains, levels = (_short_of_infinity(runs.space), {}) if declared else _as_run(runs)
    space = with_texts_of(replace(runs.space, inputs=domains), runs.columns)
    if find_failures and space.is_flat:
        return Search(space, seed, levels).next(_ledger(runs), count)
    on_levels = {name: Domain(kind="category", values=tuple(each.tolist())) for name, each in levels.items()}
    space = replace(space, inputs={**space.inputs, **on_levels})
    if find_failures:
        return next_scenarios(space, _ledger(runs), count, seed)
    offered = _rounded_tests(space, count, derive_seed(seed, len(runs)))
    return taken(offered, suggested(runs, offered, count, seed, find_failures))


def _rounded_tests(space: InputSpace, count: int, seed: int) -> Batch:
    pool = candidates(space, count, seed)
    if not space.is_flat:
        return pool
    cube = Cube(space, digits=_DIGITS)
    valid = space.contains(rounded := cube.tests(cube.points(pool)))
    # Under a tight constraint, rounding may leave next to none.
    return taken(rounded, valid) if valid.sum() > size(pool) / 2 else pool


def _as_run(runs: Runs) -> tuple[dict[str, Domain], dict[str, np.ndarray]]:
    """Each input's domain as far as the runs have tried it, and the levels of the inputs that have few."""
    domains, levels = dict(runs.space.inputs), {}
    for name, domain in runs.space.inputs.items():
        if domain.is_list or domain.kind == "text":
            continue
        column = runs.columns[name]
        values = np.unique(column[~is_blank(column) & ~np.isin(column, list(domain.stand_ins.values()))])
        if not len(values):
            raise GenTVError(f"the input {name!r} is infinite in every run. Give its range with --system.")
        if domain.kind == "category" or len(values) <= max(len(runs) / 3, 2):
            levels[name] = values
        else:
            is_real = (np.floor(values) < values).any()
            domains[name] = Domain(kind="real" if is_real else "integer", low=float(values[0]), high=float(values[-1]))
    return domains, levels


def _short_of_infinity(space: InputSpace) -> dict[str, Domain]:
    """The end of a range that stands in for infinity is no value to set a rig to."""
    domains = dict(space.inputs)
    for name, domain in space.inputs.items():
        for end in domain.infinite:
            share = _NEAR_AN_END if end == "low" else 1 - _NEAR_AN_END
            value = float(f"{domain.low + share * (domain.high - domain.low):.12g}")
            domains[name] = replace(domains[name], infinite=(), **{end: value})  # type: ignore[arg-type]
    return domains


def _ledger(runs: Runs) -> WritableLedger:
    """The runs with a verdict, and then those that erred."""
    parts = [{name: each[name] for name in runs.space.names} for each in (runs.columns, runs.erred) if each]
    ledger = WritableLedger(runs.space, joined(parts), [""])
    margins = np.full(len(runs), np.nan) if runs.margin is None else runs.margin
    for row, (failed, margin) in enumerate(zip(runs.failed.tolist(), margins.tolist(), strict=True)):
        ledger.record(row, Execution({"": Judgement("fail" if failed else "pass", margin)}), "journal")
    for row in range(len(runs), len(ledger)):
        ledger.record(row, Execution({"": Judgement("error")}), "journal")
    return ledger

"""What a validator file keeps so that it can be explained without the runs it came from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gentv.data import fields
from gentv.data.runs import Runs
from gentv.errors import GenTVError
from gentv.logic.printing import plain_number
from gentv.seeds import derive_seed
from gentv.validator.validator import Validator

SAMPLE_TESTS = 400
_SAMPLE_INPUTS = 10
_SAMPLE_CHARACTERS = 1_000_000
"""Fewer tests are kept if their lists would take more."""
_SUMMED_UP = ("estimate", "ranking")


class Point(NamedTuple):
    """One θ of the trade-off. A share is None where there was nothing to take a share of."""

    theta: float
    skipped: float | None
    wrong: float | None
    missed: float | None


def sampled(runs: Runs, seed: int) -> Runs:
    """At random, so that shares measured on the sample are those of the whole."""
    order = np.random.default_rng(derive_seed(seed, "sample")).permutation(len(runs))
    return runs.take(np.sort(order[:SAMPLE_TESTS]))


def sample_entry(runs: Runs, needed: Sequence[str], seed: int) -> dict[str, Any]:
    """A sample of the tests, with the inputs that the assertions mention and a few more for the plots."""
    spare = [name for name in runs.space.names if name not in needed][: max(_SAMPLE_INPUTS - len(needed), 0)]
    names = [name for name in runs.space.names if name in needed or name in spare]
    runs = sampled(runs, seed)
    cells = runs.space.as_cells({name: runs.columns[name] for name in names})
    size = sum(len(cell) for name in names if runs.space.inputs[name].is_list for cell in cells[name])
    columns = [each[:: size // _SAMPLE_CHARACTERS + 1] for each in (*cells.values(), runs.passes, runs.fails)]
    return {
        "inputs": names,
        "tests": [list(map(_cell, row)) for row in zip(*(c.tolist() for c in columns), strict=True)],
    }


def estimates_entry(estimates: Sequence[Any], theta: float) -> dict[str, Any]:
    """`estimates` are cross-validated, one for each θ."""
    if not estimates:
        return {}
    chosen = next(each for each in estimates if each.theta == theta)
    points = [{key: _rounded(getattr(each, key)) for key in Point._fields[1:]} for each in estimates]
    return {
        "estimate": {"summary": str(chosen), **{key: _rounded(value) for key, value in vars(chosen).items()}},
        "trade_off": [{"theta": each.theta, **point} for each, point in zip(estimates, points, strict=True)],
    }


def stored_sample(validator: Validator) -> Runs | None:
    if (entry := validator.evidence.get("sample")) is None:
        return None
    where, inputs = "evidence: sample", validator.space.inputs
    entry = fields.mapping(entry, where, required=("inputs", "tests"))
    names = [fields.text(name, f"{where}: an input") for name in fields.sequence(entry["inputs"], where)]
    rows = [fields.sequence(row, f"{where}: a test") for row in fields.sequence(entry["tests"], where)]
    if not rows or any(len(row) != len(names) + 2 for row in rows):
        raise GenTVError(f"{where}: each test needs its inputs, its passes and its fails. Repair or delete the sample.")
    *cells, passes, fails = zip(*rows, strict=True)
    columns = {
        name: np.array(["" if cell is None else str(cell) for cell in column], dtype=object)
        if inputs[name].dtype is object
        else np.array([np.nan if cell is None else fields.number(cell, f"{where}: {name}") for cell in column])
        for name, column in zip(names, cells, strict=True)
        if name in inputs
    }
    try:
        columns |= validator.space.from_cells({name: each for name, each in columns.items() if inputs[name].is_list})
    except ValueError as error:
        raise GenTVError(f"{where} has a damaged list ({error}). Repair or delete the sample.") from None
    counts = [np.array([fields.whole(n, f"{where}: a count", 0, 1e12) for n in side]) for side in (passes, fails)]
    runs = Runs(validator.space, columns, counts[0], counts[1]).take(counts[0] + counts[1] > 0)
    return runs if columns and len(runs) else None


def stored_trade_off(validator: Validator) -> list[Point]:
    where, points = "evidence: trade_off", []
    for entry in fields.sequence(validator.evidence.get("trade_off", []), where):
        entry = fields.mapping(entry, where, required=["theta"])
        shares = (
            None if entry.get(key) is None else fields.number(entry[key], where, 0, 1) for key in Point._fields[1:]
        )
        points.append(Point(fields.number(entry["theta"], where, 0, 1), *shares))
    return sorted(points, key=lambda point: point.theta)


def stored_ranking(validator: Validator) -> list[tuple[float, float]]:
    """Pairs of a share of the tests, the riskiest, and the share of the held-out failures that lay among them."""
    where = "evidence: ranking"
    points = fields.sequence(fields.mapping(validator.evidence.get("ranking", {}), where).get("points", []), where)
    if any(len(fields.sequence(point, where)) != 2 for point in points):
        raise GenTVError(f"{where}: each point is two shares. Repair or delete the ranking.")
    return [(fields.number(run, where, 0, 1), fields.number(caught, where, 0, 1)) for run, caught in points]


def stored_sentences(validator: Validator, key: str) -> list[str]:
    """The "notes" or "warnings" of learning, or the summary of the "estimate" or the "ranking"."""
    where, entry = f"evidence: {key}", validator.evidence.get(key)
    if entry is None:
        return []
    sentences = [fields.mapping(entry, where).get("summary")] if key in _SUMMED_UP else fields.sequence(entry, where)
    return [fields.text(each, where) for each in sentences]


def _cell(value: Any) -> Any:
    if value != value or value == "":
        return None
    return plain_number(value) if isinstance(value, float) else value


def _rounded(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_rounded, value))
    return float(f"{value:.4g}") if isinstance(value, float) else value

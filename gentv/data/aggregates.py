"""The numbers that sum up a list or a path, such as `sum(cost / period for tasks)`: their ranges and their values."""

import json
from collections.abc import Callable, Iterable, Mapping
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np

from gentv.logic.algebra.intervals import extent
from gentv.logic.arrays import Columns, evaluate, is_blank, values_of
from gentv.logic.conditions import Aggregate, Condition, variables
from gentv.logic.domains import Domain, Domains

UNBOUNDED = 1e30
"""The end of a range that nothing limits."""
BLOCK = 8192
"""So many tests have their elements unpacked at a time."""


class Elements(NamedTuple):
    """The elements of many tests' lists, end to end."""

    lengths: np.ndarray
    owners: np.ndarray
    """For each element, the row of its test."""
    fields: Columns


class Compound(Domain):
    """The domain of a list or a path, which `lists.py` and `paths.py` implement. `low` and `high` bound its length.

    A test's value is packed into bytes, so that a column of them is sliced, joined and compared like any other.
    """

    @property
    def fields(self) -> Domains:
        """What an aggregate may name of an element."""
        raise NotImplementedError

    @property
    def optional(self) -> frozenset[str]:
        """The fields that some elements lack."""
        raise NotImplementedError

    @property
    def relative(self) -> Mapping[str, tuple[str, str]]:
        """The fields that set an element against the others: for each, its key of RELATIVE and the field it reads."""
        return {}

    def elements(self, cells: np.ndarray) -> Elements:
        raise NotImplementedError

    def cell(self, value: Any) -> bytes:
        """From plain data, as JSON has it. Raises GenTVError if that has the wrong shape."""
        raise NotImplementedError

    def plain(self, cells: np.ndarray) -> list[list[Any]]:
        """The way back from `cell`."""
        raise NotImplementedError

    def value(self, cell: bytes) -> list[Any]:
        return self.plain(np.array([cell], object))[0]

    def as_json(self, cells: np.ndarray) -> np.ndarray:
        return _in_blocks(cells, lambda some: map(json.JSONEncoder(ensure_ascii=False).encode, self.plain(some)))

    def digests(self, cells: np.ndarray) -> np.ndarray:
        """Short texts by which to know the cells again on another night."""
        return _in_blocks(cells, lambda some: (sha256(each).hexdigest()[:20] for each in self.lasting(some)))

    def lasting(self, cells: np.ndarray) -> np.ndarray:
        """Bytes that stay the same when categories are added to the declaration, or it is reordered."""
        return cells

    def drawn(self, shares: np.ndarray) -> np.ndarray:
        """A valid cell for each number from 0 to 1."""
        raise NotImplementedError

    def varied(self, cells: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A cell like each, by steps of these shares of the ranges. It may be too long or too short."""
        raise NotImplementedError

    @property
    def faults(self) -> dict[str, Condition]:
        """Each way in which an element may lie outside the domain, in words and as a condition on its fields."""
        raise NotImplementedError


def _in_blocks(cells: np.ndarray, convert: Callable[[np.ndarray], Iterable[Any]]) -> np.ndarray:
    """What `convert` makes of the cells that are not blank."""
    result, rows = np.full(len(cells), "", object), np.flatnonzero(~is_blank(cells))
    for start in range(0, len(rows), BLOCK):
        result[rows[start : start + BLOCK]] = list(convert(cells[rows[start : start + BLOCK]]))
    return result


def source_of(aggregate: Aggregate, inputs: Domains) -> Compound:
    domain = inputs[aggregate.source]
    assert isinstance(domain, Compound)
    return domain


def inputs_behind(names: Iterable[str], inputs: Domains) -> list[str]:
    """The names, with each aggregate replaced by its list and by the other inputs that it reads."""
    found: list[str] = []
    for name in names:
        if isinstance(name, Aggregate) and name not in inputs:
            found += [name.source, *(each for each in name.reads if each not in source_of(name, inputs).fields)]
        else:
            found.append(name)
    return list(dict.fromkeys(found))


def aggregate_domain(aggregate: Aggregate, inputs: Domains) -> Domain:
    source = source_of(aggregate, inputs)
    fewest = 0.0 if may_be_empty(aggregate, inputs) else source.low
    if aggregate.function == "count":
        return Domain(kind="integer", low=fewest, high=source.high)
    scope = {**inputs, **source.fields}
    low, high = extent(aggregate.expression, {name: (each.low, each.high) for name, each in scope.items()})
    low, high = max(low, -UNBOUNDED), min(high, UNBOUNDED)
    if aggregate.function == "sum":
        low, high = min(low * fewest, low * source.high), max(high * fewest, high * source.high)
    return Domain(kind="real", low=float(f"{low:.12g}"), high=float(f"{high:.12g}"))


def may_be_empty(aggregate: Aggregate, inputs: Domains) -> bool:
    """Whether a valid test may have no element that it counts."""
    source = source_of(aggregate, inputs)
    return not source.low or bool(variables(aggregate.condition)) or not source.optional.isdisjoint(aggregate.reads)


def value_if_empty(aggregate: Aggregate, inputs: Domains) -> float:
    """The largest of no values is the lowest possible, so that `max(…) < limit` reads as "every element is below"."""
    if aggregate.function not in ("max", "min"):
        return 0.0 if aggregate.function in ("count", "sum") else np.nan
    domain = aggregate_domain(aggregate, inputs)
    end = domain.low if aggregate.function == "max" else domain.high
    return end if abs(end) < UNBOUNDED else np.nan


def with_aggregates(columns: Columns, names: Iterable[str], inputs: Domains) -> Columns:
    """With a column for each aggregate among `names` whose inputs are there. It is blank where its list is."""
    wanted = [
        name
        for name in dict.fromkeys(names)
        if isinstance(name, Aggregate) and name not in columns and set(inputs_behind([name], inputs)) <= set(columns)
    ]
    added: dict[str, np.ndarray] = {each: np.empty(len(columns[each.source])) for each in wanted}
    for source in dict.fromkeys(each.source for each in wanted):
        own = [each for each in wanted if each.source == source]
        for start in range(0, len(columns[source]), BLOCK):
            block = {name: values[start : start + BLOCK] for name, values in columns.items()}
            elements, absent = source_of(own[0], inputs).elements(block[source]), is_blank(block[source])
            for each in own:
                added[each][start : start + BLOCK] = np.where(absent, np.nan, aggregated(each, elements, block, inputs))
    return {**columns, **added} if added else columns


def aggregated(aggregate: Aggregate, elements: Elements, columns: Columns, inputs: Domains) -> np.ndarray:
    """An element that lacks a field is passed over. One whose value is undefined makes the aggregate undefined."""
    rows, owners, own = len(elements.lengths), elements.owners, source_of(aggregate, inputs).fields
    scope = {name: elements.fields[name] if name in own else columns[name][owners] for name in aggregate.reads}
    counted = evaluate(aggregate.condition, scope, len(owners))
    for name in source_of(aggregate, inputs).optional.intersection(variables(aggregate.expression)):
        counted &= ~is_blank(scope[name])
    values, owners = np.broadcast_to(values_of(aggregate.expression, scope), len(owners))[counted], owners[counted]
    counts = np.bincount(owners, minlength=rows)
    filled, ends = counts > 0, counts.cumsum()
    result = np.full(rows, np.nan if filled.all() else value_if_empty(aggregate, inputs))
    with np.errstate(all="ignore"):
        if aggregate.function in ("max", "min"):
            pick = np.maximum if aggregate.function == "max" else np.minimum
            result[filled] = pick.reduceat(values, (ends - counts)[filled])
        elif aggregate.function in ("first", "last"):
            result[filled] = values[(ends - counts if aggregate.function == "first" else ends - 1)[filled]]
        else:
            # Added one by one, as the exports do.
            sums = np.bincount(owners, values, rows)
            result[filled] = (sums / counts if aggregate.function == "mean" else sums)[filled]
    result[owners[~np.isfinite(values)]] = np.nan
    # A blank input must not look like a list in which no element counts.
    for name in (name for name in aggregate.reads if name not in own):
        result[is_blank(columns[name])] = np.nan
    return np.where(np.isfinite(result), result, np.nan)

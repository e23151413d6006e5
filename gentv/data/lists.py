"""A list as an input: how its values are checked, packed, unpacked and drawn."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any
from zlib import crc32

import numpy as np

from gentv.data.aggregates import Compound, Elements
from gentv.data.distributions import categories
from gentv.data.names import match_category
from gentv.data.space import InputSpace
from gentv.errors import GenTVError, unknown
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.conditions import Condition, all_of, any_of, compare
from gentv.logic.domains import Domain, Domains
from gentv.logic.printing import name_text, number_text

MAX_LENGTH = 1_000
BARE = "value"
"""What an aggregate calls the element of a list of single values."""
UNKNOWN = "\ufffd"
"""What an element's undeclared category reads back as."""

RELATIVE = {
    "rise": "the rise in {} from the element before",
    "total": "the running total of {}",
    "spacing": "the difference in {} from the nearest other element",
}
"""What an aggregate may name besides a number `x` that every element has: `x_rise`, `x_total` and `x_spacing`."""


def packed(lengths: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """A cell for each length, from a row of `numbers` for each element."""
    # One kind of zero and one kind of NaN, so that equal lists have equal bytes.
    data = np.where(np.isnan(numbers), np.nan, numbers + 0.0).astype("<f8").tobytes()
    ends = (np.cumsum(lengths) * 8 * numbers.shape[1]).tolist()
    return np.array([data[start:end] for start, end in zip([0, *ends], ends, strict=False)], object)


def unpacked(cells: list[Any], width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lengths, each element's owner, and a row for each field."""
    lengths = np.fromiter(map(len, cells), np.intp, len(cells)) // (8 * width)
    numbers = np.frombuffer(b"".join(filter(None, cells)), "<f8").reshape(-1, width)
    return lengths, np.repeat(np.arange(len(cells)), lengths), numbers.T


def checked_items(value: Any) -> list[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        raise GenTVError(f"{value!r:.60} is no list. Write it in [brackets].")
    if len(value) > MAX_LENGTH:
        raise GenTVError(f"it has {len(value):,} elements, over the limit of {MAX_LENGTH:,}.")
    return list(value)


def checked_number(value: Any, where: str) -> float:
    if not isinstance(value, int | float | np.number) or not -1.7e308 < value < 1.7e308:
        raise GenTVError(f"{where} is {value!r:.60}, which is no finite number.")
    return float(value)


def drawn_lengths(domain: Domain, shares: np.ndarray) -> tuple[np.ndarray, np.random.Generator]:
    """The shares give the lengths, and seed the draws of all the rest."""
    lengths = (domain.low + shares * (domain.high - domain.low + 1)).astype(np.intp)
    return np.minimum(lengths, int(domain.high)), np.random.default_rng([0, *shares[:8].view(np.uint64).tolist()])


def nudged(domain: Domain, values: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Half of the numbers are moved, by about these shares of their range. A category stays."""
    if domain.kind not in ("real", "integer"):
        return values
    steps = sizes * (domain.high - domain.low) * rng.normal(size=len(values)) * rng.integers(2, size=len(values))
    return np.clip(values + (steps.round() if domain.kind == "integer" else steps), domain.low, domain.high)


class _Fields(dict[str, np.ndarray]):
    """Works out a relative field when it is first asked for, which is seldom."""

    def __init__(self, stored: Columns, relative: Mapping[str, tuple[str, str]], lengths: Any, owners: Any) -> None:
        super().__init__(stored)
        self._relative, self._lengths, self._owners = relative, lengths, owners

    def __missing__(self, name: str) -> np.ndarray:
        (kind, of), owners = self._relative[name], self._owners
        values, places = self[of], places_of(self._lengths, owners)
        if kind == "total":
            return self.setdefault(name, running_totals(values, owners, places))
        order = np.lexsort([values, owners]) if kind == "spacing" else np.arange(len(owners))
        rises, result = np.where(places, values[order] - np.roll(values[order], 1), np.nan), np.empty(len(owners))
        result[order] = np.fmin(rises, np.roll(rises, -1)) if kind == "spacing" else rises
        return self.setdefault(name, result)


def places_of(lengths: np.ndarray, owners: np.ndarray) -> np.ndarray:
    return np.arange(len(owners)) - (lengths.cumsum() - lengths)[owners]


def running_totals(values: np.ndarray, owners: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Summed list by list, so that no test's digits depend on the tests before it."""
    padded = np.zeros((owners.max(initial=0) + 1, places.max(initial=0) + 1))
    padded[owners, places] = values
    return padded.cumsum(axis=1)[owners, places]


@dataclass(frozen=True, kw_only=True)
class ListDomain(Compound):
    """A cell has a float for each field of each element. Any text follows as JSON, and then the floats' size."""

    element: InputSpace
    is_bare: bool = False

    @cached_property
    def stored(self) -> Domains:
        """The declared fields that models may see."""
        return {name: each for name, each in self.element.inputs.items() if each.kind != "text"}

    @cached_property
    def relative(self) -> Mapping[str, tuple[str, str]]:
        uneven = {*self.element.whens, *self.element.defaults}
        numbers = [name for name, each in self.stored.items() if not each.values and name not in uneven]
        found = {f"{name}_{kind}": (kind, name) for name in numbers for kind in RELATIVE}
        return {name: each for name, each in found.items() if name not in self.element.inputs}

    @cached_property
    def fields(self) -> Domains:
        fields = dict(self.stored)
        for name, (kind, of) in self.relative.items():
            low, high = fields[of].low, fields[of].high
            total = min(low, low * self.high), max(high, high * self.high)
            low, high = {"rise": (low - high, high - low), "total": total, "spacing": (0, high - low)}[kind]
            fields[name] = Domain(kind="real", low=low, high=high)
        return fields

    @cached_property
    def optional(self) -> frozenset[str]:
        return frozenset([*self.element.whens, *(name for name, (kind, _) in self.relative.items() if kind != "total")])

    @cached_property
    def texts(self) -> list[str]:
        return [name for name in self.element.names if name not in self.fields]

    def elements(self, cells: np.ndarray) -> Elements:
        floats = [each and each[: int.from_bytes(each[-4:])] for each in cells] if self.texts else cells.tolist()
        lengths, owners, numbers = unpacked(floats, len(self.element.inputs))
        fields = {name: values for name, values in zip(self.element.names, numbers, strict=True) if name in self.stored}
        for name, domain in self.stored.items():
            if domain.is_text:
                codes = np.nan_to_num(fields[name], nan=-1, posinf=-2).astype(np.intp)
                fields[name] = np.append(categories(domain), [UNKNOWN, ""])[codes]
        return Elements(lengths, owners, _Fields(fields, self.relative, lengths, owners))

    def cells(self, lengths: np.ndarray, fields: Columns) -> np.ndarray:
        """From a column for each field, as `elements` gives them."""
        numbers = np.zeros((int(lengths.sum()), len(self.element.inputs)))
        for place, (name, domain) in enumerate(self.element.inputs.items()):
            if domain.kind != "text":
                numbers[:, place] = codes_in(domain, fields[name].tolist()) if domain.is_text else fields[name]
        cells = packed(lengths, numbers)
        for row, end in enumerate(lengths.cumsum().tolist() if self.texts else ()):
            texts = json.dumps([fields[name][end - lengths[row] : end].tolist() for name in self.texts])
            cells[row] += texts.encode() + len(cells[row]).to_bytes(4)
        return cells

    def completed(self, fields: Columns) -> Columns:
        """With the defaults filled in, and the fields left out whose `when` is false."""
        space = self.element
        filled = {name: np.where(is_blank(fields[name]), each, fields[name]) for name, each in space.defaults.items()}
        fields = space.present({**fields, **filled})
        for name, lacking in space.gaps(fields):
            if name in self.fields and lacking.any():
                raise GenTVError(f"element {lacking.argmax() + 1} has no {name!r}.")
            if space.inputs[name].kind == "integer" and (broken := fields[name] % 1 > 0).any():
                raise GenTVError(f"{name!r} of element {broken.argmax() + 1} is no whole number.")
        return fields

    def cell(self, value: Any) -> bytes:
        items = [
            self._checked({BARE: each} if self.is_bare else each, n) for n, each in enumerate(checked_items(value), 1)
        ]
        return self.cells(np.array([len(items)]), self.completed(self.element.as_columns(items)))[0]

    def _checked(self, item: Any, number: int) -> dict[str, Any]:
        if not isinstance(item, Mapping):
            raise GenTVError(f"element {number} is {item!r:.60}, not an object with {', '.join(self.element.names)}.")
        checked: dict[str, Any] = {}
        for name, value in item.items():
            if name not in self.element.inputs:
                raise GenTVError(f"element {number} has an {unknown('field', name, self.element.names)}")
            domain, where = self.element.inputs[name], f"{name!r} of element {number}"
            if value is not None and domain.is_text:
                text = value if isinstance(value, str) else json.dumps(value, default=str)
                meant = None if domain.kind == "text" else match_category(text, domain.values)  # type: ignore[arg-type]
                checked[name] = text if meant is None else meant
            elif value is not None:
                checked[name] = checked_number(value, where)
        return checked

    def plain(self, cells: np.ndarray) -> list[list[Any]]:
        elements, names = self.elements(cells), self.element.names
        fields = {name: elements.fields[name].tolist() for name in self.stored} | self._texts_of(cells)
        for name in (name for name, each in self.stored.items() if each.kind != "real" and not each.is_text):
            fields[name] = [int(each) if each.is_integer() else each for each in fields[name]]
        items = (
            fields[BARE]
            if self.is_bare
            else [
                {name: value for name, value in zip(names, row, strict=True) if value == value and value != ""}
                for row in zip(*map(fields.get, names), strict=True)
            ]
        )
        return [items[start:end] for start, end in pairwise([0, *elements.lengths.cumsum().tolist()])]

    def _texts_of(self, cells: np.ndarray) -> dict[str, list[Any]]:
        stored = [json.loads(each[int.from_bytes(each[-4:]) : -4]) for each in cells] if self.texts else []
        return {name: [text for each in stored for text in each[at]] for at, name in enumerate(self.texts)}

    def lasting(self, cells: np.ndarray) -> np.ndarray:
        elements, texts = self.elements(cells), self._texts_of(cells)
        columns = [
            [crc32(text.encode()) for text in texts.get(name, elements.fields.get(name, ()))]
            if domain.is_text
            else elements.fields[name]
            for name, domain in sorted(self.element.inputs.items())
        ]
        return packed(elements.lengths, np.array(columns, float).T)

    def varied(self, cells: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Some elements are dropped, some are new, and the numbers are nudged."""
        both = np.column_stack([cells, self.drawn(rng.random(len(cells)))]).ravel()
        elements, deciding = self.elements(both), self.element.reads(self.element.whens.values())
        owners, is_new = np.divmod(elements.owners, 2)
        kept = (rng.random(len(owners)) < sizes[owners] / 2) == is_new
        fields = {name: np.array(each, object) for name, each in self._texts_of(both).items()}
        for name, domain in self.stored.items():
            values = elements.fields[name]
            fields[name] = values if name in deciding else nudged(domain, values, sizes[owners], rng)
        return self.cells(np.bincount(owners[kept], minlength=len(cells)), {n: v[kept] for n, v in fields.items()})

    def drawn(self, shares: np.ndarray) -> np.ndarray:
        lengths, rng = drawn_lengths(self, shares)
        drawn = {name: rng.random(lengths.sum()) for name in self.element.names}
        return self.cells(lengths, self.element.at(drawn, self.element.distributions))

    @cached_property
    def faults(self) -> dict[str, Condition]:
        faults = {}
        for name, each in self.stored.items():
            if each.values:
                faults[f"{name_text(name)} is not a known category"] = all_of(
                    compare(name, "!=", v) for v in each.values
                )
            else:
                faults |= outside(name_text(name), name, each.low, each.high)
        return faults


def outside(what: str, name: str, low: float, high: float, slack: float = 0) -> dict[str, Condition]:
    beyond = [compare(name, "<", low * (1 - slack)), compare(name, ">", high * (1 + slack))]
    return {f"{what} is outside {number_text(low)} to {number_text(high)}": any_of(beyond)}


def codes_in(domain: Domain, texts: list[str]) -> np.ndarray:
    """Each category's position; NaN for a blank, and infinity for one that is not declared."""
    codes: dict[Any, float] = {"": np.nan} | {value: place for place, value in enumerate(domain.values)}
    return np.array([codes.get(each, np.inf) for each in texts], float)

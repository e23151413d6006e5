"""The ways to make a test plainer. They come in stages, and the edits of one stage can be made in any combination."""

import cmath
import copy
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from gentv.data.lists import BARE, ListDomain
from gentv.data.paths import PathDomain
from gentv.data.space import InputSpace
from gentv.logic.domains import Domain

Test = dict[str, Any]


class Edit(NamedTuple):
    input: str
    action: Literal["set", "drop", "straighten", "hold"]
    place: int | None = None
    """Of an element, a point or a control point. `hold` gives the latter the value of the one before."""
    value: Any = None
    field: str | None = None


class Stage(NamedTuple):
    edits: Callable[[Test], list[Edit]]
    needed: float
    """About what share of these edits will make a test pass."""
    shows_causes: bool = True
    """Whether an edit that does so shows that its input matters."""
    removes: bool = False
    """Whether an input is shown not to matter once all its edits have been made."""


class Editor:
    """`passing` is a test to move towards, for the inputs that have no default."""

    def __init__(self, space: InputSpace, passing: Test | None = None) -> None:
        self._space, self._passing = space, passing or {}
        self._signals = {each.name: each.points for each in space.signals}
        # Another kind of scenario is another test, and no plainer one.
        self._fixed = set(space.reads(space.whens.values()))

    @property
    def stages(self) -> list[Stage]:
        coarse, fine = (Stage(partial(self._roundings, digits=each), 0.02, shows_causes=False) for each in (1, 2))
        return [Stage(self._removals, 0.2, removes=True), Stage(self._details, 0.3), coarse, fine]

    def domain(self, name: str) -> Domain:
        return self._space.inputs[self._signals.get(name, (name,))[0]]

    def nominal(self, name: str, place: int = 0) -> Any:
        """What an input moves towards; None where nothing is plainer than its value."""
        column, domain = self._signals.get(name, (name,))[place], self.domain(name)
        if name in self._fixed or domain.is_list:
            return None
        if column in self._space.defaults:
            return self._space.defaults[column]
        if self.is_borrowed(name):
            return self._passing[name]
        if domain.kind in ("category", "text"):
            return next(iter(domain.values), None)
        middle = float(f"{domain.low / 2 + domain.high / 2:.12g}")
        return math.floor(middle) if domain.kind == "integer" else middle

    def is_borrowed(self, name: str) -> bool:
        """Whether its nominal value is that of the passing test."""
        is_single = not (name in self._signals or name in self._fixed or self.domain(name).is_list)
        return is_single and name in self._passing and name not in self._space.defaults

    def applied(self, test: Test, edits: Sequence[Edit]) -> Test:
        result = copy.deepcopy(test)
        for name in dict.fromkeys(each.input for each in edits):
            own = [each for each in edits if each.input == name]
            if own[0].place is None:
                result[name] = own[0].value
            elif isinstance(self.domain(name), PathDomain):
                result[name] = _rebuilt(
                    test[name], *({e.place for e in own if e.action == a} for a in ("drop", "straighten"))
                )
            else:
                result[name] = _edited(result[name], own)
        return result

    def breaches(self, test: Test) -> set[str]:
        """The ways in which it lies outside the input space."""
        if self._space.is_flat and not self._space.constraints:
            return set()
        return {why for which, why in self._space.breaches(self._space.as_columns([test])) if which.any()}

    def is_nominal(self, name: str, value: Any) -> bool:
        if name in self._signals:
            return value == [self.nominal(name, place) for place in range(len(value))]
        return value == self.nominal(name)

    def _removals(self, test: Test) -> list[Edit]:
        edits = []
        for name, value in test.items():
            if self.domain(name).is_list:
                first = isinstance(self.domain(name), PathDomain)
                edits += [
                    Edit(name, "drop", place)
                    for place in range(first, len(value))
                    if len(value) > self.domain(name).low
                ]
            elif name in self._signals:
                targets = [self.nominal(name, place) for place in range(len(value))]
                edits += [
                    Edit(name, "set", at, each) for at, each in enumerate(targets) if each not in (None, value[at])
                ]
            elif (target := self.nominal(name)) not in (None, value):
                edits.append(Edit(name, "set", value=target))
        return edits

    def _details(self, test: Test) -> list[Edit]:
        """Within what is left: bends of a path, steps of a signal, and the fields of a list that have a default."""
        edits = []
        for name, value in test.items():
            if isinstance(domain := self.domain(name), PathDomain):
                edits += [Edit(name, "straighten", at) for at, bend in enumerate(_shape(value)[1]) if abs(bend) > 1e-9]
            elif name in self._signals:
                active = [each != self.nominal(name, at) for at, each in enumerate(value)]
                steps = (at for at in range(1, len(value)) if value[at] != value[at - 1])
                edits += [Edit(name, "hold", at) for at in steps if active[at] and active[at - 1]]
            elif isinstance(domain, ListDomain):
                defaults, fixed = domain.element.defaults, domain.element.reads(domain.element.whens.values())
                fields = (each for each in _fields(value, domain) if each[1] in defaults and each[1] not in fixed)
                edits += [Edit(name, "set", at, defaults[key], key) for at, key, old in fields if old != defaults[key]]
        return edits

    def _roundings(self, test: Test, digits: int) -> list[Edit]:
        edits = []
        for name, value in test.items():
            domain = self.domain(name)
            if isinstance(domain, PathDomain):
                decimals = digits + 1 - math.floor(math.log10(min(_shape(value)[0], default=1) or 1))
                rounded: Any = (np.round(value, decimals) + 0.0).tolist()
            elif isinstance(domain, ListDomain):
                inputs, defaults = domain.element.inputs, domain.element.defaults
                fields = _fields(value, domain)
                changes = [
                    Edit(name, "set", at, _round(old, inputs[key], defaults.get(key), digits), key)
                    for at, key, old in fields
                ]
                rounded = _edited(copy.deepcopy(value), changes)
            elif name in self._signals:
                rounded = [_round(each, domain, self.nominal(name, at), digits) for at, each in enumerate(value)]
            else:
                is_borrowed = self.is_borrowed(name) and value == self._passing[name]
                rounded = _round(value, domain, None if is_borrowed else self.nominal(name), digits)
            if rounded != value and name not in self._fixed:
                edits.append(Edit(name, "set", value=rounded))
        return edits


def _fields(elements: list[Any], domain: ListDomain) -> Iterator[tuple[int, str, Any]]:
    for place, element in enumerate(elements):
        yield from ((place, key, value) for key, value in ({BARE: element} if domain.is_bare else element).items())


def _edited(values: list[Any], edits: Sequence[Edit]) -> list[Any]:
    for _, action, place, value, field in sorted(edits, key=lambda each: each.place or 0):
        assert place is not None
        if action == "set" and isinstance(values[place], Mapping):
            values[place][field] = value
        elif action != "drop":
            values[place] = values[place - 1] if action == "hold" else value
    dropped = {each.place for each in edits if each.action == "drop"}
    return [each for place, each in enumerate(values) if place not in dropped]


def _round(value: Any, domain: Domain, nominal: Any, digits: int) -> Any:
    """To so many digits of the range. It goes away from the nominal value, since that way lies the failure."""
    if domain.kind not in ("real", "integer") or value == nominal or not 0 < domain.high - domain.low < math.inf:
        return value
    decimals = digits - round(math.log10(min(domain.high - domain.low, 10 * abs(value) or math.inf)))
    scaled = round(value * 10.0**decimals, 6)
    whole = round(scaled) if nominal is None else math.ceil(scaled) if value > nominal else math.floor(scaled)
    rounded = min(max(float(f"{whole / 10.0**decimals:.12g}"), domain.low), domain.high) + 0.0
    return value if rounded == value else int(rounded) if domain.kind == "integer" else rounded


def _shape(points: Sequence[Sequence[float]]) -> tuple[list[float], list[float]]:
    """The length of each step, and the signed curvature at each point, which is 0 at the two ends."""
    moves = np.diff([complex(*each) for each in points])
    steps = np.abs(moves)
    return steps.tolist(), [
        0.0,
        *(2 * np.angle(moves[1:] * moves[:-1].conj()) / (steps[1:] + steps[:-1])).tolist(),
        0.0,
    ]


def _rebuilt(points: list[list[float]], dropped: set[Any], straightened: set[Any]) -> list[list[float]]:
    """A dropped point takes its bend and the step to it along. The other bends keep their curvature."""
    (steps, bends), kept = _shape(points), [at for at in range(1, len(points)) if at not in dropped]
    path = [complex(*points[0])]
    heading = cmath.phase(complex(*points[1]) - path[0])
    for before, at in zip([0, *kept], kept, strict=False):
        heading += bends[before] * (before not in straightened) * (steps[before - 1] + steps[at - 1]) / 2
        path.append(path[-1] + cmath.rect(steps[at - 1], heading))
    return [[each.real, each.imag] for each in path]

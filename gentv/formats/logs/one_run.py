"""A run's signals, each on its clock and under a name of its own."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gentv.data.names import find_name
from gentv.data.traces import TIME, VALUES, find_output, find_outputs
from gentv.errors import GenTVError
from gentv.formats.readers.traces.signals import Channel, TraceFormat
from gentv.formats.tables.clocks import NAME_IT, Clock, find_clock, in_seconds, no_clock
from gentv.formats.units import are_known, converted, split_unit


class Recording(NamedTuple):
    outputs: dict[str, Any]
    """As `Requirement.judge` takes them."""
    clock: Clock | None = None
    """If there are several, the first that states no unit, or else the first."""
    units: Mapping[str, str] = {}
    unread: Mapping[str, str] = {}
    """For a name that the file has and `outputs` lack, the reason and the remedy."""

    @property
    def hint(self) -> str:
        """For the end of a message about a signal that is not there."""
        return "".join(f" {name!r} {reason}" for name, reason in list(self.unread.items())[:1])

    def find(self, name: str, source: str) -> str | None:
        """The output that `name` means. Raises where the file has that name, but no one signal can stand for it."""
        if len(found := find_outputs(name, self.outputs, over_time=True)) > 1:
            raise GenTVError(f"{source}: {name!r} could be {' or '.join(f'`{each}`' for each in found)}. Write one.")
        if found:
            return found[0].output
        names = list(self.unread)
        if known := find_name(name, names) or find_name(name, [split_unit(each)[0] for each in names]):
            raise GenTVError(f"{source}: {name!r} {self.unread[names[known[0]]]}")
        bare, unit = split_unit(name)
        return find_output(bare, self.outputs) if unit and bare else None

    def unit(self, output: str) -> str:
        if unit := self.units.get(output) or split_unit(output)[1]:
            return unit
        # Round brackets may hold any remark, as in `speed (ego)`.
        found = re.search(r"\[\s*([^][\d-][^][]*)\]$| \(([^\d()][^()]*)\)$", output)
        return found[1].strip() if found and found[1] else found[2] if found and are_known(found[2]) else ""

    def in_unit(self, output: str, wanted: str, source: str) -> Any:
        value, unit = self.outputs[output], self.unit(output)
        if not unit or unit == wanted:
            return value
        if (values := np.asarray(value[VALUES] if isinstance(value, Mapping) else value)).dtype.kind != "f":
            return value
        if (result := converted(values, unit, wanted)) is None:
            raise GenTVError(
                f"{source}: the trace has {output!r} in {unit}, which cannot be converted to {wanted}, its unit in "
                "earlier traces. Write the signal in one unit."
            )
        return {**value, VALUES: result} if isinstance(value, Mapping) else result[()]


class Signal(NamedTuple):
    name: str
    value: Any
    """An array, or a single value."""
    number: int
    """Tells it from another of its name: that of its column, for example."""
    time: np.ndarray | None = None
    """Its own clock, if it is not the recording's."""
    unit: str = ""


def recording_of(signals: Sequence[Signal], clock: Clock | None, time: np.ndarray | None) -> Recording:
    """Of two different signals with one name, neither may stand for both, so each takes its number."""
    namesakes = defaultdict[str, list[Signal]](list)
    for signal in signals:
        namesakes[signal.name].append(signal)
    outputs: dict[str, Any] = {} if time is None else {TIME: time}
    units, unread = {}, {}
    for name, alike in namesakes.items():
        names = [name]
        if (name == TIME and time is not None) or not all(_is_same(each, alike[0]) for each in alike[1:]):
            are_apart = len({each.number for each in alike}) == len(alike)
            names = [f"{name} {each.number if are_apart else count}" for count, each in enumerate(alike, 1)]
            names = [each + "'" * (each in namesakes) for each in names]
            unread[name] = f"stands {len(alike)} times in the file. Write {' or '.join(f'`{n}`' for n in names[:5])}."
        for each, signal in zip(names, alike, strict=False):
            outputs[each] = signal.value if signal.time is None else {TIME: signal.time, VALUES: signal.value}
            units[each] = signal.unit
    return Recording(outputs, clock, units, unread)


def recording_of_channels(channels: Sequence[Channel], given: TraceFormat, source: str) -> Recording:
    """A channel is on the clock of its group, or else on that of the nearest group around it."""
    groups = defaultdict[tuple[str, ...], list[Channel]](list)
    for channel in channels:
        groups[channel.group] += [channel] * isinstance(channel.values, np.ndarray)
    found = {group: each for group, members in groups.items() if (each := _clock_among(members, given.clock))}
    names = [each.name for each in channels]
    if given.clock and not any(_is_chosen(each, given.clock) for each in found.values()):
        raise no_clock(source, names, given.clock)
    clocks = {
        group: in_seconds(each.name, each.values, each.unit, given.clock_unit, source, bool(given.clock))
        for group, each in found.items()
    }
    if torn := [each.name for each in clocks.values() if not np.isfinite(each.seconds).all()]:
        raise GenTVError(f"{source}: the clock {torn[0]!r} has a gap. Give each sample a time.")
    signals, unread = [], {}
    for channel in (each for each in channels if each is not found.get(each.group)):
        around = (channel.group[:depth] for depth in range(len(channel.group), -1, -1))
        group = next((each for each in around if each in clocks), None)
        is_array = isinstance(channel.values, np.ndarray)
        if channel.problem or (is_array and group is None):
            beside = ", ".join(f"{e.name} [{e.unit}]".removesuffix(" []") for e in groups[channel.group][:10])
            unread[channel.name] = channel.problem or f"has no time beside it, only {beside}. {NAME_IT}"
            # It still counts as a namesake, so that no other silently stands for it.
            signals.append(Signal(channel.name, None, channel.number))
        else:
            time = clocks[group].seconds if group and is_array else None
            signals.append(Signal(channel.name, channel.values, channel.number, time, channel.unit))
    if unread and not any(isinstance(each.value, np.ndarray) for each in signals):
        name = list(unread)[-1]
        raise GenTVError(f"{source}: {name!r} {unread[name]}")
    times = [each.seconds for each in clocks.values()]
    whole = clocks[()].seconds if () in clocks else np.unique(np.concatenate(times)) if times else None
    read = recording_of(signals, min(clocks.values(), key=lambda each: bool(each.unit), default=None), whole)
    outputs = {name: value for name, value in read.outputs.items() if value is not None}
    return read._replace(outputs=outputs, unread=unread | dict(read.unread))


def _clock_among(members: Sequence[Channel], chosen: str | None) -> Channel | None:
    numeric = [each for each in members if each.values.dtype != object]
    told = [each for each in numeric if chosen and _is_chosen(each, chosen)] or [e for e in numeric if e.is_time]
    at = find_clock([each.name.rpartition(".")[2] for each in numeric], None, [each.unit for each in numeric])
    return told[0] if told else None if at is None else numeric[at]


def _is_chosen(channel: Channel, chosen: str) -> bool:
    return find_clock([channel.name, channel.name.rpartition(".")[2]], chosen) is not None


def _is_same(one: Signal, other: Signal) -> bool:
    return one.unit == other.unit and are_equal(one.value, other.value) and are_equal(one.time, other.time)


def are_equal(one: Any, other: Any) -> bool:
    """Of the values of two signals. Two gaps are equal."""
    a, b = (np.asarray(each.get(VALUES) if isinstance(each, Mapping) else each) for each in (one, other))
    return np.array_equal(a, b, equal_nan=a.dtype.kind == b.dtype.kind == "f")

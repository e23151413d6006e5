"""Any trace file to outputs. Its format is told by its content, not by its name."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.doubts import OTHER_CLOCK
from gentv.data.space import is_blank
from gentv.data.traces import CUT_SHORT, DOUBTS, TIME, VALUES, has_own_clock, is_list
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.formats.logs.clocks import Clock
from gentv.formats.logs.doubting import doubts_about
from gentv.formats.logs.recording import Recording, recording_of_channels
from gentv.formats.logs.tabular import recording_of_table
from gentv.formats.readers.traces.catalog import READERS, Content
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables import Format, Table, read_table


def read_trace(source: PathLike | bytes, given: TraceFormat | None = None, name: str = "") -> dict[str, Any]:
    """Arrays by name beside `time`, in seconds, as `Requirement.judge` takes them. Messages call the file `name`."""
    given = given or TraceFormat()
    name = name or ("the trace" if isinstance(source, bytes) else str(source))
    return signals_of(read_file(source, name, given), given, name)


def read_file(source: PathLike | bytes, name: str, given: TraceFormat) -> Content:
    """What the file holds, before its clock is looked for."""
    try:
        data = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        raise GenTVError(f"cannot read {name}: {error.strerror}. Give the path of a trace file.") from None
    if not data.strip():
        raise GenTVError(f"{name} is empty. A trace needs a header and a row for each time step.")
    return next((each.read for each in READERS if each.recognises(data)), _read_table)(data, name, given)


def recording_in(content: Content, given: TraceFormat, name: str) -> Recording:
    if isinstance(content, Table):
        return recording_of_table(content, given)
    if isinstance(content, list):
        return recording_of_channels(content, given, name)
    return Recording(content, Clock(TIME, np.asarray(content[TIME]), "s") if is_list(content.get(TIME)) else None)


def signals_of(content: Content, given: TraceFormat, name: str) -> dict[str, Any]:
    """For any requirement, so the clock has to count seconds."""
    recording = recording_in(content, given, name)
    if recording.clock:
        recording.clock.check_seconds(name)
    recording = recording._replace(outputs=recording.outputs | doubts_about(recording, given))
    outputs = recording.outputs if given.signals is None else _chosen(recording, given.signals, name)
    if given.blanks == "hold":
        return {key: _without_blanks(value, outputs) for key, value in outputs.items()}
    return outputs


def _read_table(data: bytes, name: str, given: TraceFormat) -> Table:
    stream = io.BytesIO(data)
    stream.name = name
    table = read_table(stream, Format(given.encoding, given.decimal, given.sheet, given.header))
    if table.delimiter and _ends_within_a_row(data, table.delimiter):
        raise GenTVError(f"{name} ends in the middle of a row, so the run was cut short.")
    return table


def _ends_within_a_row(data: bytes, delimiter: str) -> bool:
    *_, before, last = [b"", *data.rsplit(b"\n", 2)]
    separator = delimiter.strip(" ").encode() or None
    return bool(last.strip(b"\0\x1a \r")) and len(last.split(separator)) < len(before.split(separator))


def _chosen(recording: Recording, signals: tuple[str, ...], name: str) -> dict[str, Any]:
    doubts = recording.outputs.get(DOUBTS, {}).values()
    kept = {TIME, CUT_SHORT, DOUBTS, *(each["column"] for each in doubts if each["kind"] == OTHER_CLOCK)}
    for signal in signals:
        if (found := recording.find(signal, name)) is None:
            raise GenTVError(f"{name}: {unknown('signal', signal, recording.outputs)}")
        kept |= {found, signal}
    return {key: value for key, value in recording.outputs.items() if key in kept}


def _without_blanks(value: Any, outputs: Mapping[str, Any]) -> Any:
    time, values = (value[TIME], value[VALUES]) if has_own_clock(value) else (outputs.get(TIME, ()), value)
    if not isinstance(values, np.ndarray) or len(values) != len(time):
        return value
    given = ~is_blank(values)
    return {TIME: time[given], VALUES: values[given]} if given.any() and not given.all() else value

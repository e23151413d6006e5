"""Any trace file to outputs. Its format is told by its content, not by its name."""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.doubts import OTHER_CLOCK
from gentv.data.traces import CUT_SHORT, DOUBTS, TIME, VALUES, has_own_clock, is_list
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.formats.logs.ambiguities import doubts_about
from gentv.formats.logs.one_run import Recording, recording_of_channels
from gentv.formats.logs.tabular import recording_of_table
from gentv.formats.readers.mappings import is_scalar, read_records
from gentv.formats.readers.traces.catalog import READERS, Content
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.readers.traces.xml_elements import is_xml_output, read_xml_rows
from gentv.formats.readers.unpacking import opened
from gentv.formats.tables import Table, read_table
from gentv.formats.tables.clocks import AS_ROWS, Clock
from gentv.formats.tables.codes import distinct_cells
from gentv.formats.tables.matching import rows_where
from gentv.logic.arrays import is_blank


def read_trace(source: PathLike | bytes, given: TraceFormat | None = None, name: str = "") -> dict[str, Any]:
    """Arrays by name beside `time`, in seconds, as `Requirement.judge` takes them. Messages call the file `name`."""
    given = given or TraceFormat()
    name = name or ("the trace" if isinstance(source, bytes) else str(source))
    recording = read_recording(content_of(source, name), name, given)
    if recording.clock:
        recording.clock.check_seconds(name)
    recording = recording._replace(outputs=recording.outputs | doubts_about(recording, given))
    outputs = recording.outputs if given.signals is None else _chosen(recording, given.signals, name)
    return held(outputs) if given.blanks == "hold" else outputs


def held(outputs: Mapping[str, Any]) -> dict[str, Any]:
    """Each signal keeps its last value through its blanks, as in a log of signals with different rates."""
    return {key: _without_blanks(value, outputs) for key, value in outputs.items()}


def content_of(source: PathLike | bytes, name: str) -> bytes:
    """Unpacked, if it is compressed."""
    try:
        data = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        raise GenTVError(f"cannot read {name}: {error.strerror}. Give the path of a trace file.") from None
    with opened(_stream(data, name), is_held=True) as read:
        return read.whole() if read.packed else data


def read_recording(data: bytes, name: str, given: TraceFormat) -> Recording:
    if not data.strip():
        raise GenTVError(f"{name} is empty. If that means that nothing happened, {AS_ROWS}.")
    if isinstance(content := _content(data, name, given), Table):
        if not len(rows := rows_where(content, given.where)) and len(content):
            column = next(iter(given.where))
            seen = ", ".join(list(filter(None, distinct_cells(content, content.position(column))[0]))[:10])
            raise GenTVError(f"no row of {name} fits --where. Its {column} is one of {seen}.")
        return recording_of_table(rows, given)
    if given.where:
        raise GenTVError(f"{name} has no rows for --where to pick from. Remove it.")
    if isinstance(content, list):
        return recording_of_channels(content, given, name)
    return Recording(content, Clock(TIME, np.asarray(content[TIME]), "s") if is_list(content.get(TIME)) else None)


def read_rows(data: bytes, name: str, given: TraceFormat, optional: bool = False) -> Table:
    """A file with a row for each vehicle or event. An empty one means that none happened."""
    if re.fullmatch(rb"(\xef\xbb\xbf)?(\s|#[^\n]*+|\[\s*\])*+", data):
        return read_records([], name)
    if is_xml_output(data):
        return read_xml_rows(data, name, given.element, optional)
    if (listed := _listed_columns(data)) is not None:
        return read_records([dict(zip(listed, row, strict=True)) for row in zip(*listed.values(), strict=True)], name)
    if not isinstance(content := _content(data, name, given), Table):
        raise GenTVError(f"{name} is not one table of rows. Read it as a trace.")
    return content


def _content(data: bytes, name: str, given: TraceFormat) -> Content:
    """What the file holds, before its clock is looked for."""
    return next((each.read for each in READERS if each.recognises(data)), _read_table)(data, name, given)


def _listed_columns(data: bytes) -> dict[str, list] | None:
    """JSON with a list for each column, which a table of tests would take for one row."""
    try:
        lists = json.loads(data)
    except (ValueError, RecursionError):
        return None
    if not isinstance(lists, dict) or not all(is_list(each) and all(map(is_scalar, each)) for each in lists.values()):
        return None
    return lists if len(set(map(len, lists.values()))) == 1 else None


def _stream(data: bytes, name: str) -> io.BytesIO:
    stream = io.BytesIO(data)
    stream.name = name
    return stream


def _read_table(data: bytes, name: str, given: TraceFormat) -> Table:
    table = read_table(_stream(data, name), given)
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

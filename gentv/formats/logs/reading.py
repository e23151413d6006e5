"""Any trace file to outputs. Its format is told by its content, not by its name."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.traces import TIME, VALUES, find_output, is_list
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.formats.logs.tabular import trace_of_table
from gentv.formats.readers.traces.catalog import READERS
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables import Format, Table, read_table


def read_trace(source: PathLike | bytes, given: TraceFormat | None = None, name: str = "") -> dict[str, Any]:
    """Arrays by name beside `time`, in seconds, as `Requirement.judge` takes them. Messages call the file `name`."""
    given = given or TraceFormat()
    name = name or ("the trace" if isinstance(source, bytes) else str(source))
    try:
        data = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        raise GenTVError(f"cannot read {name}: {error.strerror}. Give the path of a trace file.") from None
    if not data.strip():
        raise GenTVError(f"{name} is empty. A trace needs a header and a row for each time step.")
    reader = next((each.read for each in READERS if each.recognises(data)), _read_table)
    read = reader(data, name, given)
    outputs = trace_of_table(read, given.clock or given.time) if isinstance(read, Table) else read
    if given.signals is not None:
        outputs = _chosen(outputs, given.signals, name)
    return (
        {key: _without_blanks(value, outputs) for key, value in outputs.items()} if given.blanks == "hold" else outputs
    )


def _read_table(data: bytes, name: str, given: TraceFormat) -> Table:
    stream = io.BytesIO(data)
    stream.name = name
    table = read_table(stream, Format(given.encoding, given.decimal))
    if table.delimiter and _ends_within_a_row(data, table.delimiter):
        raise GenTVError(f"{name} ends in the middle of a row, so the run was cut short.")
    return table


def _ends_within_a_row(data: bytes, delimiter: str) -> bool:
    *_, before, last = [b"", *data.rsplit(b"\n", 2)]
    separator = delimiter.strip(" ").encode() or None
    return bool(last.strip(b"\0\x1a \r")) and len(last.split(separator)) < len(before.split(separator))


def _chosen(outputs: dict[str, Any], signals: tuple[str, ...], name: str) -> dict[str, Any]:
    kept = {TIME}
    for signal in signals:
        if (found := find_output(signal, outputs)) is None:
            raise GenTVError(f"{name}: {unknown('signal', signal, outputs)}")
        kept.add(found)
    return {key: value for key, value in outputs.items() if key in kept}


def _without_blanks(values: Any, outputs: dict[str, Any]) -> Any:
    if not is_list(values) or len(values) != len(outputs.get(TIME, ())):
        return values
    values = np.asarray(values)
    given = values != "" if values.dtype == object else ~np.isnan(values)
    return {TIME: outputs[TIME][given], VALUES: values[given]} if given.any() and not given.all() else values

"""Any trace file to outputs. Its format is told by its content, not by its name."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.traces import TIME, VALUES, find_output, is_list
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.formats.traces.esmini import is_esmini_log, read_esmini_log
from gentv.formats.traces.matlab import is_mat, read_mat
from gentv.formats.traces.mdf import is_mdf, read_mdf


@dataclass(frozen=True)
class TraceFormat:
    """What a file may leave open."""

    time: str | None = None
    """The column that holds the time; by default one with a usual name."""
    signals: tuple[str, ...] | None = None
    """The signals to keep; by default all."""
    blanks: str = "gap"
    """`gap` if a blank cell is an unknown value, or `hold` if it means that the signal had no new sample."""
    encoding: str | None = None
    decimal: str | None = None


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
    if is_esmini_log(data):
        outputs = read_esmini_log(data, name)
    elif is_mdf(data):
        outputs = read_mdf(data, name, given.signals)
    elif is_mat(data):
        outputs = read_mat(data, name, given.time)
    else:
        from gentv.formats.tables import Format, read_table
        from gentv.formats.traces.tabular import trace_of_table

        stream = io.BytesIO(data)
        stream.name = name
        table = read_table(stream, Format(given.encoding, given.decimal))
        if table.delimiter and _ends_within_a_row(data, table.delimiter):
            raise GenTVError(f"{name} ends in the middle of a row, so the run was cut short.")
        outputs = trace_of_table(table, given.time)
    if given.signals is not None:
        outputs = _chosen(outputs, given.signals, name)
    return (
        {key: _without_blanks(value, outputs) for key, value in outputs.items()} if given.blanks == "hold" else outputs
    )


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

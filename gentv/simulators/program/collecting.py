"""Collects the files that a program wrote into the outputs of its execution."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

import numpy as np

from gentv.data.names import as_number, words_of
from gentv.data.traces import CUT_SHORT, DOUBTS, ROWS, TIME, VALUES, is_list
from gentv.errors import GenTVError
from gentv.formats.logs import TraceFormat
from gentv.formats.logs.reading import content_of, read_rows, read_trace
from gentv.formats.logs.tabular import recording_of_rows
from gentv.formats.readers.table import log as table_log
from gentv.formats.readers.traces.xml_elements import closed, is_xml_output
from gentv.formats.tables import Table
from gentv.formats.tables.matching import rows_where
from gentv.simulators.outputs import Outputs
from gentv.simulators.program.file_settings import OutputFile

log = logging.getLogger(__name__)
_FLAG = re.compile(
    r"--(header|sheet|encoding|decimal|suffix|delimiter|where|element|clock-unit|clock)\b(?: (?:N\b|COL\b|\.))?"
)
_NOT_A_NAME = re.compile(r"(?<![\w.\[(#])\d|\w \w+ \w+ \w")
_being_read: ContextVar[OutputFile | None] = ContextVar("the file being read", default=None)
_said: set[str] = set()


def read_outputs(files: Sequence[OutputFile], folder: Path, stdout: bytes) -> Outputs:
    outputs: Outputs = {}
    for each in files:
        _add(outputs, _read(each, _content(each, folder, stdout)), each)
    return outputs


def read_unfinished_outputs(files: Sequence[OutputFile], folder: Path, stdout: bytes) -> Outputs:
    """Of a program that was ended: the traces and tables, up to their last whole row."""
    outputs: Outputs = {}
    for each in files:
        with suppress(GenTVError):
            data = _content(each, folder, stdout)
            if is_xml_output(data):
                data = closed(data, each.source)
            elif b"\0" not in data:
                data = data[: data.rfind(b"\n") + 1]
            _add(outputs, {k: v for k, v in _read(each, data).items() if is_list(v) or isinstance(v, dict)}, each)
    return outputs


def _content(file: OutputFile, folder: Path, stdout: bytes) -> bytes:
    if file.file is None:
        return stdout
    if not (folder / file.file).is_file():
        if file.optional:
            return b""
        written = ", ".join(sorted(each.name for each in folder.iterdir())[:10]) or "nothing"
        remedy = ", or set `optional: true` if no file means no rows" if file.table else ""
        raise GenTVError(
            f"it wrote no {file.file}; its folder held {written}. Check the name under `{file.section}`{remedy}."
        )
    return content_of(folder / file.file, file.file)


def _read(file: OutputFile, data: bytes) -> Outputs:
    given = TraceFormat(**file.layout)
    if file.columns and data.strip():
        data, given = _with_header(data, file, given.separator), replace(given, header=1)
    with _messages_about(file):
        if file.table is not None:
            return {file.table: {ROWS: _rows(file, data, given)}}
        outputs = read_trace(data, given, file.source)
    _warn_of_events(outputs, file)
    return outputs


def _rows(file: OutputFile, data: bytes, given: TraceFormat) -> dict[str, list]:
    table = read_rows(data, file.source, given, file.optional)
    if table.header_row and not given.header and _may_be_an_event(table):
        raise GenTVError(
            f"row {table.header_row} of {file.source} may be its header or an event. For a header, set "
            f"`header: {table.header_row}` under `tables`. Otherwise name the columns with `columns`."
        )
    if not len(table):
        return {}
    # SUMO's CSV has tripinfo_timeLoss where its XML has timeLoss.
    own = f"{file.table}_" if all(name.startswith(f"{file.table}_") for name in table.names) else ""
    table = rows_where(replace(table, header=tuple(name.removeprefix(own) for name in table.names)), given.where)
    kept = table.names if given.signals is None else [table.names[table.position(each)] for each in given.signals]
    columns = recording_of_rows(table).outputs
    return {name: values.tolist() for name, values in columns.items() if given.signals is None or name in kept}


def _may_be_an_event(table: Table) -> bool:
    """A line such as "crash at 3 s" must not be taken for the header, and so go uncounted."""
    if len(table):
        return any(as_number(name) is not None for name in table.names)
    return len(table.names) == 1 or table.delimiter == " " or any(map(_NOT_A_NAME.search, table.names))


def _with_header(data: bytes, file: OutputFile, separator: str | None) -> bytes:
    first = next((line for line in data.splitlines() if line.strip() and not line.startswith(b"#")), b"")
    candidates = separator.strip(" ") if separator else ";\t,"
    delimiter = next((each for each in map(str.encode, candidates) if each in first.strip()), None)
    width, names = len(first.strip().split(delimiter)), list(file.columns)
    times = first.split()[::2]
    if delimiter is None and width == 2 * (len(names) - 1) and len(set(times)) == 1:
        # ngspice's wrdata writes the time before each signal.
        names = [each for name in names[1:] for each in (names[0], name)]
    if len(names) == 1:
        # Each line is one cell, whatever it holds.
        return b"".join(
            b'"%s"\n' % line.replace(b'"', b'""')
            for line in [names[0].encode(), *filter(bytes.strip, data.splitlines())]
        )
    if width != len(names):
        raise GenTVError(f"{file.source} has {width} columns, but `columns` under `{file.section}` names {len(names)}.")
    return (delimiter or b" ").join(name.encode() for name in names) + b"\n" + data.removeprefix(b"\xef\xbb\xbf")


def _warn_of_events(outputs: Outputs, file: OutputFile) -> None:
    for name, values in outputs.items():
        is_id = words_of(name).split()[-1:] == ["id"] and isinstance(values, np.ndarray) and values.dtype == object
        if is_id and len(set(values)) > len(values) / 2 + 1:
            _say_once(
                f"{file.source} is read as one trace, in which `mean` weighs each row by its time, but its {name} "
                "is new in most rows. If it has a row per vehicle or event, list it under `tables`."
            )


def _add(outputs: Outputs, read: Outputs, file: OutputFile) -> None:
    """The first trace gives the run its `time`. The signals of another keep their own, unless it is the same."""
    time = read.get(TIME)
    own_clock = is_list(time) and not np.array_equal(outputs.setdefault(TIME, time), time)
    for name, value in read.items():
        if name == CUT_SHORT:
            outputs[name] = value
        elif name == DOUBTS:
            for key, each in value.items():
                signals = [file.prefix + signal for signal in each["signals"] if signal != TIME or not own_clock]
                column = file.prefix + each["column"] if each["column"] in read else each["column"]
                outputs.setdefault(name, {})[f"{file.source} {key}"] = each | {"column": column, "signals": signals}
        elif name != TIME or not is_list(time):
            if (name := file.prefix + name) in outputs:
                remedy = "another name under `tables`" if file.table else "a `prefix` under `trace`"
                raise GenTVError(f"{file.source} and an earlier file both give {name!r}. Give it {remedy}.")
            outputs[name] = {TIME: time, VALUES: value} if own_clock and is_list(value) else value


@contextmanager
def _messages_about(file: OutputFile) -> Iterator[None]:
    """The readers' errors and warnings advise flags, such as --clock. Advise the keys of the system's file instead."""
    token = _being_read.set(file)
    try:
        yield
    except GenTVError as error:
        raise GenTVError(_with_keys(str(error), file)) from None
    finally:
        _being_read.reset(token)


def _with_keys(message: str, file: OutputFile) -> str:
    message = re.sub(r" or --decimal ,|--\S+( \S+)?, or with |say --clock none, or ", "", message)
    if "has no header" in message:
        return message.partition("Add a first row")[0] + f"Name them with `columns` under `{file.section}`."
    return _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}` under `{file.section}`", message)


def _say_once(message: str, level: int = logging.WARNING) -> None:
    if message not in _said:
        _said.add(message)
        log.log(level, "%s", message)


def _reworded(record: logging.LogRecord) -> bool:
    """A filter on the readers' log. While a program's file is read, their warnings are reworded and said once."""
    if file := _being_read.get():
        _say_once(_with_keys(record.getMessage(), file), record.levelno)
    return file is None


table_log.addFilter(_reworded)

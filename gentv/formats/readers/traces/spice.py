"""SPICE raw files, binary or ASCII: a header and a block of points for each analysis, one after another."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gentv.data.traces import CUT_SHORT, ROWS, TIME, widened
from gentv.errors import GenTVError

_TITLE, _NARROW, _WIDE = "Title:", "utf-8", "utf-16-le"
_HEADER_WITHIN = 2**16
# By words of its `Plotname`. Any other analysis goes by its first word, as `ac`, `dc` and `noise` do.
_ANALYSES = {"transient": "tran", "operating": "op", "integrated noise": "total_noise", "transfer function": "tf"}


class _Plot(NamedTuple):
    analysis: str
    vectors: dict[str, np.ndarray]
    """The first is the scale, such as time or frequency, unless there is only one point."""
    is_whole: bool


def is_spice_raw(data: bytes) -> bool:
    return bool(
        re.match(r"Title:.*\nNo\. Variables:", data[:_HEADER_WITHIN].replace(b"\0", b"").decode("latin-1"), re.S)
    )


def read_spice_raw(data: bytes, source: str) -> dict[str, Any]:
    """A transient analysis gives traces, an operating point single values, and a sweep a table named `ac` or `dc`."""
    try:
        plots = list(_plots(data))
    except (ValueError, LookupError) as error:
        raise GenTVError(f"{source} begins like a SPICE raw file, but is damaged ({error}).") from None
    analyses = [plot.analysis for plot in plots]
    outputs: dict[str, Any] = {}
    for analysis, vectors, is_whole in plots:
        if analyses.count(analysis) > 1:
            raise GenTVError(f"{source} holds several analyses `{analysis}`. Write each to a file of its own.")
        scale = next(iter(vectors))
        if not len(vectors[scale]):
            raise GenTVError(
                f"{source} has no points in its analysis `{analysis}`: the simulator gave up at its start."
            )
        if not is_whole:
            outputs[CUT_SHORT] = f"{source} was not written to its end"
        if scale.lower() == TIME:
            outputs |= {TIME if name == scale else name: values for name, values in vectors.items()}
        elif len(vectors[scale]) == 1 and analysis not in ("ac", "dc", "noise"):
            prefix = f"{analysis}." if len(plots) > 1 else ""
            outputs |= {prefix + name: float(values[0]) for name, values in vectors.items()}
        else:
            outputs[analysis] = {ROWS: {name: values.tolist() for name, values in vectors.items()}}
    return outputs


def _plots(data: bytes) -> Iterator[_Plot]:
    # LTspice writes its text in UTF-16.
    encoding = _WIDE if data.startswith(_TITLE.encode(_WIDE)) else _NARROW
    title = _TITLE.encode(encoding)
    marks = [f"\n{word}:{end}".encode(encoding) for word in ("Binary", "Values") for end in ("\n", "\r\n")]
    while data.strip():
        if not data.startswith(title) or not (mark := re.search(b"|".join(marks), data)):
            raise ValueError("an analysis has no whole header")
        fields, names = _header(data[: mark.start()].decode(encoding, "replace"))
        body = data[mark.end() :]
        # The count is filled in last, so it is still 0 in the file of a run that was ended.
        points = int(fields["no. points"])
        if mark[0] in marks[:2]:
            columns, size = _binary(body, len(names), points, fields, is_ltspice="ltspice" in fields.get("command", ""))
            size, columns = (0, [each[:0] for each in columns]) if body.startswith(title) else (size, columns)
        else:
            size = found if (found := body.find(title)) >= 0 else len(body)
            columns = _ascii(body[:size].decode(encoding, "replace"), len(names), "complex" in fields["flags"])
        if names[0].lower() == TIME:
            # LTspice keeps a mark in the sign, and counts from the first point that it saves.
            columns[0] = np.abs(columns[0].real) + float(fields.get("offset", 0))
        plotname = fields["plotname"]
        analysis = next((short for words, short in _ANALYSES.items() if words in plotname), plotname.split()[0])
        yield _Plot(analysis, _real_vectors(names, columns), len(columns[0]) == points)
        data = body[size:].lstrip(b"\r\n")


def _header(text: str) -> tuple[dict[str, str], list[str]]:
    above, listed = re.split(r"\nVariables:", text, maxsplit=1)
    fields = {key: value.strip() for key, _, value in (line.partition(":") for line in above.lower().splitlines())}
    names = [line.split()[1] for line in listed.splitlines() if line.strip()]
    if not names or len(names) != int(fields["no. variables"]):
        raise ValueError(f"it lists {len(names)} of {fields['no. variables']} variables")
    return fields, names


def _binary(body: bytes, width: int, points: int, fields: dict[str, str], is_ltspice: bool) -> tuple[list, int]:
    """The columns, and how many bytes they take."""
    flags = fields["flags"].split()
    kinds = ["<c16" if "complex" in flags else "<f8"] * width
    if is_ltspice and not {"complex", "double"} & set(flags):
        kinds[1:] = ["<f4"] * (width - 1)
    point = np.dtype([(f"f{at}", kind) for at, kind in enumerate(kinds)])
    there = len(body) // point.itemsize
    count = min(points or there, there)
    if "fastaccess" in flags:
        starts = [points * point.fields[name][1] for name in point.names] if point.names and point.fields else []
        columns = [np.frombuffer(body, kind, points, start) for kind, start in zip(kinds, starts, strict=True)]
    else:
        rows = np.frombuffer(body, point, count)
        columns = [rows[name] for name in point.names or ()]
    return columns, count * point.itemsize if count == points else len(body)


def _ascii(text: str, width: int, is_complex: bool) -> list[np.ndarray]:
    """A point is its number and then a value for each variable. A torn last line is left out."""
    numbers = np.array(text[: text.rfind("\n") + 1].replace(",", " ").split(), float)
    size = 1 + width * (1 + is_complex)
    rows = numbers[: len(numbers) // size * size].reshape(-1, size)
    if not np.array_equal(numbers[::size], np.arange(len(numbers[::size]))):
        raise ValueError("its points do not all have a value for each variable")
    return list((rows[:, 1::2] + 1j * rows[:, 2::2] if is_complex else rows[:, 1:]).T)


def _real_vectors(names: list[str], columns: list[np.ndarray]) -> dict[str, np.ndarray]:
    """A complex `v(out)` gives its magnitude, `vdb(out)` in decibels and `vp(out)` in degrees."""
    vectors = {names[0]: widened(columns[0].real)}
    for name, values in zip(names[1:], columns[1:], strict=True):
        if not np.iscomplexobj(values):
            vectors[name] = widened(values)
            continue
        vectors[name] = np.abs(values)
        if node := re.fullmatch(r"([vi])(\(.*\))", name, re.IGNORECASE):
            with np.errstate(divide="ignore"):
                vectors[f"{node[1]}db{node[2]}"] = 20 * np.log10(vectors[name])
            vectors[f"{node[1]}p{node[2]}"] = np.degrees(np.unwrap(np.angle(values)))
    return vectors

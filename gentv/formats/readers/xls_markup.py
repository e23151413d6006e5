"""Which columns of an .xls workbook show percentages. Calamine reads the values, and keeps their formats to itself."""

import struct
from collections.abc import Callable, Iterator
from itertools import islice

from gentv.formats.readers.sheet_markup import BUILT_IN_PERCENTAGES, Markup, shows_percent

# The records of [MS-XLS], which is the format from Excel 97 on.
_BEGIN, _END, _SHEET, _FORMAT, _STYLE, _SEVERAL_NUMBERS = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0xBD
_NUMBERS = (0x203, 0x27E, 0x06)
_VERSION = b"\x00\x06"
_SAMPLE_RECORDS = 100_000
_SMALL_SECTOR, _SMALL_STREAM, _ENTRY = 64, 4096, 128


def xls_markup(data: bytes) -> Callable[[str], Markup]:
    stream = _workbook_stream(data)
    if stream[:2] != struct.pack("<H", _BEGIN) or stream[4:6] != _VERSION:
        return lambda title: Markup()
    starts, formats, styles = {}, set(BUILT_IN_PERCENTAGES), []
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            starts[_text(body[7:])] = int.from_bytes(body[:4], "little")
        elif kind == _FORMAT and shows_percent(_text(body[4:])):
            formats.add(int.from_bytes(body[:2], "little"))
        elif kind == _STYLE:
            styles.append(int.from_bytes(body[2:4], "little"))
    percent = {at for at, each in enumerate(styles) if each in formats}

    def markup(title: str) -> Markup:
        found = Markup()
        for kind, body in islice(_records(stream, starts.get(title, 0)), _SAMPLE_RECORDS):
            if kind in (*_NUMBERS, _SEVERAL_NUMBERS):
                places = range(4, len(body) - 2, 6) if kind == _SEVERAL_NUMBERS else [4]
                for column, at in enumerate(places, int.from_bytes(body[2:4], "little")):
                    found.numbers[column, int.from_bytes(body[at : at + 2], "little") in percent] += 1
        return found

    return markup


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : (position := position + 4 + length)]


def _text(flagged: bytes) -> str:
    return flagged[1:].decode("utf-16-le" if flagged[:1] == b"\1" else "latin-1", "replace")


def _workbook_stream(data: bytes) -> bytes:
    """The file is a small file system, [MS-CFB], in which each stream is a chain of sectors."""
    size = 1 << data[30]
    directory, _, _, small_table, _, more = struct.unpack_from("<6I", data, 48)
    sectors = [data[start : start + size] for start in range(size, len(data), size)]
    listed = _integers(data[76:512])
    while more < len(sectors) and len(listed) <= len(sectors):
        *further, more = _integers(sectors[more])
        listed += further
    following = _integers(b"".join(sectors[at] for at in listed[: len(sectors) * 4 // size + 1] if at < len(sectors)))
    entries = _chain(sectors, following, directory)
    for at in range(0, len(entries), _ENTRY):
        if entries[at : at + 18].lower() == "workbook\0".encode("utf-16-le"):
            first, length = struct.unpack_from("<II", entries, at + 116)
            if length < _SMALL_STREAM:
                store = _chain(sectors, following, struct.unpack_from("<I", entries, 116)[0])
                following = _integers(_chain(sectors, following, small_table))
                sectors = [store[start : start + _SMALL_SECTOR] for start in range(0, len(store), _SMALL_SECTOR)]
            return _chain(sectors, following, first)[:length]
    return b""


def _chain(sectors: list[bytes], following: list[int], at: int) -> bytes:
    seen: dict[int, bytes] = {}
    while at < min(len(sectors), len(following)) and at not in seen:
        seen[at], at = sectors[at], following[at]
    return b"".join(seen.values())


def _integers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))

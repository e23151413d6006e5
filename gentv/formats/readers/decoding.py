"""Bytes in any common encoding, to UTF-8."""

import codecs
import re
from collections.abc import Iterator

import pyarrow as pa

from gentv.errors import GenTVError
from gentv.formats.readers.table import log
from gentv.formats.readers.unpacking import Bytes

FORMATS = "CSV, TSV, a workbook, Parquet, JSON, MATLAB's .mat, SQLite or JUnit XML"
BLOCK_BYTES = 1 << 22
"""How much of a text is read at a time: enough to make each step's overhead small, and little enough to stream."""
_LONGEST_WORD = 10_000
"""A block ends on an ASCII byte, so that no character is cut in two; it is looked for this far."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Other code pages, read as Windows-1252, give rare signs, long runs of accented letters, or words without a plain one.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿŒœ\xa0°µ²³±§€£·½¼¾–—‘’“”„…«»®©™ºª¿¡•]|[À-ÿ]{4}|[a-z][À-ÖØ-Þ][a-z]"
    r"|(?<![A-Za-z¡-ÿ])(?![«¿¡Ø×])(?=[¡-¿]?[À-ÿ])[¡-ÿ]{2,}+(?![A-Za-z])"
)


def utf8_blocks(data: Bytes, encoding: str | None) -> Iterator[bytes]:
    """A byte-order mark settles the encoding, then the user's word, then the bytes themselves."""
    marked = next((name for mark, name in _MARKS if data.head.startswith(mark)), None)
    encoding = marked or encoding or _wide_encoding(data.head)
    if encoding:
        return (_not_binary(block, data.name) for block in _decoded(data, encoding))
    return _guessed(data)


def _not_binary(block: bytes, source: str) -> bytes:
    if b"\0" in block:
        raise GenTVError(f"{source} is not a table: it holds binary data. Give {FORMATS}.")
    return block


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark show in where the zero bytes of their digits fall."""
    head = data[:4096]
    zeros = tuple(head[start::4].count(0) > len(head) / 8 for start in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]


def _decoded(data: Bytes, encoding: str) -> Iterator[bytes]:
    try:
        b"abcd".decode(encoding, "replace")  # Refuses codecs such as zlib, which are no encodings of text.
        texts = codecs.iterdecode(iter(lambda: data.read(BLOCK_BYTES), b""), encoding)
        yield next(texts, "").lstrip("\ufeff").encode("utf-8", "replace")
        yield from (text.encode("utf-8", "replace") for text in texts)
    except LookupError:
        raise GenTVError(f"unknown encoding {encoding!r}. Give one such as utf-8, cp1252 or shift_jis.") from None
    except UnicodeError as error:
        raise GenTVError(
            f"{data.name} is not valid {encoding} ({error}). Name the right one with --encoding."
        ) from None


def _guessed(data: Bytes) -> Iterator[bytes]:
    """The first bytes beyond ASCII decide between UTF-8 and Windows-1252, for the whole file."""
    is_western, lines = None, 0
    while block := _not_binary(data.read(BLOCK_BYTES), data.name):
        for _ in range(_LONGEST_WORD):
            if block[-1:].isascii():
                break
            block += data.read(1)
        if not block.isascii():
            if is_western is None and (is_western := not _is_utf8(block)):
                log.info("%s is not UTF-8 and was read as Windows-1252; --encoding names another encoding.", data.name)
            if is_western or not _is_utf8(block):
                block = _western(block, data.name, lines, is_mixed=not is_western).encode()
        lines += block.count(b"\n")
        yield block


def _is_utf8(data: bytes) -> bool:
    """Checked in place, which is quicker than decoding."""
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _western(data: bytes, source: str, lines_before: int, is_mixed: bool) -> str:
    text = data.decode("cp1252", "replace")
    odd = _NOT_WESTERN.search(text) or re.search("[ÃÂ][\x80-\xbf]", text)
    if odd := odd or (is_mixed and re.search("[^\x00-\x7f]", text)) or None:
        line = lines_before + text.count("\n", 0, odd.start()) + 1
        raise GenTVError(
            f"{source}, line {line}: the text is neither UTF-8 nor plainly Windows-1252, so its encoding is ambiguous. "
            "Name it with --encoding (such as cp1250, cp1251, mac_roman or shift_jis), or save the file as UTF-8."
        )
    return text

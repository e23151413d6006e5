"""Bytes in any common encoding, to UTF-8."""

import codecs
import re

import pyarrow as pa

from gentv.errors import GenTVError
from gentv.formats.tables.table import log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Other code pages, read as Windows-1252, give rare signs or long runs of accented letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÿŒœ\xa0°µ²³±§€£·½¼¾–—‘’“”„…«»®©™ºª¿¡•]|[À-ÿ]{4}|[a-z][À-ÖØ-Þ][a-z]")


def as_utf8(data: bytes, source: str, encoding: str | None) -> bytes:
    """A byte-order mark settles the encoding, then the user's word, then the bytes themselves."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _wide_encoding(data)
    if encoding:
        data = _decoded(data, source, encoding).lstrip("\ufeff").encode("utf-8", "replace")
    if b"\0" in data:
        raise GenTVError(f"{source} is not a table: it holds binary data. Give CSV, TSV, xlsx, Parquet or JSON Lines.")
    return data if data.isascii() or _is_utf8(data) else _western(data, source).encode()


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


def _decoded(data: bytes, source: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise GenTVError(f"unknown encoding {encoding!r}. Give one such as utf-8, cp1252 or shift_jis.") from None
    except UnicodeError as error:
        raise GenTVError(f"{source} is not valid {encoding} ({error}). Name the right one with --encoding.") from None


def _is_utf8(data: bytes) -> bool:
    """Checked in place: decoding a large file would double its memory."""
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _western(data: bytes, source: str) -> str:
    text = data.decode("cp1252", "replace")
    if odd := _NOT_WESTERN.search(text) or re.search("[ÃÂ][\x80-\xbf]", text):
        line = text.count("\n", 0, odd.start()) + 1
        raise GenTVError(
            f"{source}, line {line}: the text is neither UTF-8 nor plainly Windows-1252, so its encoding is ambiguous. "
            "Name it with --encoding (such as cp1250, cp1251, mac_roman or shift_jis), or save the file as UTF-8."
        )
    log.info("%s is not UTF-8 and was read as Windows-1252; --encoding names another encoding.", source)
    return text

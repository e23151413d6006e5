"""What a sheet's XML says and its values do not: its extent, percentages, errors and uncalculated formulas."""

import posixpath
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from zipfile import ZipFile

from gentv.formats.readers.table import MAX_CELLS, NOT_CALCULATED

Cell = tuple[int, int]
"""Its row and column, from 0."""

_SLICE_BYTES = 1 << 23
_STYLE_SAMPLE_BYTES = 1 << 21
BUILT_IN_PERCENTAGES = (9, 10)
_CELL = rb"<(?:\w+:)?c\s([^>]*)(?<!/)>"
_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?(?<!\w)r=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_NUMBER = re.compile(_CELL + rb"\s*(?:<(?:\w+:)?f\b[^>]*>[^<]*(?:</(?:\w+:)?f>)?\s*)?<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(_CELL + rb"\s*<(?:\w+:)?f\b[^>]*>[^<]*(?:</(?:\w+:)?f>)?\s*(?:<(?:\w+:)?v\b[^>]*>([^<]*))?")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")


@dataclass
class Markup:
    width: int = 0
    height: int = 0
    numbers: Counter[tuple[int, bool]] = field(default_factory=Counter)
    """How many there are in each column, shown as percentages and not."""
    texts: dict[Cell, str] = field(default_factory=dict)
    """Errors such as #DIV/0!, and formulas without a value. Both would otherwise read as blanks."""
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)

    @property
    def percentages(self) -> set[int]:
        """The columns whose numbers are mostly shown as percentages."""
        return {column for column, _ in self.numbers if self.numbers[column, True] > self.numbers[column, False]}


def xlsx_markup(archive: ZipFile) -> Callable[[str], Markup]:
    """Sheets are searched as text: parsing them in Python would take longer than all the rest of the reading."""
    book, links = _parsed(archive, "xl/workbook.xml"), _parsed(archive, "xl/_rels/workbook.xml.rels")
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target")).lstrip("/") for link in links}
    parts = {sheet.get("name"): targets[_attributes(sheet)["id"]] for sheet in book.iterfind(".//{*}sheets/{*}sheet")}
    # XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them.
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind(".//{*}calcPr"))
    styles = _percentage_styles(archive)

    def markup(title: str) -> Markup:
        xml, found = archive.read(posixpath.normpath(parts[title])), Markup()
        for start in range(0, len(xml), _SLICE_BYTES):
            if places := _PLACE.findall(xml, start, start + _SLICE_BYTES + 1000):
                letters, rows = map(set, zip(*places, strict=True))
                found.width = max(found.width, *(_column(each) + 1 for each in letters))
                found.height = max(found.height, *map(int, rows))
        for cell, given, _ in _cells(_NUMBER, xml[:_STYLE_SAMPLE_BYTES] if styles else b""):
            found.numbers[cell[1], given.get(b"s") in styles] += given.get(b"t", b"n") == b"n"
        formulas = _cells(_FORMULA, xml) if re.search(rb"<(\w+:)?f[ >]", xml) else []
        all_zero = is_stale and all(value in (b"", b"0") for _, _, value in formulas)
        for cell, given, value in formulas:
            if all_zero or (not value and given.get(b"t") != b"str"):
                found.texts[cell] = NOT_CALCULATED
        for cell, given, value in _cells(_NUMBER, xml) if b't="e"' in xml else ():
            if given.get(b"t") == b"e":
                found.texts[cell] = value.decode("utf-8", "replace")
        return found

    return markup


def ods_markup(archive: ZipFile) -> Callable[[str], Markup]:
    from defusedxml.ElementTree import iterparse

    sheets: dict[str, Markup] = {}
    found, row = Markup(), 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag.endswith("}table-row"):
                repeats = int(_attributes(element).get("number-rows-repeated", 1))
                _note_ods_row(element, range(row, row + repeats), found)
                row += repeats
                element.clear()
            elif element.tag.endswith("}table"):
                sheets[_attributes(element).get("name", "")] = found
                found, row = Markup(), 0
    return lambda title: sheets.get(title, Markup())


def _note_ods_row(element: Any, rows: range, found: Markup) -> None:
    end = 0
    for cell in element:
        given = _attributes(cell)
        columns = range(end, end := end + int(given.get("number-columns-repeated", 1)))
        if not ({"value-type", "formula"} & given.keys() or len(cell)):
            continue
        found.width, found.height = max(found.width, end), max(found.height, rows.stop)
        if found.width * found.height > MAX_CELLS:
            return
        if (kind := given.get("value-type")) in ("percentage", "float"):
            found.numbers.update((column, kind == "percentage") for column in columns)
        if "formula" in given and not len(cell) and not any(key.endswith("value") for key in given):
            found.texts[rows[0], columns[0]] = NOT_CALCULATED
        down, across = (int(given.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            found.merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))


def shows_percent(number_format: str) -> bool:
    """A % in quotes or after a backslash is only shown, and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _percentage_styles(archive: ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _parsed(archive, "xl/styles.xml")
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = {*map(str, BUILT_IN_PERCENTAGES), *(key for key, code in codes.items() if shows_percent(code))}
    return {
        b"%d" % at for at, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if each.get("numFmtId") in formats
    }


def _cells(pattern: re.Pattern[bytes], xml: bytes) -> list[tuple[Cell, dict[bytes, bytes], bytes]]:
    cells = []
    for attributes, value in pattern.findall(xml):
        given = dict(_ATTRIBUTE.findall(attributes))
        if place := re.fullmatch(rb"([A-Z]+)(\d+)", given.get(b"r", b"")):
            cells.append(((int(place[2]) - 1, _column(place[1])), given, value))
    return cells


def _column(letters: bytes) -> int:
    return sum(26**power * (letter - ord("A") + 1) for power, letter in enumerate(reversed(letters[:8]))) - 1


def _parsed(archive: ZipFile, name: str) -> Any:
    from defusedxml.ElementTree import fromstring

    return fromstring(archive.read(name))


def _attributes(element: Any) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}

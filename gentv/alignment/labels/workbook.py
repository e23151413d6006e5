"""One annotator's sheet, written as xlsx and read back as xlsx or CSV."""

import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from gentv.alignment.labels.items import ANNOTATORS, Item, Mark
from gentv.alignment.labels.scale import CHOICES, Label, parse_label, scale_in_words
from gentv.data.names import as_number, squeezed
from gentv.errors import GenTVError
from gentv.files import replacing
from gentv.formats.tables import Format, Table, read_table

VERSION = 1
TAB = "Labels"
_WIDTHS = {
    **{"System": 12, "Verdict": 8, "Assertion": 28, "English": 48, "Sentences": 75},
    **{"Label": 24, "Settled label": 24, "Comments": 30, "ID": 15, "Annotator": 13, "Format": 8},
}
_DIRECTIONS = (
    "Read the assertion in English and the sentences beside it, then pick a Label. Work on your own.",
    "Some rows are in both annotators' sheets. Where you turn out to differ, leave your Label as it is, and put the "
    "one that you agree on under Settled label.",
    "Sort and filter as you like, but keep the columns ID, Annotator and Format.",
)
_EPOCH = datetime(2000, 1, 1)
_SCALE_WIDTH = 120  # characters
_WRAPPING_SLACK = 1.1  # Lines break between words, so they hold less than the column's width.
_LINE_HEIGHT, _ROW_PADDING, _TALLEST_ROW = 15, 5, 409  # points; Excel allows no taller row


@dataclass(frozen=True)
class Sheet:
    path: Path
    marks: tuple[Mark, ...]
    """One per row, labelled or not."""
    is_touched: bool
    """Whether anyone has written in it."""


def write_sheet(path: Path, annotator: str, items: Sequence[Item]) -> None:
    from openpyxl import Workbook
    from openpyxl.worksheet.datavalidation import DataValidation

    workbook = Workbook()
    rows = workbook.worksheets[0]
    rows.title, rows.freeze_panes = TAB, "A2"
    _append(rows, 1, list(_WIDTHS), list(_WIDTHS.values()), bold=True)
    for number, item in enumerate(items, 2):
        sentences = "\n\n".join([*map(str, item.sentences), *([f"({item.note})"] if item.note else [])])
        cells = [item.system, item.verdict, item.assertion, item.english, sentences, "", "", ""]
        _append(rows, number, [*cells, item.id, annotator, str(VERSION)], list(_WIDTHS.values()))
    rows.auto_filter.ref = rows.dimensions
    pool = DataValidation(type="list", formula1=f'"{",".join(map(str, CHOICES))}"', allow_blank=True)
    pool.showErrorMessage, pool.error = True, "Pick a label from the list. The tab Scale defines them."
    pool.add(f"F2:G{len(items) + 1}")
    rows.add_data_validation(pool)
    scale = workbook.create_sheet("Scale")
    for number, line in enumerate(("How to label", *_DIRECTIONS, "The scale", *scale_in_words()), 1):
        _append(scale, number, [line], [_SCALE_WIDTH], bold=not line.endswith("."))
    _save(workbook, path)


def read_sheet(path: Path) -> Sheet:
    table = read_table(path, Format(sheet=TAB))
    marks = []
    for place, cells in rows_of(table, path, ("ID", "Annotator", "Format", "Label", "Settled label", "Comments")):
        item, annotator, version, label, settled, comment = cells
        if not (item or label or settled):
            continue
        if not item or not version or annotator not in ANNOTATORS:
            raise GenTVError(f"{place}: its ID, Annotator or Format was changed. Restore them, or remove the row.")
        if as_number(version) != VERSION:
            raise GenTVError(f"{place} has format {version!r}, and this GenTV reads {VERSION}. Upgrade GenTV.")
        marks.append(Mark(item, annotator, label_in(label, place), label_in(settled, place), comment, place))
    return Sheet(path, tuple(marks), len(marks) < len(table) or _has_writing(table))


def rows_of(table: Table, path: Path, names: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Each row's place for a message, and its cells in these columns."""
    columns = [table.text(table.position(name)).to_pylist() for name in names]
    for row, *cells in zip(table.rows, *columns, strict=True):
        yield f"{path}, row {row}", [cell.strip() for cell in cells]


def label_in(cell: str, place: str) -> Label | None:
    if (label := parse_label(cell)) or not cell.strip():
        return label
    raise GenTVError(f"{place}: {cell!r} is not a label. Use one of: {'; '.join(map(str, CHOICES))}.")


def _has_writing(table: Table) -> bool:
    ours = {squeezed(name) for name in _WIDTHS if name not in ("Label", "Settled label", "Comments")}
    theirs = [at for at, name in enumerate(table.names) if squeezed(name) not in ours]
    return any(cell.strip() for at in theirs for cell in table.text(at).to_pylist())


def _append(tab: Any, row: int, texts: Sequence[str], widths: Sequence[int], *, bold: bool = False) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    for column, (text, width) in enumerate(zip(texts, widths, strict=True), 1):
        cell = tab.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text) or None)
        if text:
            cell.data_type = "s"  # Text that starts with = is not a formula.
        cell.alignment, cell.font = Alignment(wrap_text=True, vertical="top"), Font(name="Calibri", size=11, bold=bold)
        tab.column_dimensions[cell.column_letter].width = width
    lines = max(
        sum(math.ceil(_WRAPPING_SLACK * len(line) / width) or 1 for line in text.split("\n"))
        for text, width in zip(texts, widths, strict=True)
    )
    tab.row_dimensions[row].height = min(_LINE_HEIGHT * lines + _ROW_PADDING, _TALLEST_ROW)


def _save(workbook: Any, path: Path) -> None:
    """With no clock time in it, so that the same sample gives the same bytes."""
    from openpyxl.writer.excel import ExcelWriter

    workbook.properties.creator = "GenTV"
    workbook.properties.created = workbook.properties.modified = _EPOCH
    content = io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(content, "w")).save()
    with replacing(path) as scratch, zipfile.ZipFile(content) as source, zipfile.ZipFile(scratch, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)

"""Workbooks: .xlsx, .xls and .ods."""

import datetime
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gentv.errors import GenTVError
from gentv.formats.readers.grid import Grid
from gentv.formats.readers.mappings import cell_text
from gentv.formats.readers.sheet_markup import Markup, ods_markup, xlsx_markup
from gentv.formats.readers.table import Format, check_size, pick_part
from gentv.formats.readers.xls_markup import xls_markup

MAX_UNPACKED_BYTES = 500_000_000
_GLANCE_ROWS = 200
"""Enough to tell whether a sheet holds a table."""


def workbook_grid(data: bytes, source: str, given: Format) -> Grid:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        markup_of = _checked(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if given.sheet is not None:
            titles = [pick_part(source, "sheet", [each.name for each in sheets], given.sheet)]
        else:
            titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        found: dict[str, tuple[Any, Markup] | None] = {}
        tables: list[str] = []
        for title in titles:
            markup = markup_of(title)
            try:
                # Calamine fills in every cell between the corners, however few are used.
                check_size(source, markup.width, markup.height)
            except GenTVError:
                if not tables:
                    raise
                continue
            sheet = book.get_sheet_by_name(title)
            widths = (
                [sum(cell != "" for cell in row) for row in sheet.to_python(nrows=_GLANCE_ROWS)] if sheet.end else []
            )
            if any(widths):
                found[title] = None if tables else (sheet, markup)
                # A cover sheet or a few notes beside the table are no rival to it.
                tables += [title] * (sum(width > 1 for width in widths) > 5)
        chosen = found[pick_part(source, "sheet", tables or list(found), None)] if found else None
        return _grid(*chosen, source, given.decimal or ".") if chosen else Grid.of([], source)
    except GenTVError:
        raise
    except PasswordError:
        raise GenTVError(f"{source} is protected by a password. Save it without one.") from None
    except BaseException as error:  # A damaged file can fail anywhere, and a panic in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise GenTVError(f"{source} is damaged or not a workbook ({error}). Save it again as xlsx or CSV.") from None


def _checked(data: bytes, source: str) -> Callable[[str], Markup]:
    """zipfile never unpacks more than a member declares, so the declared sizes are a true bound."""
    if not data.startswith(b"PK"):
        return xls_markup(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise GenTVError(
            f"{source} unpacks to {size / 1e6:,.0f} MB, over the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB "
            "for a workbook. Save the sheet as CSV or Parquet."
        )
    names = archive.namelist()
    for name in (name for name in names if name.endswith((".xml", ".rels"))):
        with archive.open(name) as part:
            if b"<!ENTITY" in part.read(1 << 16):
                raise GenTVError(f"{source} declares XML entities, which are not read. Save it again as xlsx or CSV.")
    if "xl/workbook.xml" in names:
        return xlsx_markup(archive)
    if "content.xml" in names:
        return ods_markup(archive)
    kind = "a binary .xlsb workbook" if "xl/workbook.bin" in names else "a zip archive, but no workbook"
    raise GenTVError(f"{source} is {kind}, which is not read. Unpack it, or save it as xlsx or CSV.")


def _grid(sheet: Any, markup: Markup, source: str, mark: str) -> Grid:
    """Numbers are written with the decimal `mark` that the user gave for the cells of text."""
    (top, _), (bottom, right) = sheet.start, sheet.end
    check_size(source, right + 1, bottom + 1 - top)
    margin = [""] * sheet.start[1]
    values = [margin + row for row in sheet.to_python()]
    for (row, column), text in markup.texts.items():
        if row >= top:
            values += ([] for _ in range(row - top + 1 - len(values)))
            values[row - top] += [""] * (column + 1 - len(values[row - top]))
            values[row - top][column] = text
    for (first, left), (last, end) in sheet.merged_cell_ranges or markup.merged:
        if 0 <= first - top < len(values) and left < len(values[first - top]):
            value = values[first - top][left]
            # A word across several columns is a title, a group or a remark, and no value of each.
            end = end if isinstance(value, float | int) else left
            for cells in values[first - top : last - top + 1]:
                cells[left : end + 1] = [value] * len(cells[left : end + 1])
    rows = [[_text(value, mark) for value in row] for row in values]
    return replace(Grid.of(rows, source, first_row=top + 1), percentages=markup.percentages)


def _text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else cell_text(value).replace(".", mark)
    if isinstance(value, datetime.timedelta):
        return cell_text(value).replace(".", mark)
    return f"{value} 00:00:00" if type(value) is datetime.date else cell_text(value)

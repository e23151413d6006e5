"""Excel workbooks."""

import io
import warnings
import zipfile
from typing import Any

from gentv.data.names import find_name
from gentv.errors import GenTVError, unknown
from gentv.formats.tables.frames import cell_text
from gentv.formats.tables.grid import table_of_rows
from gentv.formats.tables.table import Format, Table, check_width, log

MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 1 << 20
MAX_CELLS = 30_000_000


def read_workbook(data: bytes, source: str, given: Format) -> Table:
    try:
        _check_archive(data, source)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which is a cell's value.
            warnings.simplefilter("ignore")
            sheets = _filled_sheets(data, source, given.sheet, given.decimal or ".")
    except GenTVError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in the zip, XML and workbook readers.
        raise GenTVError(f"{source} is damaged or not an xlsx workbook ({error}). Save it again as xlsx.") from None
    if len(sheets) > 1:
        # A cover sheet or a few notes beside the table are no rival to it.
        sheets = {title: rows for title, rows in sheets.items() if _is_table(rows)} or sheets
    title = next(iter(sheets), None)
    if title is not None and len(sheets) > 1:
        others = ", ".join(map(repr, list(sheets)[1:]))
        log.warning("%s: only the sheet %r was read, not %s. --sheet picks another.", source, title, others)
    return table_of_rows(sheets.get(title or "", []), source)


def _check_archive(data: bytes, source: str) -> None:
    """zipfile never unpacks more than a member declares, so the declared sizes are a true bound."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
        raise GenTVError(
            f"{source} unpacks to {size / 1e6:,.0f} MB, over the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB "
            "for a workbook. Save the sheet as CSV or Parquet."
        )
    if not any(member.filename.startswith("xl/") for member in members):
        raise GenTVError(f"{source} is a zip archive, but no xlsx workbook. Unpack it, or save it as xlsx or CSV.")


def _filled_sheets(data: bytes, source: str, wanted: str | None, mark: str) -> dict[str, list[list[str]]]:
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = [sheet for sheet in workbook.worksheets if wanted is not None or sheet.sheet_state == "visible"]
    if wanted is not None:
        titles = [sheet.title for sheet in sheets]
        if not (found := find_name(wanted, titles)):
            raise GenTVError(f"{source}: {unknown('sheet', wanted, titles)}")
        sheets = [sheets[found[0]]]
    filled: dict[str, list[list[str]]] = {}
    for sheet in sheets:
        # Once the table is found, a glance tells whether another sheet holds one too.
        rows = _rows(sheet, source, mark, 50 if any(map(_is_table, filled.values())) else MAX_ROWS)
        if any(rows):
            filled[sheet.title] = rows
    return filled


def _rows(sheet: Any, source: str, mark: str, most: int) -> list[list[str]]:
    """Numbers are written with the decimal `mark` that the user gave for the cells of text."""
    # The stored dimensions are often wrong.
    sheet.reset_dimensions()
    rows: list[list[str]] = []
    used = width = 0
    for values in sheet.iter_rows(values_only=True, max_row=most):
        row = [cell_text(each).replace(".", mark) if isinstance(each, float) else cell_text(each) for each in values]
        while row and not row[-1]:
            row.pop()
        rows.append(row)
        used, width = used + bool(row), max(width, len(row))
        check_width(source, width)
        if used * width > MAX_CELLS:
            raise GenTVError(f"{source} has over {MAX_CELLS:,} cells, the limit for a workbook. Save it as CSV.")
    return rows


def _is_table(rows: list[list[str]]) -> bool:
    return sum(1 for row in rows[:200] if len(row) > 1) > 5

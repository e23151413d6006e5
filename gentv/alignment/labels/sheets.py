"""The folder of label sheets. A sheet that someone has written in is never changed or removed."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from gentv.alignment.labels.items import ANNOTATORS, Item, assign
from gentv.alignment.labels.workbook import Sheet, read_sheet, write_sheet
from gentv.errors import GenTVError


def sheet_paths(folder: Path) -> list[Path]:
    """Without the lock files of Excel and LibreOffice."""
    paths = (path for path in folder.glob("*") if path.suffix.lower() in (".xlsx", ".csv", ".xls", ".ods"))
    return sorted(path for path in paths if not path.name.startswith(("~$", ".")))


def read_sheets(folder: Path) -> list[Sheet]:
    try:
        return [read_sheet(path) for path in sheet_paths(folder)]
    except GenTVError as error:
        raise GenTVError(f"{error} No sheet was changed. Keep only label sheets in {folder}.") from None


def update_sheets(folder: Path, items: Sequence[Item], overlap: float, seed: int) -> None:
    """Put each item in a sheet. If someone has written in a sheet already, new items go into another beside it."""
    sheets = read_sheets(folder)
    held = {(mark.annotator, mark.item) for sheet in sheets if sheet.is_touched for mark in sheet.marks}
    shares = assign(items, overlap, seed)
    for annotator, other in (ANNOTATORS, ANNOTATORS[::-1]):
        due = [
            item
            for item in shares[annotator]
            if (annotator, item.id) not in held and (item in shares[other] or (other, item.id) not in held)
        ]
        ours = re.compile(rf"{annotator}(_part\d+)?\.xlsx")
        blank = [sheet for sheet in sheets if not sheet.is_touched and ours.fullmatch(sheet.path.name)]
        # An up-to-date sheet is left alone: it may be open, with labels that are not saved yet.
        current = next((s for s in blank if {m.item for m in s.marks} == {item.id for item in due}), None)
        for sheet in blank:
            if sheet is not current:
                sheet.path.unlink()
        if due and current is None:
            paths = (
                folder / (f"{annotator}_part{part}.xlsx" if part > 1 else f"{annotator}.xlsx") for part in count(1)
            )
            write_sheet(next(path for path in paths if not path.exists()), annotator, due)

"""What RQ4's rules must know of documents and sheets before a job runs, and what its jobs share."""

import logging
import re
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from gentv.alignment.documents import Document, Sentence, find_documents, read_document
from gentv.alignment.labels.items import Item
from gentv.data.system import System
from gentv.errors import GenTVError, about
from gentv.files import PathLike, file_hash, read_json, write_json

log = logging.getLogger(__name__)
Search = Mapping[str, Sequence[str]]
INDEX = "index.json"
"""In the folder of sheets: those that the last run left there."""
ORIGINS = "origins.csv"
"""Every validator that holds a sampled assertion. Nothing that an annotator reads says so."""


def say(message: str) -> None:
    """To the terminal as well as the log."""
    log.info("%s", message)
    print(message, file=sys.stderr, flush=True)


def document_search(system: System, conf_dirs: Sequence[Path]) -> dict[str, list[str]]:
    """What to look for, and where: beside the system's file, then in each config folder, the user's first."""
    folders = [system.folder, system.folder / "documents", *(folder / "documents" for folder in conf_dirs), *conf_dirs]
    return {"listed": list(system.documents), "folders": list(map(str, folders))}


def document_hashes(search: Search) -> dict[str, str]:
    try:
        found = _found(search)
    except GenTVError:
        return {"": "missing"}  # The job will say which.
    return dict(zip(found, hashes(list(found.values())), strict=True))


def read_documents(searches: Mapping[str, Search]) -> dict[str, tuple[Document, ...]]:
    """Each case study's documents. One that several share is read once."""
    read, documents = cache(read_document), {}
    for case, search in searches.items():
        with about(case):
            documents[case] = tuple(read(path, name) for name, path in _found(search).items())
    return documents


def list_documents(output: PathLike, searches: Mapping[str, Search]) -> None:
    rows = [
        {"system": case, "file": each.name, "sentences": len(each.sentences), "sha256": each.digest}
        for case, documents in read_documents(searches).items()
        for each in documents
    ]
    write_rows(output, rows, ("system", "file", "sentences", "sha256"))


def _found(search: Search) -> dict[str, Path]:
    return find_documents(search["listed"], [Path(folder) for folder in search["folders"]])


def hashes(paths: Sequence[PathLike]) -> list[str]:
    """A file that cannot be read is the job's to report."""
    digests = []
    for path in paths:
        try:
            digests.append(file_hash(path))
        except OSError:
            digests.append("unreadable")
    return digests


def written_sheets(folder: Path, *, labelled: bool = False) -> list[str]:
    """The sheets that someone has written in, or with `labelled` those that hold a label.

    Blank ones are left out, so that making them does not rerun the job that made them.
    """
    from gentv.alignment.labels.sheets import read_sheet, sheet_paths

    paths = []
    for path in sheet_paths(folder):
        try:
            sheet = read_sheet(path)
            counts = any(mark.label or mark.settled for mark in sheet.marks) if labelled else sheet.is_touched
        except GenTVError:
            counts = True  # The job will say what is wrong with it.
        if counts:
            paths.append(str(path))
    return paths


def missing_sheets(folder: Path) -> list[str]:
    listed = read_json(folder / INDEX) if (folder / INDEX).exists() else []
    return [name for name in listed if not (folder / name).exists()]


def write_items(path: PathLike, items: Sequence[Item], notes: Sequence[str]) -> None:
    rows = [vars(item) | {"sentences": [vars(each) for each in item.sentences]} for item in items]
    write_json(path, {"notes": list(notes), "items": rows})


def read_items(path: PathLike) -> tuple[list[Item], list[str]]:
    content = read_json(path)
    items = [Item(**row | {"sentences": tuple(Sentence(**s) for s in row["sentences"])}) for row in content["items"]]
    return items, content["notes"]


def write_rows(path: PathLike, rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    """As CSV. Words from a document, a model or an annotator that a spreadsheet would run get an apostrophe."""
    import pandas as pd

    from gentv.report.tables import write_csv

    def inert(column: str, cell: Any) -> Any:
        # An assertion must parse back, and never starts as a formula that could call anything.
        is_formula = isinstance(cell, str) and column != "assertion" and re.match(r"\s*[=@+-]", cell)
        return f"'{cell}" if is_formula else cell

    write_csv(path, pd.DataFrame([[inert(name, row.get(name)) for name in columns] for row in rows], columns=columns))

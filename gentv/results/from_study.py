"""A study's data: a row per test, with `verdict_N` and `margin_N` for each rerun."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gentv.data.requirement import VERDICT_WORDS
from gentv.formats.readers.table import end_to_end
from gentv.formats.tables import Table
from gentv.results.part import Part

_WORDS = set(VERDICT_WORDS.values())


def split_in(folder: Path, split: str) -> Path | None:
    """The training set or the test set of a case study's folder. Of a study that made only one, that one."""
    files = [path for name in (split, "train", "test") if (path := folder / f"{name}.csv").is_file()]
    if not files or any(each.name not in ("train.csv", "test.csv") for each in folder.glob("*.csv")):
        return None
    with files[0].open("rb") as stream:
        return files[0] if b"verdict_0" in stream.readline().strip().split(b",") else None


def rerun_columns(table: Table) -> list[str]:
    """Empty unless the table ends in them, exactly as a study writes them."""
    if "verdict_0" not in table.names[1:]:
        return []
    start = table.names.index("verdict_0")
    names = list(table.names[start:])
    count = sum(name.startswith("verdict_") for name in names)
    verdicts, margins = ([f"{stem}_{at}" for at in range(count)] for stem in ("verdict", "margin"))
    is_ours = names in (verdicts, verdicts + margins)
    return names if is_ours and all(_WORDS.issuperset(table.text(start + n).to_pylist()) for n in range(count)) else []


def by_execution(table: Table) -> Part:
    """With a row for each rerun of each test."""
    names = rerun_columns(table)
    start, count = len(table.names) - len(names), sum(name.startswith("verdict_") for name in names)
    cells = (*(end_to_end([each] * count) for each in table.cells[:start]), end_to_end(table.cells[start:][:count]))
    header = (*table.header[:start], "verdict_0")
    long = replace(table, header=header, cells=cells, rows=np.tile(table.rows, count), verdict="verdict_0")
    try:
        margins = [np.array(each.to_pylist(), float) for each in table.cells[start + count :]]
    except ValueError:  # A spreadsheet has saved them its own way.
        margins = []
    return Part(long, margins=(long, np.concatenate(margins)) if margins else None)

"""Tables as CSV for programs, and as Markdown and LaTeX for people."""

import re
from pathlib import Path

import pandas as pd

from gentv.files import PathLike, write_text
from gentv.report.latex import Layout, latex, shown


def write_csv(path: PathLike, table: pd.DataFrame) -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def write_table(
    stem: PathLike, table: pd.DataFrame, layout: Layout | None = None, for_paper: pd.DataFrame | None = None
) -> None:
    """`stem`.csv with every digit; `stem`.md and `stem`.tex rounded. The last shows `for_paper`, if there is one."""
    write_csv(Path(f"{stem}.csv"), table)
    write_text(Path(f"{stem}.md"), markdown(table))
    write_text(Path(f"{stem}.tex"), latex(table if for_paper is None else for_paper, layout))


def cells(table: pd.DataFrame) -> list[list[str]]:
    """The header and the rows, as they are shown."""
    rows = [[shown(name, value) for name, value in row.items()] for row in table.to_dict("records")]
    return [[str(name) for name in table.columns], *rows]


def markdown(table: pd.DataFrame) -> str:
    # An underscore within a word is not emphasis, and reads better in a terminal left as it is.
    rows = [[re.sub(r"[\\`*<>\[\]|&~$]|\b_|_\b", r"\\\g<0>", _one_line(cell)) for cell in row] for row in cells(table)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "".join("| " + " | ".join(map(str.ljust, row, widths)) + " |\n" for row in rows)


def _one_line(cell: str) -> str:
    return " ".join(cell.split())

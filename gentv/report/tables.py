"""Tables as CSV for programs, and as Markdown and LaTeX for people."""

import re
from pathlib import Path

import pandas as pd

from gentv.files import PathLike, write_text

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}", "θ": r"$\theta$"},
}


def write_csv(path: PathLike, table: pd.DataFrame) -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def write_table(stem: PathLike, table: pd.DataFrame) -> None:
    """`stem`.csv with every digit; `stem`.md and `stem`.tex rounded."""
    write_csv(Path(f"{stem}.csv"), table)
    write_text(Path(f"{stem}.md"), markdown(table))
    write_text(Path(f"{stem}.tex"), latex(table))


def cells(table: pd.DataFrame) -> list[list[str]]:
    """The header and the rows, as they are shown."""
    rows = [[_shown(name, value) for name, value in row.items()] for row in table.to_dict("records")]
    return [[str(name) for name in table.columns], *rows]


def markdown(table: pd.DataFrame) -> str:
    # An underscore within a word is not emphasis, and reads better in a terminal left as it is.
    rows = [[re.sub(r"[\\`*<>\[\]|&~$]|\b_|_\b", r"\\\g<0>", _one_line(cell)) for cell in row] for row in cells(table)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "".join("| " + " | ".join(map(str.ljust, row, widths)) + " |\n" for row in rows)


def latex(table: pd.DataFrame) -> str:
    header, *rows = (
        " & ".join(_one_line(cell).translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in cells(table)
    )
    alignment = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _one_line(cell: str) -> str:
    return " ".join(cell.split())


def _shown(column: object, value: object) -> str:
    if value is None or value != value:
        return "–"
    if isinstance(value, float):
        return f"{value:g}" if column == "theta" else f"{value:.3f}"
    return str(value)

"""Tables for a paper. They need only the package booktabs, and fit the narrowest page of LaTeX's standard classes."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from gentv.evaluation.metrics import LOWER_IS_BETTER
from gentv.report.headings import heading, label

_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''", "`": r"\`{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}", "–": "--"},
    **{"θ": r"$\theta$", "κ": r"$\kappa$", "≤": r"$\leq$", "≥": r"$\geq$", "µ": r"$\mu$", "Â": r"\^A"},
}
_ACCENTED = "ÀÁÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜßàáâãäåçèéêëìíîïñòóôõöøùúûüý"
_HIGHER_IS_BETTER = ("accuracy", "accuracy_left_out", "relative_accuracy")
_LOWER_IS_BETTER = (*LOWER_IS_BETTER, "missed", "inconclusive", "aad", "aad_left_out", "terms_per_assertion")
_HEADINGS = {"system": "case study", "scope": "θ or case study", "inconclusive": "no verdict"}
# In points, for type of 8 points. The page is that of the class article.
_PAGE_WIDTH, _COLUMN_GAP, _WIDEST_TEXT = 345, 6, 95
_MOST_LINES = 46


@dataclass(frozen=True)
class Layout:
    keys: Sequence[str] = ("empty", "system", "theta", "scope", "method")
    """The columns that name a row. Methods compete among the rows that share all the other keys."""
    measure: str = ""
    """What the other columns hold, if they all hold the same. They are then headed by their names as they are."""
    verbatim: Collection[str] = ()
    """More columns whose names are the user's."""
    note: str = ""


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[str]
    is_best: list[bool]
    is_number: bool

    @property
    def words(self) -> list[str]:
        """Of the heading, which may break after a space, or after a dot in a config's key."""
        return re.split(r"(?<=\.)(?=[A-Za-z])|(?<= )", self.heading)

    @property
    def width(self) -> float:
        return min(max(map(_width, [*self.cells, *map(str.strip, self.words)]), default=0), _WIDEST_TEXT)


def escape(text: str) -> str:
    """A character that pdfLaTeX has no glyph for is shown by its code point."""
    return "".join(
        _ESCAPES.get(each)
        or (each if (each.isascii() and each.isprintable()) or each in _ACCENTED else f"(U+{ord(each):04X})")
        for each in " ".join(text.split())
    )


def shown(column: object, value: object) -> str:
    if value is None or value != value:
        return "–"
    if isinstance(value, float):
        return f"{value:g}" if column == "theta" else f"{value:.3f}"
    return str(value)


def latex(table: pd.DataFrame, layout: Layout | None = None) -> str:
    """One tabular. A table that is too wide or too long for a page becomes several, which each repeat the keys."""
    layout = layout or Layout()
    keys = [name for name in table.columns if name in layout.keys]
    rivals = next((name for name in keys if name in ("method", "of method")), None)
    shared = [name for name in keys if name != rivals] if rivals else keys[:-1]
    groups = [tuple(row) for row in table[shared].astype(str).to_numpy()]
    columns = {name: _column(table, name, layout, groups if rivals else None) for name in table.columns}
    titles = [""] * len(table)
    if way := next((name for name in keys if name in ("empty", "empty validators")), None):
        titles = [_capitalised(heading(each)) for each in table[way]]
        del columns[way]
    lead = [columns.pop(name) for name in keys if name in columns]
    parts = [
        _tabular([*lead, *panel], rows, titles, groups, layout.note)
        for panel in _panels(
            list(columns.values()), _PAGE_WIDTH + _COLUMN_GAP - sum(each.width + _COLUMN_GAP for each in lead)
        )
        for rows in _pages([*lead, *panel], len(table))
    ]
    start = "% Needs \\usepackage{booktabs}.\n{\\fontsize{8}{9.6}\\selectfont\\setlength{\\tabcolsep}{3pt}%\n"
    return start + "\\par\\bigskip\n".join(parts) + "\\par}\n"


def _column(table: pd.DataFrame, name: str, layout: Layout, groups: list[tuple] | None) -> _Column:
    values, is_key = table[name], name in layout.keys
    if name in ("method", "of method") and is_key:
        return _Column("Method", list(map(label, values)), [False] * len(table), False)
    measure = "" if is_key else layout.measure or name
    cells = [shown(name, each) for each in values]
    if measure == "assertions" or measure.endswith("_per_assertion"):
        cells = ["–" if pd.isna(each) else f"{each:.1f}" for each in values]
    is_best = [False] * len(table)
    if groups is not None and measure in (*_HIGHER_IS_BETTER, *_LOWER_IS_BETTER):
        # Compared as they are shown, so that equal figures look equal.
        scores = pd.to_numeric(pd.Series(cells), errors="coerce") * (1 if measure in _HIGHER_IS_BETTER else -1)
        rivals = scores.groupby(pd.Series(map(repr, groups)))
        is_best = ((scores == rivals.transform("max")) & (scores > rivals.transform("min"))).tolist()
    is_users = name in layout.verbatim or (layout.measure and not is_key)
    title = name if is_users else _capitalised(_HEADINGS.get(name) or heading(name))
    return _Column(title, cells, is_best, pd.api.types.is_numeric_dtype(values) and not is_key)


def _panels(columns: list[_Column], room: float) -> list[list[_Column]]:
    """As few as fit, of about the same number of columns."""
    for count in range(1, len(columns) + 1):
        edges = [math.ceil(len(columns) * each / count) for each in range(count + 1)]
        panels = [columns[start:end] for start, end in pairwise(edges)]
        if count == len(columns) or all(sum(c.width + _COLUMN_GAP for c in each) <= room for each in panels):
            return panels
    return [[]]


def _pages(columns: list[_Column], rows: int) -> Iterator[range]:
    start, lines = 0, 0
    for row in range(rows):
        needed = max(math.ceil(_width(each.cells[row]) / _WIDEST_TEXT) for each in columns)
        if lines and lines + needed > _MOST_LINES:
            yield range(start, row)
            start, lines = row, 0
        lines += needed
    yield range(start, rows)


def _tabular(columns: list[_Column], rows: range, titles: list[str], groups: list[tuple], note: str) -> str:
    alignment = "".join("r" if each.is_number else "l" for each in columns)
    lines = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", " & ".join(map(_head, columns)) + r" \\"]
    for row in rows:
        if row == rows.start or titles[row] != titles[row - 1]:
            lines.append(r"\midrule")
            if titles[row]:
                lines.append(rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{\emph{{{escape(titles[row])}}}}} \\")
        elif groups[row] != groups[row - 1] or any(_width(each.cells[row - 1]) > _WIDEST_TEXT for each in columns):
            lines.append(r"\addlinespace[2pt]")
        lines.append(" & ".join(_cell(each, row) for each in columns) + r" \\")
    lines.append(r"\bottomrule")
    if note:
        width = max(sum(each.width + _COLUMN_GAP for each in columns) * 0.8, _WIDEST_TEXT)
        lines.append(rf"\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}{{{_paragraph(note, width)}}}")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _head(column: _Column) -> str:
    if max(map(_width, map(str.strip, column.words)), default=0) > _WIDEST_TEXT:
        return _paragraph(column.heading, _WIDEST_TEXT, "b")
    lines = [""]
    for word in column.words:
        if lines[-1] and _width(lines[-1] + word.strip()) > column.width:
            lines.append("")
        lines[-1] += word
    if len(lines) == 1:
        return escape(lines[0])
    stacked = r" \\ ".join(map(escape, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{'r' if column.is_number else 'l'}@{{}}}}{stacked}\end{{tabular}}"


def _cell(column: _Column, row: int) -> str:
    if _width(text := column.cells[row]) > _WIDEST_TEXT:
        return _paragraph(text, _WIDEST_TEXT)
    return rf"\textbf{{{escape(text)}}}" if column.is_best[row] else escape(text)


def _paragraph(text: str, width: float, anchor: str = "t") -> str:
    """A word that is wider than the paragraph may break anywhere."""
    words = (
        r"\allowbreak{}".join(map(escape, each)) if _width(each) > width else escape(each) for each in text.split()
    )
    return rf"\parbox[{anchor}]{{{width:.0f}pt}}{{\raggedright\strut {' '.join(words)}\strut}}"


def _width(text: str) -> float:
    """In points, by Computer Modern's widths. Digits are taken to be bold."""
    widths = ((" .,:;'iljf", 2.8), ("()rst", 3.4), ("cez", 3.8), ("ago", 4.3), ("mwMW%@&", 8), ("0123456789", 4.9))
    return sum(
        next((w for signs, w in widths if each in signs), 6.6 if each.isupper() else 4.8)
        if each.isascii() or each in _ESCAPES or each in _ACCENTED
        else 42
        for each in text
    )


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:] if text[:1].isascii() else text

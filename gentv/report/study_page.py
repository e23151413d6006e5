"""A study on one self-contained page."""

import base64
import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from gentv.report.headings import heading, label
from gentv.report.tables import cells
from gentv.report.templates import environment
from gentv.validator.bounds import share_text

_SHARES = re.compile(
    r"(published_)?(missed|skipped|wrong|(relative_)?accuracy|pass_as_fail|fail_as_pass|inconclusive|aad|(fail_)?rate"
    r"|aligned|overlapping|inconsistent|unrelated(_\w+)?)(_left_out)?"
)


@dataclass(frozen=True)
class Exhibit:
    """A table or an SVG file, with what it shows."""

    caption: str
    table: pd.DataFrame | None = None
    figure: Path | None = None
    folded: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    findings: list[str]
    exhibits: list[Exhibit] = field(default_factory=list)


def render_study(title: str, introduction: str, sections: list[Section]) -> str:
    """The first section is the conclusion, and stands before the introduction."""
    templates = environment()
    templates.filters |= {
        "cells": _cells,
        "numeric": lambda table: [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes],
        "embedded": lambda path: "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode(),
    }
    return templates.get_template("study_page.html.jinja").render(
        title=title, introduction=introduction, sections=sections
    )


def _cells(table: pd.DataFrame) -> list[list[str]]:
    """With shares as percentages, and methods by their labels."""
    shown = table.copy()
    for name in table.columns:
        if _SHARES.fullmatch(name):
            shown[name] = table[name].map(share_text, na_action="ignore")
        elif name == "method":
            shown[name] = table[name].map(label, na_action="ignore")
        elif name == "empty":
            shown[name] = table[name].replace("left_out", "left out")
        elif name == "assertions" or name.endswith("_per_assertion"):
            shown[name] = table[name].map("{:.1f}".format, na_action="ignore")
    return [list(map(heading, table.columns)), *cells(shown)[1:]]

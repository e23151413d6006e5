"""A study on one self-contained page."""

import base64
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd

from gentv.report.tables import cells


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
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "cells": cells,
        "numeric": lambda table: [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes],
        "embedded": lambda path: "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode(),
    }
    return environment.get_template("study_page.html.jinja").render(
        title=title, introduction=introduction, sections=sections
    )

"""A sweep's tables and its figure. Each table is the study's own, with a column for each swept key."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gentv.evaluation.statistics import robustness
from gentv.report.figures import save_figure, sweep_figure
from gentv.report.latex import Layout
from gentv.report.tables import write_csv, write_table
from gentv.study.summaries import flakiness_table, headline, read_results

Variants = Sequence[Mapping[str, Any]]
"""For each, its swept `values`, and its `files` by their paths from the sweep's folder."""


def sweep_rq1(folder: Path, variants: Variants, spaces: Sequence[Mapping[str, Any]]) -> None:
    tables = [flakiness_table(_files(folder, each), own) for each, own in zip(variants, spaces, strict=True)]
    _write(folder / "rq1/flakiness", variants, tables)


def sweep_rq2(folder: Path, variants: Variants) -> None:
    results = [read_results(_files(folder, each)).drop(columns="training_set") for each in variants]
    write_csv(folder / "metrics.csv", _stacked(variants, results))
    summary = _write(folder / "summary", variants, list(map(headline, results)))
    save_figure(folder / "figures/sweep", sweep_figure(summary, list(summary.columns[: len(variants[0]["values"])])))


def sweep_rq3(folder: Path, variants: Variants) -> None:
    def means(results: pd.DataFrame) -> pd.DataFrame:
        table = robustness(results).groupby(["empty", "method"], sort=False)[["accuracy", "aad"]].mean()
        return table.loc["counted"].join(table.loc["left_out"], rsuffix="_left_out").reset_index()

    _write(folder / "rq3/summary", variants, [means(read_results(_files(folder, each))) for each in variants])


def _files(folder: Path, variant: Mapping[str, Any]) -> list[Path]:
    return [folder / name for name in variant["files"]]


def _write(stem: Path, variants: Variants, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    table = _stacked(variants, tables)
    swept = list(table.columns[: len(variants[0]["values"])])
    write_table(stem, table, Layout([*swept, "system", "method"], verbatim=swept))
    return table


def _stacked(variants: Variants, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The swept values are text, so that 0.0001 is not rounded as a measure is."""
    parts = []
    for variant, table in zip(variants, tables, strict=True):
        values = {f"swept_{key}" if key in table else key: _text(value) for key, value in variant["values"].items()}
        parts.append(table.assign(**values)[[*values, *table.columns]])
    return pd.concat(parts, ignore_index=True)


def _text(value: Any) -> str:
    """As an override spells it."""
    if isinstance(value, list):
        return f"[{','.join(map(_text, value))}]"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)

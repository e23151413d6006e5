"""The study's figures. Each method keeps one colour-blind-safe colour and one marker throughout."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gentv.evaluation.statistics import WAYS
from gentv.files import PathLike, replacing
from gentv.learners.catalog import METHODS

_WAY_TITLES = {"counted": "Empty validators counted", "left_out": "Empty validators left out, as in the paper"}
_AXIS_LABELS = {
    "accuracy": "Mean accuracy",
    "relative_accuracy": "Mean relative accuracy",
    "pass_as_fail": "Passing, predicted to fail (of all tests)",
    "fail_as_pass": "Failing, predicted to pass (of all tests)",
    "aad": "Average absolute deviation",
}


def save_figure(stem: PathLike, figure: Figure) -> None:
    """`stem`.svg and `stem`.png, without the date and random ids that would make two runs differ."""
    with mpl.rc_context({"svg.hashsalt": "gentv"}):
        for suffix, metadata in (("svg", {"Date": None}), ("png", {})):
            with replacing(Path(f"{stem}.{suffix}")) as scratch:
                figure.savefig(scratch, dpi=130, metadata=metadata)


def flakiness_figure(table: pd.DataFrame) -> Figure:
    figure = Figure((7, 1 + 0.35 * len(table)), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(table["system"], table["rate"], color="#0072B2", height=0.6)
    axes.bar_label(
        bars, [f"{flaky} of {tests}" for flaky, tests in zip(table["flaky"], table["tests"], strict=True)], padding=4
    )
    axes.set(xlim=(0, 1), xlabel="Tests whose reruns disagree")
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def over_theta(means: pd.DataFrame, metric: str) -> Figure:
    """A line per method. Relative accuracy has no value for an empty validator, so it has one panel."""
    ways = WAYS[:1] if metric == "relative_accuracy" else WAYS
    figure, panels = _panels(len(ways), width=5.2 if len(ways) > 1 else 7.5)
    for axes, way in zip(panels, ways, strict=True):
        _lines(axes, means[means["empty"] == way], "theta", metric, means)
        axes.set(xlabel="Verdict threshold θ", title=_WAY_TITLES[way] if len(ways) > 1 else "")
    panels[0].set(ylabel=_AXIS_LABELS[metric], ylim=(None if metric == "relative_accuracy" else -0.02, 1.02))
    return _with_legend(figure)


def missed_figure(means: pd.DataFrame) -> Figure:
    """Missed failures over θ, and against the tests skipped, since a validator that decides nothing misses nothing."""
    figure, (by_theta, by_skipped) = _panels(2, width=5.2)
    counted = means[means["empty"] == "counted"].assign(skipped=lambda table: 1 - table["inconclusive"])
    _lines(by_theta, counted, "theta", "missed", means)
    _lines(by_skipped, counted, "skipped", "missed", means)
    by_theta.set(xlabel="Verdict threshold θ", ylabel="Failing tests that are called passing")
    by_skipped.set(xlabel="Tests that get a verdict, with a point for each θ", xlim=(-0.02, 1.02))
    by_skipped.xaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(figure)


def over_ranges(means: pd.DataFrame, metric: str) -> Figure:
    """Bars for the paper's three ranges of θ."""
    figure, panels = _panels(2, width=5.2)
    for axes, way in zip(panels, WAYS, strict=True):
        _bars(axes, _by_method(means[means["empty"] == way], "range", metric, means))
        axes.set(title=_WAY_TITLES[way])
    panels[0].set(ylabel=_AXIS_LABELS[metric], ylim=(0, None))
    return _with_legend(figure)


def over_systems(means: pd.DataFrame, metrics: tuple[str, ...]) -> Figure:
    """Bars for each case study, empty validators counted, with a row of them for each metric."""
    figure = Figure((10.4, 0.9 + 2.9 * len(metrics)), layout="constrained")
    for axes, metric in zip(figure.subplots(len(metrics), squeeze=False)[:, 0], metrics, strict=True):
        _bars(_tidied(axes), _by_method(means[means["empty"] == "counted"], "system", metric, means))
        axes.set(ylabel=_AXIS_LABELS[metric], ylim=(0, None))
    return _with_legend(figure)


def _by_method(part: pd.DataFrame, key: str, metric: str, whole: pd.DataFrame) -> pd.DataFrame:
    table = part.pivot(index=key, columns="method", values=metric)
    return table.reindex(index=whole[key].unique(), columns=whole["method"].unique())


def _lines(axes: Axes, part: pd.DataFrame, x: str, y: str, whole: pd.DataFrame) -> None:
    for method in whole["method"].unique():
        style = METHODS[method]
        # A θ without a value is a gap in the line.
        points = part[part["method"] == method].set_index("theta", drop=False).reindex(sorted(set(whole["theta"])))
        dashes = ":" if method == "majority" else "-"
        axes.plot(
            points[x], points[y], dashes, color=style.colour, marker=style.marker, markersize=5, label=style.label
        )


def _bars(axes: Axes, table: pd.DataFrame) -> None:
    width = 0.84 / len(table.columns)
    for index, method in enumerate(table.columns):
        style = METHODS[method]
        axes.bar(
            np.arange(len(table)) - 0.42 + (index + 0.5) * width,
            table[method],
            width,
            color=style.colour,
            label=style.label,
        )
    axes.set_xticks(range(len(table)), list(table.index), rotation=0 if len(table) < 10 else 30)


def _panels(count: int, width: float) -> tuple[Figure, list[Axes]]:
    figure = Figure((width * count, 4.4), layout="constrained")
    return figure, [_tidied(axes) for axes in figure.subplots(1, count, sharey=True, squeeze=False)[0]]


def _tidied(axes: Axes) -> Axes:
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y", color="#e4e4e4")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _with_legend(figure: Figure) -> Figure:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure

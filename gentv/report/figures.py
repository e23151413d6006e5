"""The study's figures. Each method keeps one colour-blind-safe colour, and for print in grey its marker, dashes and
hatching."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gentv.evaluation.statistics import WAYS
from gentv.files import PathLike, replacing
from gentv.learners.catalog import METHODS, method_of

_WAY_TITLES = {"counted": "Empty validators counted", "left_out": "Empty validators left out"}
_AXIS_LABELS = {
    "accuracy": "Mean accuracy",
    "relative_accuracy": "Mean relative accuracy",
    "pass_as_fail": "Passing, predicted to fail\n(of all tests)",
    "fail_as_pass": "Failing, predicted to pass\n(of all tests)",
    "aad": "Average absolute deviation",
    "missed": "Failing tests called passing",
}
# In inches: a little more than a page's text, so that the type is about 8 points there.
_WIDTH = 6.6
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 1.2)))
_HATCHES = ("---", "/////", ".....", "\\" * 5, "xxxxx", "|||||", "+++++", "ooo", "", "", "***", "//", "OO", "\\\\")
_OWN_COLOURS, _OWN_MARKERS = ("#882255", "#44AA99", "#332288", "#999933"), "*phd8H"
# Type 42 embeds the font as TrueType. Publishers refuse Matplotlib's Type 3.
_STYLE: Any = {"svg.hashsalt": "gentv", "pdf.fonttype": 42, "hatch.linewidth": 0.5, "text.parse_math": False}


class _Style(NamedTuple):
    label: str
    colour: str
    marker: str
    dashes: Any
    hatch: str


def save_figure(stem: PathLike, figure: Figure) -> None:
    """`stem`.svg, .png and .pdf, without the date and random ids that would make two runs differ."""
    formats = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}
    with mpl.rc_context(_STYLE):
        for suffix, metadata in formats.items():
            with replacing(Path(f"{stem}.{suffix}")) as scratch:
                figure.savefig(scratch, dpi=200, metadata=metadata)


def flakiness_figure(table: pd.DataFrame) -> Figure:
    figure = Figure((_WIDTH, 0.8 + 0.3 * len(table)), layout="constrained")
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
    figure, panels = _panels(len(ways))
    for axes, way in zip(panels, ways, strict=True):
        _lines(axes, means[means["empty"] == way], "theta", metric, means)
        axes.set(xlabel="Verdict threshold θ")
        axes.set_title(_WAY_TITLES[way] if len(ways) > 1 else "", fontsize="medium")
    panels[0].set(ylabel=_AXIS_LABELS[metric], ylim=(None if metric == "relative_accuracy" else -0.02, 1.02))
    return _with_legend(figure)


def missed_figure(means: pd.DataFrame) -> Figure:
    """Missed failures over θ, and against the tests skipped, since a validator that decides nothing misses nothing."""
    figure, (by_theta, by_skipped) = _panels(2)
    counted = means[means["empty"] == "counted"].assign(skipped=lambda table: 1 - table["inconclusive"])
    _lines(by_theta, counted, "theta", "missed", means)
    _lines(by_skipped, counted, "skipped", "missed", means)
    by_theta.set(xlabel="Verdict threshold θ", ylabel=_AXIS_LABELS["missed"])
    by_skipped.set(xlabel="Tests with a verdict, at each θ", xlim=(-0.02, 1.02))
    by_skipped.xaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(figure)


def over_ranges(means: pd.DataFrame, metric: str) -> Figure:
    """Bars for the paper's three ranges of θ."""
    figure, panels = _panels(2)
    for axes, way in zip(panels, WAYS, strict=True):
        _bars(axes, _by_method(means[means["empty"] == way], "range", metric, means))
        axes.set_title(_WAY_TITLES[way], fontsize="medium")
    panels[0].set(ylabel=_AXIS_LABELS[metric], ylim=(0, None))
    return _with_legend(figure)


def over_systems(means: pd.DataFrame, metrics: tuple[str, ...]) -> Figure:
    """Bars for each case study, empty validators counted, with a row of them for each metric."""
    figure = Figure((_WIDTH, 1.1 + 2.3 * len(metrics)), layout="constrained")
    for axes, metric in zip(figure.subplots(len(metrics), squeeze=False)[:, 0], metrics, strict=True):
        _bars(_tidied(axes), _by_method(means[means["empty"] == "counted"], "system", metric, means))
        axes.set(ylabel=_AXIS_LABELS[metric], ylim=(0, None))
    return _with_legend(figure)


def sweep_figure(summary: pd.DataFrame, swept: Sequence[str]) -> Figure:
    """Accuracy and missed failures over one swept key, with a row of panels for each combination of the others.

    That key is the numeric one with the most values, if any is numeric. Other values are not joined by a line.
    """
    numeric = [key for key in swept if pd.to_numeric(summary[key], errors="coerce").notna().all()]
    x = max(numeric or swept, key=lambda key: summary[key].nunique())
    others = [key for key in swept if key != x]
    ticks = {text: float(text) if numeric else at for at, text in enumerate(summary[x].unique())}
    parts = [part for _, part in summary.groupby(others, sort=False)] if others else [summary]
    styles = _styles(summary["method"].unique())
    with mpl.rc_context(_STYLE):
        figure = Figure((_WIDTH, 0.9 + 2.4 * len(parts)), layout="constrained")
        for row, part in zip(figure.subplots(len(parts), 2, sharey="col", squeeze=False), parts, strict=True):
            row[0].set_title(_row_title(part, others), loc="left", fontsize="medium")
            for axes, metric in zip(map(_tidied, row), ("accuracy", "missed"), strict=True):
                for at, (method, style) in enumerate(styles.items()):
                    points = part[part["method"] == method].assign(x=lambda own: own[x].map(ticks)).sort_values("x")
                    apart = 0 if numeric else 0.5 * ((at + 0.5) / len(styles) - 0.5)
                    _line(axes, points["x"] + apart, points[metric], style if numeric else style._replace(dashes=""))
                if not numeric or len(ticks) <= 6:
                    axes.set_xticks(list(ticks.values()), list(ticks))
                    _slant(axes, ticks, 36)
                axes.set(xlabel=x, ylabel=_AXIS_LABELS[metric])
                axes.update_datalim([(next(iter(ticks.values())), 0)])
                axes.autoscale_view()
    return _with_legend(figure)


def _row_title(part: pd.DataFrame, keys: Sequence[str]) -> str:
    return "\n".join(f"{key}={part[key].iloc[0]}" for key in keys)


def _styles(methods: Iterable[str]) -> dict[str, _Style]:
    """A user's learners come after those of the catalog."""
    methods = list(methods)
    order, styles = [*METHODS, *(each for each in methods if each not in METHODS)], {}
    for method in map(method_of, methods):
        at = order.index(method.name)
        own = at - len(METHODS)
        styles[method.name] = _Style(
            method.label,
            method.colour or _OWN_COLOURS[own % len(_OWN_COLOURS)],
            method.marker or _OWN_MARKERS[own % len(_OWN_MARKERS)],
            ":" if method.name == "majority" else _DASHES[at % len(_DASHES)],
            _HATCHES[at % len(_HATCHES)],
        )
    return styles


def _by_method(part: pd.DataFrame, key: str, metric: str, whole: pd.DataFrame) -> pd.DataFrame:
    table = part.pivot(index=key, columns="method", values=metric)
    return table.reindex(index=whole[key].unique(), columns=whole["method"].unique())


def _lines(axes: Axes, part: pd.DataFrame, x: str, y: str, whole: pd.DataFrame) -> None:
    for method, style in _styles(whole["method"].unique()).items():
        # A θ without a value is a gap in the line.
        points = part[part["method"] == method].set_index("theta", drop=False).reindex(sorted(set(whole["theta"])))
        _line(axes, points[x], points[y], style)


def _line(axes: Axes, x: pd.Series, y: pd.Series, style: _Style) -> None:
    look: dict[str, Any] = {"color": style.colour, "marker": style.marker, "linestyle": style.dashes}
    axes.plot(x, y, linewidth=1.1, markersize=4.5, label=style.label, **look)


def _bars(axes: Axes, table: pd.DataFrame) -> None:
    width = 0.84 / len(table.columns)
    for index, (method, style) in enumerate(_styles(table.columns).items()):
        places = np.arange(len(table)) - 0.42 + (index + 0.5) * width
        # A pale fill lets the hatching show in grey.
        fill = to_rgba(style.colour, 0.35 if style.hatch else 1)
        look: dict[str, Any] = {"facecolor": fill, "edgecolor": "black", "linewidth": 0.4, "hatch": style.hatch}
        axes.bar(places, table[method], width, label=style.label, **look)
    axes.set_xticks(range(len(table)), list(table.index))
    _slant(axes, table.index, 66)


def _slant(axes: Axes, labels: Iterable[str], room: int) -> None:
    """Where the labels would overlap. `room` is in characters."""
    if max(lengths := list(map(len, labels))) * len(lengths) > room:
        for each in axes.get_xticklabels():
            each.set(rotation=25, horizontalalignment="right", rotation_mode="anchor")


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure((_WIDTH, 3.7), layout="constrained")
    return figure, [_tidied(axes) for axes in figure.subplots(1, count, sharey=True, squeeze=False)[0]]


def _tidied(axes: Axes) -> Axes:
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y", color="#e4e4e4")
    axes.set_axisbelow(True)
    axes.tick_params(labelsize="small")
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _with_legend(figure: Figure) -> Figure:
    look: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 2.8, "columnspacing": 1.2}
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4 if max(map(len, labels)) < 22 else 2, **look)
    return figure

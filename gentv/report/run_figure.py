"""The signals that a test's requirements read, with their limits and the moment of a breach, for `gentv run --plot`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.system import System
from gentv.english.prefixes import better_unit
from gentv.errors import GenTVError
from gentv.files import replacing
from gentv.logic.temporal.diagnosis import Curve

SUFFIXES = (".png", ".svg", ".pdf")
_PASS, _FAIL = "#0072b2", "#c24e00"
_RUNS = {"pass": "passed", "fail": "failed"}
_MOST_PANELS = 8
_DWARFED = 3
"""Where the whole trace spans this many times what the requirement looks at, the panel spans only the latter."""
_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def check_figure(path: str, system: System) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise GenTVError(f"--plot writes {', '.join(SUFFIXES)}, not {path}. Give the file one of those endings.")
    if not any(each.temporal for each in system.requirements):
        raise GenTVError("--plot draws requirements over traces, such as always(gap > 2), and this system has none.")


def save_figure(path: str, system: System, test: Mapping[str, Any], runs: Sequence[Mapping[str, Any]]) -> bool:
    """A panel for each comparison, with a line for each run's outputs. False if they have nothing to draw."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    panels: dict[tuple[str, int], list[tuple[Curve, Any]]] = {}
    for requirement in (each for each in system.requirements if each.applies_to(test)):
        for outputs in runs:
            judged = requirement.judge(outputs, test)
            for place, curve in enumerate(each for each in requirement.curves(outputs, test) if len(each.time)):
                panels.setdefault((requirement.name, place), []).append((curve, judged))
    # Requirements that failed go first.
    shown = sorted(panels, key=lambda key: all(judged.verdict != "fail" for _, judged in panels[key]))[:_MOST_PANELS]
    if not shown:
        return False
    with rc_context({"text.parse_math": False, "svg.hashsalt": "gentv", "pdf.fonttype": 42, "font.size": 9}):
        figure = Figure(figsize=(7.5, 0.4 + 2.5 * len(shown)), layout="constrained")
        for axes, key in zip(figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True):
            _draw(axes, key[0], panels[key])
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=150, metadata=_NO_DATE.get(scratch.suffix.lower()))
    return True


def _draw(axes: Any, requirement: str, runs: list[tuple[Curve, Any]]) -> None:
    first, failures = runs[0][0], [judged for _, judged in runs if judged.verdict == "fail"]
    shift, unit = better_unit(float(max(curve.time[-1] for curve, _ in runs)), "s")
    scale, looked_at = 10.0**shift, []
    axes.axvspan(*(scale * each for each in first.during), color="0.92", label="when the requirement looks")
    for curve, judged in runs:
        limit, is_failing = np.broadcast_to(curve.limit, curve.time.shape), judged.verdict == "fail"
        style = {"color": _FAIL if is_failing else _PASS, "linewidth": 1.4 if len(runs) == 1 else 0.8}
        axes.plot(scale * curve.time, curve.values, label=_RUNS.get(judged.verdict, "no verdict"), **style)
        axes.plot(scale * curve.time, limit, "--", color="black", linewidth=1, label="limit")
        if is_failing and judged.time is not None:
            axes.axvline(scale * judged.time, color=_FAIL, linestyle=":", linewidth=1, label="when it failed")
        start, past = np.searchsorted(curve.time, curve.during, side="right")
        looked_at += [each[max(start - 1, 0) : past] for each in (curve.values, limit)]
    heights = np.concatenate(looked_at)
    if len(heights := heights[np.isfinite(heights)]) and 0 < _DWARFED * np.ptp(heights) < np.ptp(axes.get_ylim()):
        axes.set_ylim(heights.min() - 0.15 * np.ptp(heights), heights.max() + 0.15 * np.ptp(heights))
    verdict = runs[0][1].verdict if len(runs) == 1 else f"failed in {len(failures)} of {len(runs)} runs"
    when = (
        f" at {scale * failures[0].time:.4g} {unit}"
        if len(runs) == 1 and failures and failures[0].time is not None
        else ""
    )
    axes.set_title(f"{requirement} ({verdict}{when}): {first.comparison}", loc="left", wrap=True)
    axes.set(xlabel=f"time ({unit})", ylabel=first.label[:40])
    handles = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    axes.legend(handles.values(), handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)

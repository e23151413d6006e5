"""A campaign's page: one file, with no script and nothing to fetch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gentv.campaigns.changes import CHANGES, changes
from gentv.campaigns.loop import Outcome
from gentv.campaigns.summary import words
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.report.campaign.traces import Journalled, in_words, worst_traces
from gentv.report.explain import slide
from gentv.report.explain.names import as_shown
from gentv.report.plots.axes import Frame, Scale
from gentv.report.plots.paths import line
from gentv.report.templates import environment

MOST_CHANGES = 20
_STEPS = 480
"""Of a curve of failures: one for each pixel."""


def render_page(outcome: Outcome, system: System, summary: Mapping[str, Any], journalled: Journalled) -> str:
    """`summary` is the content of summary.json, and `journalled` gives a test's record with its traces."""
    return (
        environment()
        .get_template("campaign/page.html.jinja")
        .render(
            summary=summary,
            lines=words.in_words(summary),
            warnings=words.warnings(summary),
            sections=[_section(outcome, each, summary, journalled) for each in system.requirements],
        )
    )


def _section(
    outcome: Outcome, requirement: Requirement, summary: Mapping[str, Any], journalled: Journalled
) -> dict[str, Any]:
    content, validator = summary["requirements"][requirement.name], outcome.validators[requirement.name]
    shown = as_shown(validator)
    return {
        "requirement": requirement,
        "content": content,
        "found": _found(content, summary["executed"]),
        "changed": _changed(outcome, requirement.name),
        "definitions": slide.definitions(shown),
        "table": slide.table_of(shown),
        "units": slide.units_note(validator),
        "assertions": [(each, slide.named_condition(each, shown)) for each in shown.assertions],
        "traces": worst_traces(outcome.ledger, requirement, journalled),
    }


def _found(content: Mapping[str, Any], executed: int) -> dict[str, Any] | None:
    """The failures against the tests executed, and how many more may be among the tests predicted to pass."""
    if not (found := len(content["failures_at"])):
        return None
    left = content["audit"]["failures_left"] if content["audit"] else (0, 0)
    top = max(5, found + left[1]) * 1.05
    frame = Frame(Scale("tests executed", 0, max(5, executed)), Scale("failures found", 0, top), 620, 260)

    def steps(positions: list[int]) -> list[tuple[float, float]]:
        at = np.unique(np.linspace(0, executed, _STEPS + 1).round())
        counts = np.searchsorted(positions, at, side="right")
        return line(frame, zip(np.repeat(at, 2)[1:].tolist(), np.repeat(counts, 2)[:-1].tolist(), strict=True))

    new = content["changes"] and content["changes"]["new_failures_at"]
    return {
        "frame": frame,
        "all": steps(content["failures_at"]),
        "new": steps(new) if new else None,
        "left": [y for _, y in line(frame, [(0, found + each) for each in left])] if left[1] else None,
    }


def _changed(outcome: Outcome, name: str) -> list[dict[str, Any]]:
    """New failures first, the worst at the top."""
    if outcome.baseline is None:
        return []
    ledger, before = outcome.ledger, outcome.baseline.requirements[name].margins
    change, now = changes(ledger, outcome.baseline, name), ledger.margins[name]
    rows = np.flatnonzero(~np.isin(change, ("", "still failing"))).tolist()
    rows.sort(key=lambda row: (CHANGES.index(change[row]), np.nan_to_num(now[row])))
    return [
        {
            "change": change[row],
            "inputs": in_words(ledger.space.as_test(ledger.columns, row)),
            "margins": [f"{each[row]:.4g}" if np.isfinite(each[row]) else "–" for each in (before, now)],
        }
        for row in rows[:MOST_CHANGES]
    ]

"""A campaign's page: one file, with no script and nothing to fetch."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from gentv.campaigns.result import CampaignResult
from gentv.campaigns.summary import words
from gentv.campaigns.summary.answer import answer
from gentv.campaigns.summary.breakdown import by_table
from gentv.campaigns.summary.failures import Failures
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.report.campaign.traces import Journalled, in_words, worst_traces
from gentv.report.explain import slide
from gentv.report.explain.names import as_shown
from gentv.report.plots.axes import Frame, Scale
from gentv.report.plots.paths import line
from gentv.report.plots.roads import failing_roads
from gentv.report.templates import environment

_MOST_LISTED = 100
"""Of the tests in one list."""
_STEPS = 480
"""Of a curve of failures: one for each pixel."""


def render_page(
    result: CampaignResult, system: System, summary: Mapping[str, Any], failures: Failures, journalled: Journalled
) -> str:
    """`summary` is the content of summary.json, and `journalled` gives a test's record with its traces."""
    headline, why = answer(summary)
    return (
        environment()
        .get_template("campaign/page.html.jinja")
        .render(
            summary=summary,
            headline=headline,
            why=why + words.on_known_passes(summary),
            whole=words.on_the_whole(summary) + words.on_the_suite(summary) + words.on_the_end(summary),
            by=by_table(summary["by"]),
            warnings=words.warnings(summary),
            in_words=partial(in_words, result.ledger.space),
            requirements_of=words.requirements_of,
            sections=[_section(result, each, summary, failures, journalled) for each in system.requirements],
        )
    )


def _section(
    result: CampaignResult,
    requirement: Requirement,
    summary: Mapping[str, Any],
    failures: Failures,
    journalled: Journalled,
) -> dict[str, Any]:
    content, validator = summary["requirements"][requirement.name], result.requirements[requirement.name].validator
    shown, is_search = as_shown(validator), words.is_search(summary)
    return {
        "requirement": requirement,
        "content": content,
        "found": _found(content, summary["executed"]),
        "descent": _descent(result.ledger.margins[requirement.name]) if is_search else None,
        "lines": words.on_requirement(summary, content)[1:],
        "lists": _lists(result, requirement.name, content, failures),
        "definitions": slide.definitions(shown),
        "table": slide.table_of(shown),
        "units": slide.units_note(validator),
        "assertions": [(each, slide.named_condition(each, shown)) for each in shown.assertions],
        "needed": validator.space.reads(each.condition for each in validator.assertions),
        "roads": failing_roads(result.ledger.runs(requirement.name)),
        "traces": worst_traces(result.ledger, requirement, journalled, failures.name_of),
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


def _descent(margins: np.ndarray) -> dict[str, Any] | None:
    """The lowest of a search's margins so far. They are in the order of execution."""
    if len(np.unique(margins[at := np.flatnonzero(np.isfinite(margins))])) < 2:
        return None
    lowest, falls = np.unique(np.minimum.accumulate(margins[at]), return_index=True)
    frame = Frame(Scale("tests executed", 0, len(margins)), Scale.covering("margin", np.r_[lowest, 0]), 620, 200)
    corners = zip(np.r_[len(margins), np.repeat(at[falls] + 1, 2)[:-1]], np.repeat(lowest, 2), strict=True)
    return {"frame": frame, "lowest": line(frame, corners), "limit": line(frame, [(0, 0), (len(margins), 0)])}


def _lists(result: CampaignResult, name: str, content: Mapping[str, Any], failures: Failures) -> list[dict[str, Any]]:
    """Each group of failures, and then the other tests that a reader may ask for."""
    ledger, comparison = result.ledger, result.comparisons.get(name)
    lists = [(words.group_title(g), rows) for g, (_, rows) in zip(content["groups"], failures.parts[name], strict=True)]
    others = {"with an error": ledger.unjudged(name)}
    if comparison:
        others["fixed"] = comparison.changes == "fixed"
        others["passed, but flaky"] = (comparison.changes == "flaky") & ~ledger.failed[name]
    lists += [(f"{which.sum():,} {title}", np.flatnonzero(which)) for title, which in others.items() if which.any()]
    return [
        {
            "title": title,
            "tests": [failures.described(name, row) for row in rows[:_MOST_LISTED].tolist()],
            "more": len(rows[_MOST_LISTED:]),
        }
        for title, rows in lists
    ]

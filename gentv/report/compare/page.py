"""A comparison's page: one file, with no script and nothing to fetch."""

from collections.abc import Callable, Mapping
from typing import Any

from gentv.campaigns.comparing import summary
from gentv.campaigns.suite import Suite
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.report.campaign.traces import WORST_TESTS, in_words, old_and_new
from gentv.report.templates import environment

_MOST_LISTED = 100

Outputs = Callable[[int], list[Mapping[str, Any] | None]]
"""A test's on the old version and on the new."""


def render_page(content: Mapping[str, Any], system: System, suite: Suite, outputs: Outputs) -> str:
    def section(requirement: Requirement) -> dict[str, Any]:
        own, lists = content["requirements"][requirement.name], {}
        for key in ("broken", "fixed"):
            tests = [system.space.as_test(suite.tests, suite.find(each["test"])) for each in own[key][:_MOST_LISTED]]
            lists[key] = [
                each | {"inputs": in_words(system.space, test), "values": test}
                for each, test in zip(own[key], tests, strict=False)
            ]
        traces = [
            each | {"plots": old_and_new(requirement, each["values"], *outputs(suite.find(each["test"])))}
            for each in lists["broken"][: WORST_TESTS * requirement.temporal]
        ]
        return {"requirement": requirement, "content": own, "traces": [t for t in traces if t["plots"]], **lists}

    return (
        environment()
        .get_template("compare/page.html.jinja")
        .render(
            summary=content,
            headline=summary.headline(content),
            remarks=summary.remarks(content),
            table=summary.table(content),
            sections=list(map(section, system.requirements)),
        )
    )

"""A campaign's summary in sentences: for the terminal, and as Markdown for a CI job's page."""

import re
from collections.abc import Mapping
from typing import Any

from gentv.campaigns.audit import RISK, smallest_audit
from gentv.validator.bounds import failures_needed

Content = Mapping[str, Any]

_RECENT = 0.2
"""The part of the executions, the latest, that shows whether failures are still being found."""
_LITTLE = 0.25
"""A campaign that saves less says why."""
_SMALL_SUITE = 4
"""In audits. The first tests and one audit are then a third of the suite."""
_GOING_ON = {
    "budget": "The budget is spent. To go on, run the same command with a larger --budget, or with none.",
    "time": "The time is up. To go on, run the same command again.",
    "interrupt": "The campaign was interrupted. To go on, run the same command again.",
}


def in_words(content: Content) -> list[str]:
    """Of a summary of any version. A line that belongs to the one before it is indented."""
    pending = f", {content['pending']:,} pending" if content.get("pending") else ""
    lines = [
        f"{content['tests']:,} tests were made and executed."
        if content.get("generated")
        else f"{content['tests']:,} tests: {content['executed']:,} executed, {content['predicted']:,} predicted"
        f"{pending} ({content['saved']:.0%} of executions saved)."
    ]
    if results := content.get("results"):
        reruns = f" (with {content['reruns']:,} reruns)" if content["reruns"] else ""
        lines.append(f"Results{reruns}: {results['new']:,} new, {results['from_journal']:,} from the journal.")
    saved = f", about {_duration(content['seconds_saved'])} saved" if content["predicted"] else ""
    lines.append(f"Simulator time: {_duration(content['seconds_spent'])} spent{saved}.")
    for name, each in content["requirements"].items():
        sources = ("executed", "predicted") if content["predicted"] else ("executed",)
        counts = (f"{source} {each[source]['pass']:,} pass and {each[source]['fail']:,} fail" for source in sources)
        lines.append(f"{name}: {'; '.join(counts)}.")
        lines += [f"  {line}" for line in (*_on_failures(content, each), *_on_audit(each), *_on_changes(each))]
    if stopped := content.get("stopped"):
        lines.append(f"{_GOING_ON[stopped]} What was executed is taken from the journal.")
    elif content.get("mode", "all") != "all" and not content["generated"] and content["saved"] < _LITTLE:
        lines.append(f"Little was saved, because {_why_little(content)}")
    return lines


def warnings(content: Content) -> list[str]:
    found = []
    if content["errors"]:
        found.append(f"{content['errors']:,} tests erred and have no verdict; the column `reason` says why.")
    for name, each in content["requirements"].items():
        if each["predicted"]["pass"] and not each["executed"]["fail"]:
            found.append(
                f"{name} never failed in {each['executed']['pass']:,} executions, so the other tests are called "
                f"passing. Up to {each['audit']['failures_left'][1]:,} of them may still fail. To be sure, add --all."
            )
    return found


def as_markdown(content: Content) -> str:
    lines = [f"## Campaign on {_literal(content['system'])}", ""]
    for line in in_words(content):
        lines.append(f"{'  ' * line.startswith(' ')}- {_literal(line.strip())}")
    lines += [f"- **Warning:** {_literal(each)}" for each in warnings(content)]
    return "\n".join(lines) + "\n"


def _on_failures(content: Content, each: Content) -> list[str]:
    found, audit = f"Failures found: {each['executed']['fail']:,}.", each["audit"]
    if content.get("pending"):
        recent = max(int(content["executed"] * _RECENT), 1)
        late = sum(at > content["executed"] - recent for at in each["failures_at"])
        return [f"{found} The last {recent:,} executions found {late:,}. Any of the pending tests may fail."]
    if not audit or "failures_left" not in audit:
        return []
    low, high = audit["failures_left"]
    lines = [
        f"{found} With {_percent(audit['confidence'])} confidence, {low:,} to {high:,} more are among the "
        f"{each['predicted']['pass']:,} tests predicted to pass."
    ]
    cap = _percent(content["max_missed"])
    if content["certify"] and content["max_missed"] < 1:
        lines.append(
            f"Certified at a risk of {content['certify']:g}: at most {cap} of the failures are called passing."
        )
    elif audit["most_missed"] > content["max_missed"]:
        lines.append(
            f"The aim is to miss at most {cap} of the failures. To have the audit prove it, add --certify 0.05."
        )
    return lines


def _on_audit(each: Content) -> list[str]:
    lines = []
    if audit := each["audit"]:
        low, high = audit["interval"]
        lines.append(
            f"Audited error: {audit['wrong']:,} of {audit['tests']:,} ({audit['error']:.1%}). With "
            f"{_percent(audit.get('confidence', 1 - RISK))} confidence, {low:.1%} to {high:.1%} of the predicted "
            "verdicts are wrong."
        )
    return lines + [f"Withdrawn: {assertion}" for assertion in each["withdrawn"]]


def _on_changes(each: Content) -> list[str]:
    if not (changes := each.get("changes")):
        return []
    lines = [
        f"Against the baseline: {changes['new failure']:,} new failures, {changes['still failing']:,} still failing, "
        f"{changes['fixed']:,} fixed, {changes['flaky']:,} flaky."
    ]
    lines += [
        f"New failures lie where {found['condition']} ({found['confidence']:.0%} of {found['support']:,} executed "
        "tests there that did not fail before)."
        for found in changes["assertions"]
    ]
    if changes["new failure"] and not changes["assertions"]:
        lines.append("No assertion was found that describes the new failures.")
    remarks = {
        "new_not_rerun": "of the new failures were not confirmed by a rerun, and may be flaky.",
        "new_not_executed_before": "of the new failures were never executed in the baseline, and may be older.",
        "old_failures_not_executed": "of the baseline's failures were not executed this time.",
    }
    return lines + [f"{changes[key]:,} {words}" for key, words in remarks.items() if changes[key]]


def _why_little(content: Content) -> str:
    audit, needed = smallest_audit(content["theta"]), failures_needed(content["max_missed"])
    searching = content["mode"] == "find-failures" or content["baseline"]
    if searching and (content["budget"] or content["time"]):
        return "the limit allowed every test to be executed, and a search for failures uses all of it."
    if content["tests"] <= _SMALL_SUITE * audit:
        return f"the suite is small: skipping takes tests to learn from, and an audit of {audit:,} more."
    if content["certify"] and content["executed_as"].get("audit", 0) > _LITTLE * content["tests"]:
        return f"the guarantee of --certify took an audit of {content['executed_as']['audit']:,} tests."
    for name, each in content["requirements"].items():
        if (found := each["executed"]["fail"]) < needed:
            return (
                f"only {found:,} tests fail {name}. With fewer than {needed:,}, missing one is missing more than "
                f"{_percent(content['max_missed'])} of them. To accept that, raise --max-missed"
                f"{', or name the other requirements with --requirement' * (len(content['requirements']) > 1)}."
            )
        if content["mode"] == "find-failures" and found > content["tests"] / 2:
            return f"most tests fail {name}, and --find-failures never predicts a failure."
    return (
        "the executed tests did not show clearly enough where the failures end. The simulator may be flaky, or the "
        "verdict may hang on something that is no input. A larger --max-missed or a lower --theta skips more, at a "
        "greater risk."
    )


def _literal(text: str) -> str:
    """A user's names and categories must not become links, markup or mentions."""
    return re.sub(r"[\\`*_\[\]<>|~&#$@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", " ".join(text.split()))


def _percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"

"""A campaign's summary in sentences."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from gentv.campaigns.audit import smallest_audit
from gentv.campaigns.summary.answer import Content, counted, listed, located
from gentv.validator.bounds import failures_needed

_RECENT = 0.2
"""The part of the executions, the latest, that shows whether failures are still being found."""
_LITTLE = 0.25
"""A campaign that saves less says why."""
_SMALL_SUITE = 4
"""In audits. The first tests and one audit are then a third of the suite."""
BASES = {
    "margins": "Too few tests failed to learn from, so the predicted passes rest on margins far from the limit.",
    "audit": "No failures or margins show enough of it, so the predicted passes rest on the audit's bound.",
}
_GOING_ON = {
    "budget": "The budget is spent. To go on, run the same command with a larger --budget, or with none.",
    "time": "The time is up. To go on, run the same command again.",
    "maxfail": "--maxfail was reached. To go on, run the same command with a larger one, or with none.",
    "interrupt": "The campaign was interrupted. To go on, run the same command again.",
}


def in_full(content: Content) -> list[str]:
    """All that follows the answer, for `--verbose`."""
    lines = []
    if content["look_at"]:
        lines += ["Look at these first:", *(f"  {_one_line(content, each)}" for each in content["look_at"])]
        lines += [f"To repeat the first: {content['look_at'][0]['command']}"]
        lines += [f"To find what in it matters: {content['shrink']}"] * bool(content["shrink"]) + [""]
    lines += on_the_whole(content) + on_the_suite(content)
    for name, each in content["requirements"].items():
        first, *others = on_requirement(content, each)
        lines += [f"{name}: {first}", *(f"  {line}" for line in (*others, *on_groups(each)))]
    return [*lines, *on_known_passes(content), *on_the_end(content)]


def on_the_whole(content: Content) -> list[str]:
    pending = f", {content['pending']:,} pending" if content["pending"] else ""
    reruns = f" (with {counted(content['reruns'], 'rerun')})" if content["reruns"] else ""
    saved = f", about {_duration(content['seconds_saved'])} saved" if content["predicted"] else ""
    return [
        f"{counted(content['tests'], 'test was', 'tests were')} made and executed."
        if content["generated"]
        else f"{counted(content['tests'], 'test')}: {content['executed']:,} executed, "
        f"{content['predicted']:,} predicted{pending} ({content['saved']:.0%} of executions saved).",
        *_on_all_requirements(content),
        f"Results{reruns}: {content['results']['new']:,} new, {content['results']['from_journal']:,} from the journal.",
        f"Simulator time: {_duration(content['seconds_spent'])} spent{saved}.",
    ]


def on_the_suite(content: Content) -> list[str]:
    lines = []
    if names := list(content["undeclared"]):
        lines.append(f"The simulator does not get these columns, as they are no inputs: {listed(names)}.")
    if places := content["untested"]:
        lines.append(f"The suite has no test with {listed(places, 'or')}.")
    return lines


def _on_all_requirements(content: Content) -> list[str]:
    if len(content["requirements"]) == 1 or (rate := content["failing"]["rate"]) is None:
        return []
    predicted = ", counting the predicted verdicts" * bool(content["predicted"])
    return [f"Failure rate of {_whole_suite(content)}, by any requirement{predicted}: {share(rate)}."]


def _whole_suite(content: Content) -> str:
    whole = f"the suite's {content['rows']:,} rows" if content["rows"] > content["tests"] else "the suite"
    return whole + ", less the tests that err" * bool(content["errors"])


def is_search(content: Content) -> bool:
    return bool(content["generated"] and content["mode"] == "find-failures")


def requirements_of(test: Content) -> str:
    return test["requirement"] + f" (also fails {', '.join(test['also_fails'])})" * bool(test["also_fails"])


def on_requirement(content: Content, each: Content) -> list[str]:
    sources = ("executed", "predicted") if content["predicted"] else ("executed",)
    counts = (f"{source} {each[source]['pass']:,} pass and {each[source]['fail']:,} fail" for source in sources)
    absent = f"; it does not apply to {each['not_applicable']:,}" * bool(each["not_applicable"])
    parts = (
        _on_failures(content, each),
        [BASES[each["passes_rest_on"]]] if each["passes_rest_on"] in BASES else [],
        on_vain_search(content, each),
        _on_rate(content, each),
        _on_audit(each),
        _on_flakiness(each["flakiness"], bool(content["baseline"])),
        _on_changes(each, bool(content["errors"])),
        _on_known_failures(each),
    )
    return [f"{'; '.join(counts)}{absent}.", *(line for part in parts for line in part)]


def on_groups(each: Content) -> list[str]:
    if not any(group["where"] is not None for group in each["groups"]):
        return []
    return [f"{group_title(group, group['example'])}." for group in each["groups"]]


def group_title(group: Content, example: str = "") -> str:
    title = counted(group["failures"], "failure") + f" ({group['new']:,} new)" * bool(group["new"])
    if group["where"] is None:
        title += " in no group"
    else:
        title += " together" * (group["failures"] > 1) + f" at {group['where']}" * bool(group["where"])
    if example:
        title += f", such as {example}" if group["failures"] > 1 else f": {example}"
    only_new = [each for each in group["all_new_have"] if each not in group["all_have"]]
    traits = {"all": group["all_have"], "all the new ones": only_new}
    return title + "".join(f"; {who} have {' and '.join(each)}" for who, each in traits.items() if each)


def on_known_passes(content: Content) -> list[str]:
    entries = [entry for each in content["requirements"].values() for entry in each["known_failures"]]
    names: dict[str, dict[str, None]] = {}
    for entry in entries:
        names.setdefault(entry["reason"], {}).update(dict.fromkeys(entry["examples_passing"]))
    return [f"Passing, though a known failure ({why}): {listed(list(each))}." for why, each in names.items() if each]


def on_the_end(content: Content, in_brief: bool = False) -> list[str]:
    # A night with a baseline is meant to end at its limit, and the next night goes on.
    if (stopped := content["stopped"]) and in_brief:
        return [_GOING_ON[stopped]] * (not content["baseline"] or stopped not in ("budget", "time"))
    if stopped:
        return [f"{_GOING_ON[stopped]} What was executed is taken from the journal."]
    if content["mode"] != "all" and not content["generated"] and content["saved"] < _LITTLE:
        reason = _why_little(content)
        return [f"Little was saved, because {reason.partition('. ')[0].rstrip('.') + '.' if in_brief else reason}"]
    return []


def _one_line(content: Content, test: Content) -> str:
    parts = [requirements_of(test) * (len(content["requirements"]) > 1), test["change"]]
    parts += ["" if test["margin"] is None else f"margin {test['margin']:g}", f"seed {test['seed']}"]
    return f"{' '.join(test['test'].splitlines())}: {', '.join(filter(None, parts))}"


def warnings(content: Content) -> list[str]:
    found = [" ".join(_on_errors(content))] if content["errors"] else []
    for name, rows in content["undeclared"].items():
        if rows:
            found.append(
                f"{counted(rows, 'row has', 'rows have')} the inputs of an earlier row and another {name!r}, and "
                f"got its verdict. If {name!r} is part of the test, declare it as an input, such as with `type: text`."
            )
    for name, each in content["requirements"].items():
        if each["passes_rest_on"] == "audit" and not each["unexpected_failures"]:
            known = ", known failures aside" * bool(each["executed"]["fail"])
            found.append(
                f"{name} never failed in {each['executed']['pass']:,} executions{known}, so the other tests are "
                f"called passing. Up to {each['audit']['failures_left'][1]:,} of them may still fail. "
                "To be sure, add --all."
            )
    return found


def _on_errors(content: Content) -> list[str]:
    lines = [f"{counted(content['errors'], 'test')} ended in an error; the column 'reason' says why."]
    lines += [f"Executions err {located(each, content['errors'], 'executed there')}" for each in content["errors_at"]]
    if count := content["likely_to_err"]:
        lines.append(f"{counted(count, 'test was', 'tests were')} put last as likely to err, and not reached.")
    if content["predicted"]:
        lines.append("The audit does not count errors, so a predicted test may err too.")
    return lines


def _on_flakiness(found: Content, has_baseline: bool) -> list[str]:
    topic, reruns = "Flakiness" + ", counting the earlier nights too" * has_baseline, counted(found["reruns"], "rerun")
    if found["kind"] == "deterministic":
        return [f"{topic}: none. All {reruns} gave the same result again."]
    if found["kind"] == "unmeasured":
        why = f"{reruns} agreed, which is too few to tell" if found["reruns"] else "no test was rerun"
        return [f"{topic}: not measured, as {why if found['has_reruns'] else 'the simulator gives no reruns'}."]
    noise = f"margins vary by about {found['noise']:g}, and " if found["noise"] else ""
    return [
        f"{topic}: by {reruns}, {noise}about {found['either_way']:,} of the {found['tests']:,} executed tests "
        f"could go either way. {counted(found['both_verdicts'], 'test has', 'tests have')} given both verdicts."
    ]


def _on_failures(content: Content, each: Content) -> list[str]:
    found, audit, forecast = f"Failures found: {each['executed']['fail']:,}.", each["audit"], each["forecast"]
    if not audit and not content["pending"]:
        return []
    among = f"{each['predicted']['pass']:,} tests predicted to pass" if audit else "pending tests"
    if not audit and content["likely_to_err"]:
        among += " that are not likely to err"
    lines = [found]
    if forecast:
        lines[0] += (
            f" The forecast expects {span(forecast['failures_left'])} more among the {among}. That range trusts the "
            f"forecast, and is meant to hold {10 * forecast['confidence']:g} times in 10."
        )
    if not audit:
        recent = max(int(content["executed"] * _RECENT), 1)
        late = sum(at > content["executed"] - recent for at in each["failures_at"])
        last = counted(recent, "execution").removeprefix("1 ")
        return [*lines, f"The last {last} found {late:,}. Without an audit, any pending test may fail."]
    lines.append(
        f"The audit's bound, which assumes nothing: with {_percent(audit['confidence'])} confidence, "
        f"{span(audit['failures_left'])} failures are among the {among}."
    )
    if size := audit["to_halve"]:
        lines[-1] += (
            f" About {size - audit['tests']:,} more executions would halve it, unless they fail more often than the "
            f"audited ones. To spend them, add --audit {size}."
        )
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


def on_vain_search(content: Content, each: Content) -> list[str]:
    if not is_search(content) or each["executed"]["fail"] or each["executed"]["pass"] < 2:
        return []
    if not (test := each["closest"]):
        return [
            "The search found no failure, but it had no margin to follow, as all tests passed alike. If you can, "
            "require a distance such as min_gap > 0, rather than collisions == 0."
        ]
    return [
        f"The search found no failure, which does not prove that there is none. The closest was "
        f"{test['test']}, with a margin of {test['margin']:g}. To repeat it: {test['command']}"
    ]


def _on_rate(content: Content, each: Content) -> list[str]:
    if not (rate := each["failure_rate"]):
        return []
    line = f"Failure rate of {_whole_suite(content)}: {share(rate['likely'])}"
    if each["forecast"]:
        line += f" ({span(rate['forecast'], share)} by the forecast"
        line += f"; {span(rate['bound'], share)} by the audit)" if each["audit"] else ")"
    if content["has_distributions"]:
        line += (
            ". If gentv generate made the suite, the probability of failing under the declared distributions is "
            f"{span(rate['if_sampled'], share)}, a range that is meant to hold 9 times in 10"
        )
    return [f"{line}."]


def span(ends: Sequence[Any], text: Callable[[Any], str] = "{:,}".format) -> str:
    return " to ".join(dict.fromkeys(map(text, ends)))


def share(part: float) -> str:
    return f"{100 * part:.1f}%" if part >= 0.01 else f"{Decimal(f'{100 * part:.2g}'):f}%"


def _on_audit(each: Content) -> list[str]:
    lines = []
    if audit := each["audit"]:
        low, high = audit["interval"]
        lines.append(
            f"Audited error: {audit['wrong']:,} of {audit['tests']:,} ({audit['error']:.1%}). With "
            f"{_percent(audit['confidence'])} confidence, {low:.1%} to {high:.1%} of the predicted "
            "verdicts are wrong."
        )
    return lines + [f"Withdrawn: {assertion}" for assertion in each["withdrawn"]]


def _on_changes(each: Content, has_errors: bool) -> list[str]:
    if not (changes := each["changes"]):
        return []
    lines = [
        f"Against the baseline{', counting errors as failures' * has_errors}: "
        f"{counted(changes['new failure'], 'new failure')}, "
        f"{changes['still failing']:,} still failing, {changes['fixed']:,} fixed, {changes['flaky']:,} flaky."
    ]
    remarks = {
        "new_not_executed_before": "The baseline never executed {:,} of the new failures.",
        "old_failures_not_executed": "This campaign did not execute {:,} of the baseline's failures.",
    }
    return lines + [words.format(changes[key]) for key, words in remarks.items() if changes[key]]


def _on_known_failures(each: Content) -> list[str]:
    return [
        f"Known failure ({entry['reason']}): {entry['failing']:,} of its {counted(entry['tests'], 'test')} failed."
        for entry in each["known_failures"]
    ]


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
        if (found := each["unexpected_failures"]) < needed:
            return (
                f"only {counted(found, 'test fails', 'tests fail')} {name}. With fewer than {needed:,}, missing one "
                f"is missing more than {_percent(content['max_missed'])} of them. To accept that, raise --max-missed"
                f"{', or name the other requirements with --requirement' * (len(content['requirements']) > 1)}."
            )
        if content["mode"] == "find-failures" and found > content["tests"] / 2:
            return f"most tests fail {name}, and --find-failures never predicts a failure."
    kinds = {each["flakiness"]["kind"] for each in content["requirements"].values()}
    cause = "The simulator is flaky" if "flaky" in kinds else "The verdict may hang on the inputs in an intricate way"
    return (
        f"the executed tests did not show clearly enough where the failures end. {cause}. A larger --max-missed or a "
        "lower --theta skips more, at a greater risk."
    )


def _percent(part: float) -> str:
    return f"{100 * part:.10g}%"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"

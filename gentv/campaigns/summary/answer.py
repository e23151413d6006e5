"""The opening of every account of a campaign: red or green, and why."""

from collections.abc import Mapping, Sequence
from typing import Any

Content = Mapping[str, Any]
_MOST_NAMED = 5
_MOVED = {
    "tests": "",
    "region": " They lie in one region.",
    "suite": " The suite as a whole has moved towards failing.",
}


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(names: Sequence[str], last: str = "and", most: int = _MOST_NAMED) -> str:
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else names
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def answer(content: Content) -> tuple[str, list[str]]:
    """A headline that stands alone, and the sentences that qualify it."""
    reasons = {"new": _on_new_failures(content), "fail": _on_failures(content), "error": _on_errors(content)}
    asked = content["red_for"] or content["fail_on"] or ["new" if content["baseline"] else "fail"]
    failing = content["failing"]
    # Whatever --fail-on asks for, a headline never keeps quiet about what a reader would take for red.
    present = {
        "new": _is_worse(content),
        "fail": not content["baseline"] and failing["executed"] + failing["predicted"],
        "error": not content["baseline"] and content["errors"],
    }
    told = [reasons[word] for word in (*asked, *(word for word in reasons if present[word] and word not in asked))]
    status = content["status"].capitalize() + " and unfinished" * (_is_cut(content) and bool(content["red_for"]))
    headline = f"{status}: {'; '.join(told)}. {_on_executed(content)}"
    lines = [line for name, each in content["requirements"].items() for line in _on_gate(content, name, each)]
    if content["baseline"] and (count := failing["executed"]) > failing["new"]:
        lines.append(f"In all, {count:,} of the executed tests {'fails' if count == 1 else 'fail'}.")
    return headline, [*lines, *on_causes(content), *on_coverage(content)]


def on_causes(content: Content) -> list[str]:
    """What no headline tells: a kind of regression that no count shows, and what was edited before a red night."""
    lines, changes = [], [each["changes"] for each in content["requirements"].values() if each["changes"]]
    if any(each["turned_flaky"] for each in changes):
        lines.append("The simulator was deterministic in the baseline, and is now flaky.")
    if jumped := sum(each["jumped"] for each in changes):
        lines.append(f"{counted(jumped, 'margin has', 'margins have')} fallen far beyond the noise.")
    if not content["failing"]["executed"] and not _is_worse(content) and (count := _failed_when_rerun(content)):
        lines.append(f"{counted(count, 'test')} passed at first and failed when rerun.")
    if _is_worse(content) and (changed := content["baseline"]["changed"]):
        names = [*changed["files"], *changed["settings"]]
        lines.append(f"Changed since the baseline: {listed(names) if names else 'no watched file, and no setting'}.")
        if earlier := content["baseline"]["changed_earlier"]:
            lines.append(f"Changed before that, since the new failures last ran: {listed(earlier)}.")
    if count := content["must_run_left"]:
        lines.append(f"{counted(count, 'test')} under must_run did not run.")
    return lines


def on_coverage(content: Content) -> list[str]:
    if not (found := content["coverage"]) or content["executed"] == content["tests"]:
        return []
    never = f"{counted(found['never_run'], 'test has', 'tests have')} never" if found["never_run"] else "Every test has"
    line = f"{never} run, and the oldest result is {counted(found['oldest_result'], 'night')} old."
    if count := found["never_judged"]:
        line += f" {counted(count, 'test has', 'tests have')} not run since a requirement was added or changed."
    if found["keeps_up"] is not False:
        return [line]
    if count := found["added_not_run"]:
        why = f"{counted(count, 'added test has', 'added tests have')} not run yet"
    elif nights := found["nights_per_rotation"]:
        why = f"at this pace a test waits about {nights:,} nights for its turn"
    else:
        why = "nothing was left for the tests that have waited longest"
    return [line, f"The budget cannot keep up: {why}."]


def located(found: Content, total: int, among: str) -> str:
    """Where some of so many tests lie, how many of them, and `among` how many others."""
    covered = round(found["confidence"] * found["support"])
    share = f"all {total:,}" if covered == total else f"{covered:,} of the {total:,}"
    return f"where {found['shown']} ({share}, among {found['support']:,} {among})."


def _failed_when_rerun(content: Content) -> int:
    return max(each["flakiness"]["both_verdicts_tonight"] for each in content["requirements"].values())


def _is_worse(content: Content) -> bool:
    return any(each["changes"] and each["changes"]["red"] for each in content["requirements"].values())


def _is_cut(content: Content) -> bool:
    return bool(content["stopped"] == "interrupt" or content["must_run_left"])


def _on_executed(content: Content) -> str:
    executed, predicted, pending = (content[key] for key in ("executed", "predicted", "pending"))
    if not predicted and not pending:
        return "The campaign made them itself." if content["generated"] else "All were executed."
    parts = [counted(executed, "was", "were") + " executed"]
    if predicted:
        parts.append(
            counted(predicted, "is", "are") + " predicted" + " to pass" * (not content["failing"]["predicted"])
        )
    parts += [counted(pending, "is", "are") + " pending"] * bool(pending)
    return f"{', '.join(parts[:-1])}, and {parts[-1]}."


def _on_failures(content: Content) -> str:
    failing, tests = content["failing"], counted(content["tests"], "test")
    found, known = failing["executed"] - failing["known"], f", besides {counted(failing['known'], 'known failure')}"
    if failing["predicted"]:
        text = f"{found:,} of {tests} failed, and {counted(failing['predicted'], 'more is', 'more are')} predicted to"
    elif found:
        text = f"{'at least ' * bool(content['pending'])}{found:,} of {tests} {'fails' if found == 1 else 'fail'}"
    else:
        text = f"no failure was found in {tests}"
    return text + known * bool(failing["known"])


def _on_errors(content: Content) -> str:
    count = content["unexpected_errors"]
    return f"{counted(count, 'test') if count else 'no test'} ended in an error" + ", besides known failures" * (
        content["errors"] > count
    )


def _on_new_failures(content: Content) -> str:
    if not (baseline := content["baseline"]):
        return ""
    tests, errors = counted(content["tests"], "test"), baseline["new_errors"]
    if new := baseline["new failure"]:
        among = f", {counted(errors, 'of them an error', 'of them errors')}" if errors else ""
        return f"{counted(new, 'new failure')} in {tests}{among}"
    if any(each["changes"]["turned_flaky"] for each in content["requirements"].values()):
        return f"some of the {tests} have turned flaky"
    if _is_worse(content):
        return f"more of the {tests} fail than flakiness explains"
    return f"no new failure was found in {tests}"


def _on_gate(content: Content, name: str, each: Content) -> list[str]:
    if not (changes := each["changes"]):
        return []
    lines, nights = [], 1 / changes["false_alarm_rate"]
    aim = f"The aim is to be red on at most 1 in {nights:.0f} nights without a change."
    if added := changes["new_added"]:
        lines.append(f"{counted(added, 'test that fails is', 'tests that fail are')} not in the baseline.")
    by_verdicts = changes["new failure"] > added + changes["jumped"] + changes["new_errors"]
    if by_verdicts and changes["odds"] is None and not changes["turned_flaky"]:
        is_shown = each["flakiness"]["kind"] == "deterministic"
        lines.append(
            f"The simulator {'is deterministic' if is_shown else 'gives no reruns'}, so one changed verdict counts."
        )
    elif changes["red"] and (odds := changes["odds"] or 0) * changes["false_alarm_rate"] >= 1:
        ratio = "over a million" if odds > 1e6 else f"{odds:,.0f}"
        # The odds weigh only a few coarse kinds of change. A description says better where the failures lie.
        moved = "" if changes["assertions"] else _MOVED[changes["moved"]]
        lines.append(f"A change explains the verdicts {ratio} times better than flakiness does.{moved} {aim}")
    among = "executed tests there that are not still failing as before"
    lines += [f"New failures lie {located(each, changes['new failure'], among)}" for each in changes["assertions"]]
    if count := changes["unsettled"]:
        failures = counted(count, "more failure" if changes["new failure"] else "failure")
        alone = " one by one" * changes["red"]
        if changes["odds"] is None:
            lines.append(
                f"{failures} may be older: the baseline never executed {'it' if count == 1 else 'them'}. To settle "
                "that, use gentv run on the old version."
            )
        else:
            lines.append(
                f"{failures} cannot be told from flakiness{alone}. To settle one, use gentv run with "
                f"--times 20 on the old version and on the new.{f' {aim}' * (not changes['red'])}"
            )
    return [f"{name}: {line}" for line in lines] if len(content["requirements"]) > 1 else lines

"""The opening of every account of a campaign: red or green, and why."""

from collections.abc import Mapping
from typing import Any

Content = Mapping[str, Any]
_MOVED = {
    "tests": "",
    "region": " They lie in one region.",
    "suite": " The suite as a whole has moved towards failing.",
}


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def answer(content: Content) -> tuple[str, list[str]]:
    """A headline, and the sentences that qualify it."""
    reasons = {"new": _on_new_failures(content), "fail": _on_failures(content), "error": _on_errors(content)}
    asked = content["red_for"] or content["fail_on"] or ["new" if content["baseline"] else "fail"]
    status = "Green so far" if content["stopped"] == "interrupt" and not content["red_for"] else content["status"]
    headline = f"{status.capitalize()}: {'; '.join(reasons[word] for word in reasons if word in asked)}."
    lines = [line for name, each in content["requirements"].items() for line in _on_gate(content, name, each)]
    failing = content["failing"]
    present = {"new": _is_worse(content), "fail": failing["executed"], "error": content["errors"]}
    if failing["new"]:
        # The one count includes the other, so neither comes "besides".
        present |= {"new": False, "fail": False}
        if asked != ["new"] or failing["executed"] > failing["new"]:
            lines.append(f"In all, {_found(content)}, including {counted(failing['new'], 'new one')}.")
    besides = [reasons[word] for word in reasons if present[word] and word not in asked]
    if not failing["executed"] and (count := _failed_when_rerun(content)):
        besides.append(f"{counted(count, 'test')} passed at first and failed when rerun")
    if content["pending"]:
        besides.append(f"{counted(content['pending'], 'test was', 'tests were')} not executed")
    return headline, lines + [f"Besides, {'; '.join(besides)}."] * bool(besides)


def located(found: Content, total: int, among: str) -> str:
    """Where some of so many tests lie, how many of them, and `among` how many others."""
    covered = round(found["confidence"] * found["support"])
    share = f"all {total:,}" if covered == total else f"{covered:,} of the {total:,}"
    return f"where {found['shown']} ({share}, among {found['support']:,} {among})."


def _failed_when_rerun(content: Content) -> int:
    return max(each["flakiness"]["both_verdicts_tonight"] for each in content["requirements"].values())


def _is_worse(content: Content) -> bool:
    return any(each["changes"] and each["changes"]["red"] for each in content["requirements"].values())


def _on_failures(content: Content) -> str:
    found, predicted = content["failing"]["executed"], content["failing"]["predicted"]
    if not found + predicted:
        return "no executed test failed"
    return _found(content) + f", and {predicted:,} more predicted" * bool(predicted)


def _found(content: Content) -> str:
    kind = "failure" if len(content["requirements"]) == 1 else "failing test"
    return f"{counted(content['failing']['executed'], f'{kind} was', f'{kind}s were')} found"


def _on_errors(content: Content) -> str:
    return f"{counted(content['errors'], 'test')} erred" if content["errors"] else "no test erred"


def _on_new_failures(content: Content) -> str:
    if new := content["baseline"] and content["baseline"]["new failure"]:
        return counted(new, "new failure")
    return "more tests fail than flakiness explains" if _is_worse(content) else "no new failure was shown"


def _on_gate(content: Content, name: str, each: Content) -> list[str]:
    if not (changes := each["changes"]):
        return []
    lines, nights = [], 1 / changes["false_alarm_rate"]
    aim = f"The aim is to be red on at most 1 in {nights:.0f} nights without a change."
    if added := changes["new_added"]:
        lines.append(f"{counted(added, 'test that fails is', 'tests that fail are')} not in the baseline.")
    if changes["red"] and changes["odds"] is None and changes["new failure"] > added:
        is_shown = each["flakiness"]["kind"] == "deterministic"
        lines.append(
            f"The simulator {'is deterministic' if is_shown else 'gives no reruns'}, so one changed verdict counts."
        )
    elif changes["red"] and (odds := changes["odds"] or 0) * changes["false_alarm_rate"] >= 1:
        ratio = "over a million" if odds > 1e6 else f"{odds:,.0f}"
        # The odds weigh only a few coarse kinds of change. A description says better where the failures lie.
        moved = "" if changes["assertions"] else _MOVED[changes["moved"]]
        lines.append(f"A change explains the verdicts {ratio} times better than flakiness does.{moved} {aim}")
    among = "executed tests there that did not fail before"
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

"""What came of shrinking a test: for programs, and in a few lines."""

import json

from gentv.campaigns.shrinking.edits import Editor, Test
from gentv.campaigns.shrinking.strategy import MOST_TRIES, Shrunk
from gentv.campaigns.strategy import Limit
from gentv.campaigns.summary.answer import Content, counted
from gentv.data.paths import PathDomain

_LONGEST_VALUE = 200
_STOPPED = {
    "budget": "The budget ran out, so a plainer test may fail too. To go on, run the same command with a larger one.",
    "interrupt": "It was interrupted, so a plainer test may fail too. To go on, run the same command again.",
}


def summary(name: str, original: Test, found: Shrunk, editor: Editor, spent: int, stopped: Limit | None) -> Content:
    return {
        "test": name,
        "requirement": found.requirement,
        "inputs": found.test,
        "seed": found.seed,
        "needed": [key for key in found.test if key in found.needed],
        "not_needed": [key for key in found.test if key in found.not_needed],
        "nominal": [key for key in found.test if editor.is_nominal(key, original[key])],
        "lengths": {
            key: [
                len(original[key]),
                len(value),
                "points" if isinstance(editor.domain(key), PathDomain) else "elements",
            ]
            for key, value in found.test.items()
            if editor.domain(key).is_list
        },
        "towards_a_passing_test": any(map(editor.is_borrowed, found.test)),
        "is_plainer": found.test != original,
        "kept_its_seed": found.noise == "seed",
        "measured": {"runs": len(found.measured), "failures": found.measured.count("fail")},
        "executions": spent,
        "stopped": stopped
        or (None if found.is_finished or (spent >= MOST_TRIES and not found.requirement) else "budget"),
    }


def for_terminal(content: Content, errors: list[str], command: str) -> list[str]:
    """`errors` are those of the test as it was given, and `command` executes the result."""
    spent = counted(content["executions"], "execution")
    if not content["requirement"]:
        why = (
            f" {counted(len(errors), 'of them', 'of them')} ended in an error, which is no failure: {errors[0]}"
            if errors
            else ""
        )
        ending = (
            "and it was stopped before that could settle it" if content["stopped"] else "so there is nothing to shrink"
        )
        return [f"{content['test']} did not fail in {spent}, {ending}.{why}"]

    def value_of(key: str) -> str:
        value = content["inputs"][key]
        text = f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
        return f"{key} = {text[:_LONGEST_VALUE]}{'…' * (len(text) > _LONGEST_VALUE)}"

    def shown(key: str) -> str:
        before, after, parts = content["lengths"].get(key, (0, 0, ""))
        return f"  {value_of(key)}" + f"  ({after} of its {before} {parts})" * (after < before)

    outcome = "was shrunk" if content["is_plainer"] else "no plainer test that does was found"
    lines = [f"{content['test']} fails {content['requirement']}, and {outcome} in {spent}.", ""]
    lines += ["What matters:", *map(shown, content["needed"])] if content["needed"] else []
    sorted_out = (*content["needed"], *content["not_needed"], *content["nominal"])
    others = [key for key in content["inputs"] if key not in sorted_out]
    lines += ["Kept, though not shown to matter:", *map(shown, others)] if others else []
    if plain := ", ".join(map(value_of, content["not_needed"])):
        lines.append(
            f"What does not, since it still fails with: {plain}" if lines[-1] else f"It still fails with: {plain}"
        )
    if content["towards_a_passing_test"]:
        lines.append(
            "Inputs without a default took their values in the nearest test that passed, which may share the cause."
        )
    runs, failures = content["measured"]["runs"], content["measured"]["failures"]
    lines += (
        ["", f"The result failed {failures} of {counted(runs, 'more execution')}, with new seeds."] if runs else [""]
    )
    if content["kept_its_seed"]:
        lines.append("It was shrunk with its own seed, which is in the file, as other seeds seldom failed.")
    elif runs and not failures:
        lines.append("So it may have lost its cause. Check it with --times.")
    lines += [_STOPPED[content["stopped"]]] if content["stopped"] else []
    return [*lines, "To see it fail:", f"  {command}"]

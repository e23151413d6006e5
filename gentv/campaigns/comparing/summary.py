"""A comparison as summary.json, as a table of verdicts, and in a few lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gentv.campaigns.comparing.result import Change, ComparisonResult, Pair, answer
from gentv.campaigns.strategy import Limit
from gentv.campaigns.suite import Suite, cell
from gentv.campaigns.summary.answer import Content, counted, listed
from gentv.campaigns.summary.brief import aligned
from gentv.campaigns.summary.content import described
from gentv.campaigns.summary.failures import Command
from gentv.campaigns.summary.markdown import literal
from gentv.formats.tables import Table

FORMAT, VERSION = "gentv-compare", 1


def summary(
    result: ComparisonResult,
    suite: Suite,
    files: Sequence[str],
    stopped: Limit | None,
    command: Command,
) -> dict[str, Any]:
    """Build summary.json. Keys are only ever added."""

    def of_test(test: int, name: str) -> dict[str, Any]:
        old, new = np.sum([each.fails(name) for each in result.pairs[test]], axis=0).tolist()
        counts = {"pairs": len(result.pairs[test]), "old_failures": old, "new_failures": new}
        return {"test": suite.id_of(test), **counts, "command": command(suite.id_of(test))}

    def of_requirement(name: str, change: Change) -> dict[str, Any]:
        firsts = [pairs[0] for pairs in result.pairs.values()]
        return {
            "answer": answer([change]),
            "difference": list(change.difference[1:]),
            "likely_difference": change.difference.likely,
            "rise_ruled_out": change.ruled_out,
            "failure_rate": change.rates and dict(zip(("old", "new"), change.rates, strict=True)),
            "margin": change.margin and {"likely": change.margin.likely, "difference": list(change.margin[1:])},
            "errors": {
                side: sum(getattr(p, side).judgements[name].verdict == "error" for p in firsts)
                for side in ("old", "new")
            },
            "broken": [of_test(test, name) for test in change.broken],
            "fixed": [of_test(test, name) for test in change.fixed],
            "broken_where": described(change.broken_where, suite.space),
            "fixed_where": described(change.fixed_where, suite.space),
        }

    return {
        "format": FORMAT,
        "version": VERSION,
        "answer": answer(list(result.changes.values())),
        "old": files[0],
        "new": files[1],
        "stopped": stopped,
        "tests": len(suite.rows_of_tests),
        "compared": len(result.pairs),
        "executions": result.executions,
        "requirements": {name: of_requirement(name, each) for name, each in result.changes.items()},
    }


def verdicts_table(result: ComparisonResult, suite: Suite) -> Table:
    """The suite, with each version's verdict and margin in the test's first pair."""
    tests, several = range(len(suite.rows_of_tests)), len(result.changes) > 1
    firsts: list[Pair | None] = [result.pairs[test][0] if test in result.pairs else None for test in tests]
    columns = {} if suite.has_names else {"test": list(map(suite.id_of, tests))}
    for name in result.changes:
        for part in ("verdict", "margin"):
            for side in ("old", "new"):
                cells = [cell(getattr(getattr(each, side).judgements[name], part)) if each else "" for each in firsts]
                columns[f"{side}_{part}" + f"_{name}" * several] = cells
    return suite.with_columns({name: np.array(cells, object) for name, cells in columns.items()})


def headline(content: Content) -> str:
    requirements = content["requirements"]

    def named(*answers: str) -> str:
        return listed([name for name, each in requirements.items() if each["answer"] in (*answers, "mixed")])

    if content["answer"] == "undecided":
        rise = 100 * max(each["rise_ruled_out"] for each in requirements.values())
        which = "the" if len(requirements) == 1 else "any one"
        bound = f"A rise of over {rise:.1f} percentage points in {which} failure rate is ruled out, with 95% confidence"
        verdict = f"neither version was shown to fail more often. {bound if rise < 100 else 'Nothing is ruled out'}"
    else:
        parts = [f"fails {named('worse')} more often"] if content["answer"] != "better" else []
        parts += [f"fails {named('better')} less often"] if content["answer"] != "worse" else []
        verdict = f"the new version {', and '.join(parts)}, over the suite or in a part of it"
    cut = ", before an interrupt" * (content["stopped"] == "interrupt")
    ran = f"{content['compared']:,} of {counted(content['tests'], 'test')} ran on both{cut}."
    return f"{content['answer'].capitalize()}: {verdict}. {ran}"


def table(content: Content) -> list[list[str]]:
    """With its headings. The intervals are of 95%."""
    rows = [["requirement", "answer", "failure rate, in points", "margin", "tests worse", "tests better"]]
    for name, each in content["requirements"].items():
        rate = "{:+.1f} ({:+.1f} to {:+.1f})".format(
            *(100 * v for v in (each["likely_difference"], *each["difference"]))
        )
        margin = each["margin"] and "{:+.2g} ({:+.2g} to {:+.2g})".format(
            each["margin"]["likely"], *each["margin"]["difference"]
        )
        rows.append(
            [name, each["answer"], rate, margin or "unknown", f"{len(each['broken']):,}", f"{len(each['fixed']):,}"]
        )
    return rows


def remarks(content: Content) -> list[str]:
    lines = []
    for name, each in content["requirements"].items():
        of = f" {name}" * (len(content["requirements"]) > 1)
        for key, what in (("broken", f"now fail{of}"), ("fixed", f"now pass{of}")):
            if found := each[f"{key}_where"]:
                is_all = max(round(one["confidence"] * one["support"]) for one in found) >= len(each[key])
                where = listed([one["shown"] for one in found], "or where")
                lines.append(f"{'The' if is_all else 'Most'} tests that {what} lie where {where}.")
        if any((errors := each["errors"]).values()):
            lines.append(
                f"Errors count as failures{of and ' of' + of}: "
                f"{errors['old']:,} on the old version, and {errors['new']:,} on the new."
            )
    return lines


def _start_with(content: Content) -> list[str]:
    worse = (each for each in content["requirements"].values() if each["answer"] in ("worse", "mixed"))
    return next((["Start with:", f"  {each['broken'][0]['command']}"] for each in worse if each["broken"]), [])


def for_terminal(content: Content) -> list[str]:
    after = [*remarks(content), *_start_with(content)]
    return [headline(content), "", *aligned(table(content)), *[""] * bool(after), *after]


def as_markdown(content: Content) -> str:
    headings, *rows = [list(map(literal, row)) for row in table(content)]
    lines = [
        f"## {literal(content['new'])} against {literal(content['old'])}",
        "",
        f"**{literal(headline(content))}**",
        "",
    ]
    lines += [f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows)]
    lines += [f"\n{literal(each)}" for each in remarks(content)]
    if start := _start_with(content):
        lines += ["", start[0], "", *(f"    {line}" for line in start[1].strip().splitlines())]
    return "\n".join(lines) + "\n"

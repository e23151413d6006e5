"""A campaign's summary for a CI job's page."""

import re

from gentv.campaigns.summary import words
from gentv.campaigns.summary.answer import Content, answer
from gentv.campaigns.summary.breakdown import by_table


def as_markdown(content: Content) -> str:
    headline, why = answer(content)
    lines = [f"## Campaign on {literal(content['system'])}", "", f"**{literal(headline)}**", ""]
    lines += [f"{literal(each)}\n" for each in (*why, *words.on_known_passes(content))]
    lines += [f"**Warning:** {literal(each)}\n" for each in words.warnings(content)]
    if tests := content["look_at"]:
        columns = ["test", "requirement", *["change"] * bool(content["baseline"]), "margin", "seed"]
        shown = [each | {"requirement": words.requirements_of(each)} for each in tests]
        cells = [["" if each[key] is None else literal(str(each[key])) for key in columns] for each in shown]
        rows = [["look at first", *columns[1:]], ["---"] * len(columns), *cells]
        lines += [*(f"| {' | '.join(row)} |" for row in rows), "", "To repeat the first:", ""]
        lines += [*(f"    {line}" for line in tests[0]["command"].splitlines()), ""]
        if shrink := content["shrink"]:
            lines += ["To find what in it matters:", "", *(f"    {line}" for line in shrink.splitlines()), ""]
    if rows := [list(map(literal, row)) for row in by_table(content["by"])]:
        lines += [*(f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])), ""]
    whole, *details = words.on_the_whole(content)
    lines += [f"<details><summary>{whole}</summary>", "", *(f"- {each}" for each in details)]
    lines += [f"- {literal(each)}" for each in words.on_the_suite(content)]
    for name, each in content["requirements"].items():
        first, *others = words.on_requirement(content, each)
        lines.append(f"- {literal(f'{name}: {first}')}")
        lines += [f"  - {literal(line)}" for line in (*others, *words.on_groups(each))]
    lines += [*(f"- {literal(each)}" for each in words.on_the_end(content)), "", "</details>"]
    return "\n".join(lines) + "\n"


def literal(text: str) -> str:
    """A user's names and categories must not become links, markup or mentions."""
    return re.sub(r"[\\`*_\[\]<>|~&#$@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", " ".join(text.split()))

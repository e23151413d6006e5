"""What a campaign prints: the answer, a row for each requirement, and what to do next."""

from collections.abc import Sequence

from gentv.campaigns.summary import words
from gentv.campaigns.summary.answer import Content, answer, counted, listed, on_causes, on_coverage
from gentv.campaigns.summary.breakdown import by_table

_LONG = 24
"""In lines. The answer may then have scrolled out of sight, and is repeated at the end."""


def for_terminal(content: Content, verbose: bool = False) -> list[str]:
    headline, why = answer(content)
    parts = [[headline, *why], words.in_full(content)] if verbose else [[headline], _table(content), _next(content)]
    parts.insert(2, aligned(by_table(content["by"])))
    lines = [line for part in parts if part for line in ("", *part)][1:]
    return lines + ["", headline] * (verbose or len(lines) > _LONG)


def _table(content: Content) -> list[str]:
    rows = [{"requirement": name} | _row(content, each) for name, each in content["requirements"].items()]
    columns = [name for name in rows[0] if any(row[name] for row in rows)]
    return aligned([columns, *([row[name] or "0" for name in columns] for row in rows)])


def aligned(cells: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _row(content: Content, each: Content) -> dict[str, str]:
    """A column that is blank in every row is left out."""
    known, predicted = sum(entry["failing"] for entry in each["known_failures"]), each["predicted"]["fail"]
    if changes := each["changes"]:
        row = {"new failures": f"{changes['new failure']:,}"}
        row |= {key: f"{changes[key]:,}" * bool(changes[key]) for key in ("still failing", "fixed", "flaky")}
    else:
        row = {"failures": f"{each['executed']['fail']:,}" + f" + {predicted:,} predicted" * bool(predicted)}
    row["known failures"] = f"{known:,}" * bool(known)
    if any(other["failure_rate"] for other in content["requirements"].values()) and not changes:
        row["failure rate"] = _rate(each)
    if content["predicted"] or (content["pending"] and not changes):
        row["undetected failures"] = _undetected(content, each)
    if any(other["passes_rest_on"] in words.BASES for other in content["requirements"].values()):
        row["passes rest on"] = {"audit": "the audit's bound", None: "executions"}.get(
            each["passes_rest_on"], f"its {each['passes_rest_on']}"
        )
    return row


def _rate(each: Content) -> str:
    if not (rate := each["failure_rate"]):
        return "unknown"
    is_exact = len(set(map(words.share, rate["forecast"]))) == 1
    return words.share(rate["likely"]) + f" ({words.span(rate['forecast'], words.share)})" * (not is_exact)


def _undetected(content: Content, each: Content) -> str:
    parts = [f"{words.span(each['forecast']['failures_left'])} expected"] if each["forecast"] else []
    parts += [f"at most {each['audit']['failures_left'][1]:,}"] if each["audit"] else []
    return "; ".join(parts) or ("unknown" if content["pending"] else "0")


def _next(content: Content) -> list[str]:
    lines = [*on_causes(content), *_on_doubts(content), *words.on_known_passes(content), *on_coverage(content)]
    if count := content["results"]["from_journal"]:
        lines.append(f"{counted(count, 'result')} came from the journal.")
    lines += words.on_the_end(content, in_brief=True)
    if tests := content["look_at"]:
        where = _where(content, tests[0]["requirement"])
        return [
            *lines,
            f"{where}Start with:",
            *(f"  {each}" for each in (tests[0]["command"], content["shrink"]) if each),
        ]
    each_search = (words.on_vain_search(content, each) for each in content["requirements"].values())
    return lines + next(filter(None, each_search), [])


def _on_doubts(content: Content) -> list[str]:
    doubts = {name: each["changes"]["unsettled"] for name, each in content["requirements"].items() if each["changes"]}
    if content["red_for"] or not (count := sum(doubts.values())):
        return []
    return [f"{counted(count, 'failure')} may or may not be new. summary.md says how to settle that."]


def _where(content: Content, name: str) -> str:
    each = content["requirements"][name]
    changes = each["changes"]
    found: Sequence[Content] = changes["assertions"] if changes else each["failures_where"]
    if not found:
        return ""
    total = changes["new failure"] if changes else each["unexpected_failures"]
    kind = "new failures" if changes else "failures found" if content["pending"] else "failures"
    of = f" of {name}" * (len(content["requirements"]) > 1)
    share = "The" if max(round(one["confidence"] * one["support"]) for one in found) >= total else "Most"
    return f"{share} {kind}{of} lie where {listed([one['shown'] for one in found], 'or where')}. "

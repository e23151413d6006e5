"""The suite in parts: the results for each value of a column, and where it has no tests."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.campaigns.result import CampaignResult
from gentv.campaigns.suite import Suite
from gentv.campaigns.summary.groups import range_text
from gentv.formats.readers.table import abridged
from gentv.logic.arrays import is_blank
from gentv.logic.conditions import Aggregate, count_of
from gentv.logic.printing import name_text

_WIDE, _BY_CHANCE = 0.2, 0.01
"""A stretch without tests is named if it is this share of its range, and random tests would seldom leave one."""
_MOST_SHOWN = 20


def by_column(result: CampaignResult, suite: Suite, column: str) -> dict[str, Any]:
    """It counts rows. A rate is of those with a verdict, and is given only once none of the group is pending."""
    table, ledger = suite.table, result.ledger
    values, codes = np.unique(
        np.array(table.text(at := table.position(column)).to_pylist(), object), return_inverse=True
    )
    said = np.array([each.verdicts for each in result.requirements.values()])
    fails = (said == "fail").any(axis=0)
    masks = {
        "tests": np.ones(len(ledger)),
        "executed": ~ledger.pending,
        "failures": fails,
        "predicted_failures": fails & result.predicted,
        "errors": ledger.erred,
        "pending": ledger.pending & ~result.predicted,
        "with_verdict": fails | ((said == "pass").any(axis=0) & ~ledger.erred),
    }
    counts = {key: np.bincount(codes, each[suite.test_of_row]).astype(int).tolist() for key, each in masks.items()}
    groups = [{"value": value} | {key: each[n] for key, each in counts.items()} for n, value in enumerate(values)]
    for each in groups:
        has_rate = each["with_verdict"] and not each["pending"] and not result.generated
        each["rate"] = each["failures"] / each["with_verdict"] if has_rate else None
    return {"column": table.names[at], "groups": sorted(groups, key=lambda each: -each["failures"])}


def by_table(found: Mapping[str, Any] | None) -> list[list[str]]:
    """With its heading."""
    if not found:
        return []
    rows = [[found["column"], "tests", "executed", "failures", "rate"]]
    for each in found["groups"][:_MOST_SHOWN]:
        counts = [f"{each[key]:,}" for key in ("tests", "executed", "failures")]
        counts[-1] += f" ({each['predicted_failures']:,} predicted)" * bool(each["predicted_failures"])
        rate = "unknown" if each["rate"] is None else f"{each['rate']:.1%}"
        rows.append([" ".join(each["value"].split())[:60] or "(blank)", *counts, rate])
    more = len(found["groups"][_MOST_SHOWN:])
    return rows + [[f"{more:,} more in summary.json", "", "", "", ""]] * bool(more)


def untested(ledger: Ledger) -> list[str]:
    """For each input and each list's length, the categories or the widest stretch of its range that no test has."""
    found = []
    for name, domain in ledger.flat.inputs.items():
        if isinstance(name, Aggregate) and name != count_of(name.source):
            continue
        values = ledger.flat_columns[name][ledger.inside]
        if not len(values := values[~is_blank(values)]):
            continue
        if domain.values:
            absent = sorted(set(domain.values) - set(values.tolist()), key=domain.values.index)
            found += [f"{name_text(name)} = {abridged(map(str, absent), 5, ' or ')}"] * bool(absent)
        elif domain.high > domain.low:
            whole = domain.kind == "integer"
            ends = np.r_[domain.low - whole, np.unique(values.clip(domain.low, domain.high)), domain.high + whole]
            low, high = ends[(at := np.diff(ends).argmax())] + whole, ends[at + 1] - whole
            share = (high - low + whole) / (domain.high - domain.low + whole)
            if share >= _WIDE and len(values) * (1 - share) ** (len(values) - 1) < _BY_CHANCE:
                found.append(f"{name_text(name)} {range_text(low, high, ledger.flat.unit(name))}")
    return found

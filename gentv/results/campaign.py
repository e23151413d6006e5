"""A campaign's folder, or its table of verdicts."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gentv.errors import GenTVError, unknown
from gentv.execution.folders import version_of
from gentv.files import read_json
from gentv.formats.tables import Format, Table, read_table
from gentv.formats.tables.matching import input_positions
from gentv.formats.tables.own_columns import own_positions, stem_of, with_users_names
from gentv.results.journal import simulators_in
from gentv.results.part import Part

_TABLES = ("verdicts.csv", "verdicts.xlsx")


def summary_in(folder: Path) -> dict[str, Any] | None:
    """None if no campaign wrote the folder."""
    try:
        content = read_json(folder / "summary.json") if (folder / "summary.json").is_file() else None
    except (GenTVError, ValueError):
        return None
    is_ours = isinstance(content, dict) and {"system", "requirements", "tests", "executed"} <= content.keys()
    return content if is_ours else None


def chose_its_tests(summary: dict[str, Any]) -> bool:
    return bool(summary.get("generated") or summary["executed"] < summary["tests"])


def read_campaign(path: Path, given: Format, requirement: str | None, is_needed: bool) -> Part | None:
    """`is_needed` says that nothing but `requirement` tells which runs passed."""
    folder = path.parent if path.name in _TABLES else path
    files = [each for name in _TABLES if (each := folder / name).is_file() and path in (folder, each)]
    if not files or (summary := summary_in(folder)) is None:
        return None
    table = with_users_names(read_table(max(files, key=lambda each: each.stat().st_mtime), given))
    names = list(summary["requirements"])
    if requirement not in names and is_needed and len(names) > 1:
        if requirement is not None:
            raise GenTVError(f"{folder}: {unknown('requirement', requirement, names)}")
        raise GenTVError(f"{folder} has several requirements: {', '.join(names)}. Pick one with --requirement.")
    name = names[0] if len(names) == 1 else requirement if requirement in names else None
    table = replace(table, verdict=name and ("verdict" if len(names) == 1 else f"verdict_{name}"))
    simulators = simulators_in(folder / "journal")
    part = Part(
        table,
        added_outputs(table),
        selected=chose_its_tests(summary),
        version=frozenset(map(version_of, simulators)),
        time=max(simulators.values(), default=(folder / "summary.json").stat().st_mtime),
    )
    if not (folder / "history.json").is_file():
        return part
    try:
        history = read_json(folder / "history.json")
        inputs = input_positions(table, list(history["inputs"])).values()
        margins = np.array(history["requirements"][name]["margins"], float) if name else None
        return replace(
            part,
            not_inputs=[each for at, each in enumerate(table.names) if at not in inputs],
            margins=None if margins is None else (read_table(history["inputs"]), margins),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise GenTVError(f"{folder / 'history.json'} is damaged ({error!r}). Restore it, or delete it.") from None


def added_outputs(table: Table) -> list[str]:
    """A campaign writes the outputs after its `source` and `reason`."""
    own = own_positions(table)
    ends = [
        at for at in own if table.names[at] == "reason" and at - 1 in own and stem_of(table.names[at - 1]) == "source"
    ]
    return [name for at, name in enumerate(table.names) if ends and at > ends[0] and at not in own]

"""A campaign's folder, or its table of verdicts."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gentv.campaigns.baseline import read_history
from gentv.campaigns.folder import Folder, verdict_column
from gentv.campaigns.matching import SEED
from gentv.errors import GenTVError, unknown
from gentv.execution.versions import version_of
from gentv.formats.tables import Format, Table, read_table
from gentv.formats.tables.matching import input_positions
from gentv.formats.tables.numbers import read_quantities
from gentv.formats.tables.own_columns import own_positions, stem_of, with_users_names
from gentv.results.from_journal import simulators_in
from gentv.results.part import Part


def chose_its_tests(summary: dict[str, Any]) -> bool:
    return bool(summary.get("generated") or summary["executed"] < summary["tests"])


def read_campaign(path: Path, given: Format, requirement: str | None, is_needed: bool) -> Part | None:
    """None if `path` is no campaign's. `is_needed` is true if the caller gave no other rule for the verdicts."""
    folder = Folder.holding(path)
    if (file := folder.table() if path == folder.path else path) is None or (summary := folder.read_summary()) is None:
        return None
    table = with_users_names(read_table(file, given))
    names = list(summary["requirements"])
    if requirement not in names and is_needed and len(names) > 1:
        if requirement is not None:
            raise GenTVError(f"{folder.path}: {unknown('requirement', requirement, names)}")
        raise GenTVError(f"{folder.path} has several requirements: {', '.join(names)}. Pick one with --requirement.")
    name = names[0] if len(names) == 1 else requirement if requirement in names else None
    table = replace(table, verdict=name and verdict_column(name, names))
    simulators = simulators_in(folder.journal)
    part = Part(
        table,
        added_outputs(table),
        selected=chose_its_tests(summary),
        version=frozenset(map(version_of, simulators)),
        time=max(simulators.values(), default=folder.summary.stat().st_mtime),
    )
    if not folder.history.is_file():
        return part
    try:
        stored = read_history(folder)
        tests = {key: values.tolist() for key, values in stored.tests.items() if key != SEED}
        inputs = input_positions(table, list(tests)).values()
        margins: tuple[Table, np.ndarray] | None
        # The history knows a list only by its digest. Before version 4 there were none, and no margins in the table.
        column = f"margin_{name}" if len(names) > 1 else "margin"
        own = [at for at, each in enumerate(table.names) if re.sub("^(gentv_)+", "", each) == column]
        if name and own and summary.get("version", 0) >= 4:
            margins = table, read_quantities(table, own[-1]).values
        else:
            margins = (read_table(tests), stored.requirements[name].margins) if name else None
        return replace(
            part,
            not_inputs=[each for at, each in enumerate(table.names) if at not in inputs],
            margins=margins,
        )
    except (KeyError, TypeError, ValueError) as error:
        raise GenTVError(f"{folder.history} is damaged ({error!r}). Restore it, or delete it.") from None


def added_outputs(table: Table) -> list[str]:
    """A campaign writes the outputs after its `source` and `reason`."""
    own = own_positions(table)
    ends = [
        at for at in own if table.names[at] == "reason" and at - 1 in own and stem_of(table.names[at - 1]) == "source"
    ]
    return [name for at, name in enumerate(table.names) if ends and at > ends[0] and at not in own]

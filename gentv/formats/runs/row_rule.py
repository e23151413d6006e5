"""What the user said about a table's rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from gentv.data import fields
from gentv.data.names import folded
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, log
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.runs.long_format import requirement_positions, rows_of
from gentv.formats.tables.matching import rows_where


@dataclass(frozen=True)
class RowRule:
    run_id: str | None = None
    """The columns, with commas between, whose value all rows of a run share; or "row", or "file"."""
    requirement: str | None = None
    """The one to keep, where there is a row per requirement."""
    clock: str | None = None
    """The column that holds the time, in the table or in the trace files that it names."""
    clock_unit: str | None = None
    where: str | None = None
    """The rows to keep, as in `id=ego`: those of the trace files that the table names, or else the table's."""
    element: str | None = None
    """In an XML trace file, the element that is a row."""
    traces: str | None = None
    """The column that names the trace files."""
    blanks: str | None = None
    """`hold` if a blank in a trace means that its signal had no new sample; by default it is a `gap`."""

    @property
    def trace_format(self) -> TraceFormat:
        blanks = fields.choice(self.blanks or "gap", "blanks", ("gap", "hold"))
        return TraceFormat(
            clock=self.clock, clock_unit=self.clock_unit, blanks=blanks, element=self.element, where=self.wanted
        )

    @property
    def wanted(self) -> dict[str, tuple[str, ...]]:
        """For each column of `where`, the values to keep."""
        wanted: dict[str, tuple[str, ...]] = {}
        for pair in re.split(r",(?=[^,=]*=)", self.where) if self.where else ():
            name, _, value = map(str.strip, pair.partition("="))
            if not name or not value:
                raise GenTVError(f"--where is {self.where!r}. Give a column and its value, as in id=ego.")
            wanted[name] = (*wanted.get(name, ()), value)
        return wanted

    @property
    def is_each_row(self) -> bool:
        return folded(self.run_id or "") == "row"

    def kept(self, tables: Sequence[Table]) -> list[Table]:
        """The rows that `where` keeps."""
        kept = [rows_where(table, self.wanted) for table in tables]
        if self.where:
            if empty := [table.source for table in kept if not len(table)]:
                raise GenTVError(f"no row of {empty[0]} has {self.where}. Correct --where.")
            log.info(f"Rows: the {sum(map(len, kept)):,} of {sum(map(len, tables)):,} with {self.where} were kept.")
        return kept

    def id_positions(self, table: Table) -> list[int]:
        """Within a file, the columns that tell runs apart."""
        return [table.position(name) for name in self._id_names(table)]

    def as_dict(self) -> dict[str, str]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def as_far_as(self, table: Table) -> "RowRule":
        """What of a rule for the training runs applies to newer ones, which may come with a plain row per run."""
        has_ids = all(table.find(name) is not None for name in self._id_names(table))
        is_long = self.requirement is not None and (requirement_positions(table) or rows_of(table, self.requirement))
        has_traces = self.traces is not None and table.find(self.traces) is not None
        kept = {"run_id": has_ids, "requirement": is_long, "traces": has_traces}
        return replace(self, **{key: None for key, applies in kept.items() if not applies})

    def _id_names(self, table: Table) -> list[str]:
        if self.run_id is None or self.is_each_row:
            return []
        if table.find(self.run_id) is not None:
            return [self.run_id]
        return [] if folded(self.run_id) == "file" else self.run_id.split(",")


def declared_rows(section: Mapping[str, Any], place: str) -> RowRule:
    """From the keys of a system's file that are named after the flags."""
    pairs = [
        f"{name}={value}"
        for name, values in fields.mapping(section.get("where", {}), f"{place}.where").items()
        for value in (values if isinstance(values, list) else [values])
    ]
    keys = [key for key in ("run_id", "clock", "clock_unit", "element", "traces", "blanks") if key in section]
    return RowRule(where=",".join(pairs) or None, **{key: fields.text(section[key], f"{place}.{key}") for key in keys})

"""What the user said about a table's rows."""

from dataclasses import asdict, dataclass, replace

from gentv.data.names import folded
from gentv.formats.tables.runs.long_format import requirement_positions, rows_of
from gentv.formats.tables.table import Table


@dataclass(frozen=True)
class RowRule:
    run_id: str | None = None
    """The columns, with commas between, whose value all rows of a run share; or "row", or "file"."""
    requirement: str | None = None
    """The one to keep, where there is a row per requirement."""
    clock: str | None = None
    """The column that holds the time, in the table or in the trace files that it names."""
    clock_unit: str | None = None

    @property
    def is_each_row(self) -> bool:
        return folded(self.run_id or "") == "row"

    def id_positions(self, table: Table) -> list[int]:
        """Within a file, the columns that tell runs apart."""
        return [table.position(name) for name in self._id_names(table)]

    def as_dict(self) -> dict[str, str]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def as_far_as(self, table: Table) -> "RowRule":
        """What of a rule for the training runs applies to newer ones, which may come with a plain row per run."""
        has_ids = all(table.find(name) is not None for name in self._id_names(table))
        is_long = self.requirement is not None and (requirement_positions(table) or rows_of(table, self.requirement))
        return replace(self, run_id=self.run_id if has_ids else None, requirement=self.requirement if is_long else None)

    def _id_names(self, table: Table) -> list[str]:
        if self.run_id is None or self.is_each_row:
            return []
        if table.find(self.run_id) is not None:
            return [self.run_id]
        return [] if folded(self.run_id) == "file" else self.run_id.split(",")

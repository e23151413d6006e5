"""Tables of past runs as a simulator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gentv.files import PathLike
from gentv.simulators.outputs import Outputs, SimulationError, plain_outputs

if TYPE_CHECKING:
    from gentv.data.space import InputSpace
    from gentv.formats.tables import Table

Spellings = Mapping[str, Sequence[str]]


class Recorded:
    """Looks a test up by its inputs; every other column is an output.

    The rows with a test's inputs, in the order of the tables, are its reruns. None is ever given twice. `spellings`
    holds the outputs that will be read, each with the texts it is compared to; the tables may have them in any case.
    """

    def __init__(self, tables: Sequence[PathLike], space: InputSpace, spellings: Spellings | None = None) -> None:
        self._rows: dict[tuple, list[Outputs]] = {}
        for table in tables:
            for test, outputs in _read(table, space, spellings or {}):
                self._rows.setdefault(_key(test), []).append(outputs)

    def __call__(self, inputs: Mapping[str, Any], seed: int, rerun: int = 0) -> Outputs:
        rows = self._rows.get(_key(inputs), [])
        if not rows:
            raise SimulationError("the tables hold no run with these inputs")
        if rerun >= len(rows):
            raise SimulationError(f"this is run {rerun + 1} of the test, and the tables hold only {len(rows)}")
        return plain_outputs(rows[rerun])


def _key(test: Mapping[str, Any]) -> tuple:
    return tuple((name, _rounded(test[name])) for name in sorted(test))


def _rounded(value: Any) -> Any:
    """Spreadsheets keep 15 digits, so a test that went through one must still be found."""
    if isinstance(value, list | tuple):
        return tuple(map(_rounded, value))
    if isinstance(value, Mapping):
        return _key(value)
    return value if isinstance(value, str) else float(f"{value:.12g}")


def _read(table: PathLike, space: InputSpace, spellings: Spellings) -> list[tuple[dict[str, Any], Outputs]]:
    from gentv.formats.tables import read_table, typed_columns
    from gentv.formats.tables.matching import input_positions
    from gentv.formats.tables.own_columns import executed_only

    rows = executed_only(read_table(table))
    columns, inputs = typed_columns(rows, space), input_positions(rows, space.names).values()
    positions = {name: position for position, name in enumerate(rows.names) if position not in inputs}
    positions |= input_positions(rows, list(spellings))
    outputs = {name: _cells(rows, position, spellings.get(name)) for name, position in positions.items()}
    return [
        (space.as_test(columns, row), {name: cells[row] for name, cells in outputs.items()}) for row in range(len(rows))
    ]


def _cells(table: Table, position: int, texts: Sequence[str] | None) -> list[Any]:
    """An output that a requirement reads is typed as it needs; any other is a number where it is one."""
    from gentv.formats.tables.outputs import output_column

    values = output_column(table, position, as_text=bool(texts)).tolist()
    if texts is not None:
        return values
    cells = table.text(position).to_pylist()
    return [value if value == value else cell.strip() or None for value, cell in zip(values, cells, strict=True)]

"""The risk of each test in a user's table."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gentv.data.aggregates import inputs_behind
from gentv.formats.tables import Table, typed_columns
from gentv.formats.tables.writing import with_columns
from gentv.validator.core import ValidatorCore
from gentv.validator.storage import was_edited

_DIGITS = 4

log = logging.getLogger(__name__)


def table_risks(validator: ValidatorCore, table: Table) -> np.ndarray:
    columns = typed_columns(table, validator.space, validator.needed)
    read = inputs_behind(validator.risk_model.inputs if validator.risk_model else (), validator.space.inputs)
    if absent := [name for name in read if name not in columns]:
        listed = ", ".join(map(repr, absent))
        table.warn_once(f"{table.source} lacks {listed}, which the ranking reads. It takes a typical value instead.")
    return validator.chances(columns, len(table))


def riskiest_first(validator: ValidatorCore, batches: Iterable[Table], budget: int | None) -> Table:
    """With the column `risk`. Under a `budget`, no more than that many rows and one batch are held."""
    if validator.risk_model and was_edited(validator):
        log.warning("The assertions were edited. The ranking follows those that were added, but not other changes.")
    parts: list[tuple[Table, np.ndarray]] = []
    for batch in batches:
        parts.append((batch, table_risks(validator, batch)))
        if budget is not None:
            parts = [_sorted(parts, budget)]
    table, risks = _sorted(parts, budget)
    texts, codes = np.unique(np.char.mod(f"%.{_DIGITS}g", risks), return_inverse=True)
    return with_columns(table, {"risk": (texts.tolist(), codes)})


def _sorted(parts: list[tuple[Table, np.ndarray]], most: int | None) -> tuple[Table, np.ndarray]:
    tables, risks = [table for table, _ in parts], np.concatenate([each for _, each in parts])
    order = np.argsort(-risks, kind="stable")[:most]
    # As text, since the batches of an added column each have a dictionary of their own.
    columns = ([chunk for table in tables for chunk in table.text(at).chunks] for at in range(len(tables[0].cells)))
    cells = tuple(pa.chunked_array(chunks, pa.string()).take(order) for chunks in columns)
    rows = np.concatenate([table.rows for table in tables])[order]
    return replace(tables[0], cells=cells, rows=rows, origins=None), risks[order]

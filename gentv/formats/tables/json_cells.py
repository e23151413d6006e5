"""A column whose cells are lists or paths in JSON, to packed cells."""

import ast
import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.aggregates import BLOCK, Compound
from gentv.data.lists import BARE, MAX_LENGTH, ListDomain, codes_in, packed
from gentv.data.names import MISSING, folded
from gentv.errors import GenTVError, about
from gentv.formats.readers.table import Table, arrow_reader, as_mask

_LONGEST_LITERAL = 200_000
_BLANK = rf"(?i)^\s*({'|'.join(map(re.escape, MISSING))})\s*$"


def json_value(cell: str) -> Any:
    """None for a blank. A list as Python prints it, which is how pandas saves one, is read too."""
    if len(cell) < 20 and folded(cell) in MISSING:
        return None
    try:
        return json.loads(cell)
    except (ValueError, RecursionError) as error:
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell.strip()[:_LONGEST_LITERAL]))
        cause = f"{error.msg} at character {error.pos + 1}" if isinstance(error, json.JSONDecodeError) else "too deep"
        raise GenTVError(f"{cell[:60]!r} is not valid JSON ({cause}).") from None


def list_column(table: Table, position: int, domain: Compound) -> np.ndarray:
    column, cells = table.text(position), np.full(len(table), "", object)
    for start in range(0, len(table), BLOCK):
        block = column[start : start + BLOCK]
        given = ~as_mask(pc.match_substring_regex(block, _BLANK))
        rows, block = start + np.flatnonzero(given), block.filter(pa.array(given))
        if (quick := _at_once(block, domain)) is not None:
            cells[rows] = quick
            continue
        for row, text in zip(rows.tolist(), block.to_pylist(), strict=True):
            with about(table.place(position, row)):
                cells[row] = domain.cell(json_value(text))
    return cells


def _at_once(texts: pa.ChunkedArray, domain: Compound) -> np.ndarray | None:
    """By Arrow's parser. None if any cell is unusual in any way, which `Compound.cell` then settles or explains."""
    from pyarrow import json as arrow_json

    fields = domain.element.inputs if isinstance(domain, ListDomain) else {}
    types = {name: pa.string() if each.is_text else pa.float64() for name, each in fields.items()}
    element = pa.list_(pa.float64())
    if isinstance(domain, ListDomain):
        element = types[BARE] if domain.is_bare else pa.struct(types)
    data = "".join(f'{{"cell":{text}}}\n' for text in texts.to_pylist()).encode()
    options = arrow_json.ParseOptions(pa.schema({"cell": pa.list_(element)}), unexpected_field_behavior="error")
    try:
        read = arrow_json.read_json(arrow_reader(data), arrow_json.ReadOptions(False, len(data) + 1), options)
    except pa.ArrowException:
        return None
    lists = read["cell"].combine_chunks()
    items, lengths = lists.flatten(), lists.value_lengths().to_numpy(zero_copy_only=False)
    if len(lists) != len(texts) or lists.null_count or items.null_count or lengths.max() > MAX_LENGTH:
        return None
    if not isinstance(domain, ListDomain):
        numbers = items.flatten().to_numpy(zero_copy_only=False)
        are_points = (items.value_lengths().to_numpy() == 2).all() and np.isfinite(numbers).all()
        return packed(lengths, numbers.reshape(-1, 2)) if are_points else None
    columns = {}
    for (name, field), values in zip(fields.items(), [items] if domain.is_bare else items.flatten(), strict=True):
        if not field.is_text:
            columns[name] = numbers = values.to_numpy(zero_copy_only=False)
            if np.isfinite(numbers).sum() + values.null_count < len(numbers):
                return None
            continue
        coded = values.fill_null("").dictionary_encode()
        if field.kind == "category" and np.isinf(codes_in(field, coded.dictionary.to_pylist())).any():
            return None
        columns[name] = np.array(coded.dictionary.to_pylist(), object)[coded.indices.to_numpy()]
    with suppress(GenTVError):
        return domain.cells(lengths, domain.completed(columns))
    return None

"""A list of numbers in a cell of text, as the columns `name_0`, `name_1`, … that it gives in JSON."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count, takewhile

import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import as_number
from gentv.data.space import InputSpace
from gentv.formats.readers.frames import element
from gentv.formats.readers.mappings import MAX_LIST_LENGTH
from gentv.formats.readers.table import Table, as_text, cells_like, check_size, is_text

_NUMBER = r"(np\.\w+\()?([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|-?inf|nan|NaN|None|null)\)?"
_LIST = rf"^\s*((array\()?[\[(]\s*({_NUMBER}[\s,;]*)*[\])]\)?)?\s*$"
_SEVERAL = r"[\d.][\s,;)]+(np|[-+\d.])"


def holds_lists(column: pa.ChunkedArray) -> bool:
    """As JSON, Python, NumPy or MATLAB print them. A list of one number is read as that number anyway."""
    if not is_text(column) or not cells_like(column[:100], r"[\[(]").any():
        return False
    return bool(cells_like(column, _LIST).all() and cells_like(column, _SEVERAL).any())


def longest_list(column: pa.ChunkedArray) -> int:
    """0 if it is over the limit, and so a trace."""
    length = pc.max(pc.list_value_length(_split(column))).as_py() or 0
    return length if length <= MAX_LIST_LENGTH else 0


def with_elements(table: Table, lengths: Mapping[str, int]) -> Table:
    """Each of these columns gives way to so many of its elements."""
    if not any(lengths.values()):
        return table
    spread = {table.find(name): (name, length) for name, length in lengths.items() if length}
    check_size(table.source, len(table.names) + sum(lengths.values()))
    columns: list[tuple[str, pa.ChunkedArray, str, tuple[str, ...]]] = []
    for at, cells in enumerate(table.cells):
        if at in spread:
            (name, length), lists = spread[at], _split(as_text(cells))
            columns += [(f"{name}_{n}", element(lists, n).fill_null(""), table.unit(at), ()) for n in range(length)]
        else:
            columns.append((table.header[at], cells, table.unit(at), table.aliases_of(at)))
    header, cells, units, aliases = zip(*columns, strict=True)
    return replace(table, header=header, cells=cells, units=units, units_row=(), aliases=aliases, memo={})


def with_elements_for(table: Table, inputs: Iterable[str]) -> Table:
    """With the elements that are among `inputs`, and have no column yet."""
    lengths: dict[str, int] = {}
    for name in inputs:
        if (found := re.fullmatch(r"(.+)_(\d{1,2})", name)) and table.find(name) is None:
            lengths[found[1]] = max(lengths.get(found[1], 0), int(found[2]) + 1)
    return with_elements(table, {name: length for name, length in lengths.items() if _has_lists(table, name)})


def with_lists_for(table: Table, space: InputSpace) -> Table:
    """The way back, for a list input: JSON and frames give a short list of single values as such columns."""
    for name in (name for name, each in space.inputs.items() if each.is_list and f"{name}_0" in table.names):
        spread = takewhile(table.names.__contains__, (f"{name}_{index}" for index in count()))
        rows = zip(*(table.text(table.names.index(each)).to_pylist() for each in spread), strict=True)
        lists = [[cell if as_number(cell) is None else as_number(cell) for cell in row if cell] for row in rows]
        whole = table.find(name)
        others = [""] * len(table) if whole is None else table.text(whole).to_pylist()
        texts = [json.dumps(each) if each else other for each, other in zip(lists, others, strict=True)]
        header, cells = [*table.header, name], [*table.cells, pa.chunked_array([pa.array(texts, pa.string())])]
        if whole is not None:
            header[whole] = f"{name} as given"
        table = replace(table, header=tuple(header), cells=tuple(cells))
    return table


def _has_lists(table: Table, name: str) -> bool:
    return (at := table.find(name)) is not None and bool(cells_like(table.text(at), r"[\[(]").any())


def _split(column: pa.ChunkedArray) -> pa.ChunkedArray:
    bare = pc.replace_substring_regex(column, r"np\.\w+\(|array\(|[][(),;]", " ")
    return pc.utf8_split_whitespace(pc.utf8_trim_whitespace(bare))

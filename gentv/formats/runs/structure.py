"""Lists, paths and inputs that only some kinds of test have, worked out from a table with no system file."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from gentv.data.aggregates import Compound
from gentv.data.declaration import infer_space, read_space
from gentv.data.lists import MAX_LENGTH
from gentv.data.names import squeezed
from gentv.errors import about
from gentv.formats.readers.mappings import MAX_LIST_LENGTH, cell_text
from gentv.formats.readers.table import cells_like, is_text
from gentv.formats.runs.columns import Column, Places
from gentv.formats.runs.roles import are_many, names_runs
from gentv.formats.tables.clocks import find_clock
from gentv.formats.tables.json_cells import json_value, list_column
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.conditions import among, compare

_LEAST_TESTS = 3
"""So many must have an input, and so many lack it, before a category is taken to say which."""


def inferred_list(places: Places) -> Column | None:
    """For a column of lists of objects, or of [x, y] points. None for any other, and for a trace."""
    texts = [table.cells[at] for table, at in places]
    if not all(map(is_text, texts)):
        return None
    nested, filled = (sum(cells_like(each, like).sum() for each in texts) for like in (r"^\s*\[\s*[{[(\]]", r"\S{5}"))
    if 2 * nested <= filled:
        return None
    lists = []
    for table, at in places:
        for row, cell in enumerate(table.cells[at].to_pylist()):
            with about(table.place(at, row)):
                lists += [value] if isinstance(value := json_value(cell), list) else []
    items, lengths = [item for each in lists for item in each], [len(each) for each in lists]
    if not items or max(lengths) > MAX_LENGTH:
        return None
    declared: dict[str, Any] = {"length": [min(lengths), max(lengths)]}
    if all(isinstance(each, list | tuple) and len(each) == 2 and all(map(_is_number, each)) for each in items):
        declared = {"type": "path", "length": [max(min(lengths), 2), max(*lengths, 2)]}
    elif all(isinstance(each, dict) for each in items) and (of := _fields(items)):
        if max(lengths) > MAX_LIST_LENGTH and find_clock(list(of)) is not None:
            return None
        declared = {"type": "list", **declared, "of": of}
    else:
        return None
    domain = read_space({"inputs": {"list": declared}}).inputs["list"]
    assert isinstance(domain, Compound)
    files = [list_column(table, at, domain) for table, at in places]
    return Column(files, declared=declared | (_limits(domain, np.concatenate(files)) if domain.kind == "path" else {}))


def inferred_whens(columns: Columns, categories: Collection[str]) -> dict[str, dict[str, str]]:
    """The key `when` for each column that is blank for some values of a category, and for no others."""
    whens, kinds = {}, [name for name in categories if not is_blank(columns[name]).any()]
    for name, values in columns.items():
        blank = is_blank(values)
        for kind in kinds if _LEAST_TESTS <= blank.sum() <= len(blank) - _LEAST_TESTS else ():
            having, lacking = (set(columns[kind][rows].tolist()) for rows in (~blank, blank))
            if having.isdisjoint(lacking):
                whens[name] = {"when": str(among(compare(kind, "==", value) for value in sorted(having)))}
                break
    return whens


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def _fields(items: list[dict[Any, Any]]) -> Mapping[str, Any]:
    """A field that names its element, or is missing at random, is taken for text, which no model reads."""
    columns, unused = {}, set()
    for name in dict.fromkeys(key for each in items for key in each):
        values = [each.get(name) for each in items]
        if not isinstance(name, str):
            return {}
        if all(each is None or _is_number(each) for each in values):
            columns[name] = np.array(values, float)
        else:
            columns[name] = np.array(list(map(cell_text, values)), object)
            distinct = set(columns[name].tolist())
            unused |= {name} if are_many(len(set(map(squeezed, distinct))), len(items)) else set()
        unused |= {name} if names_runs(name) or name == "name" or is_blank(columns[name]).all() else set()
    whens = inferred_whens(columns, [name for name in columns if columns[name].dtype == object and name not in unused])
    used = {n: each for n, each in columns.items() if n not in unused and (n in whens or not is_blank(each).any())}
    of = dict(infer_space(used, declared=whens).declaration["inputs"]) if used else {}
    for name, column in used.items():
        # Widened across zero, the range of a ratio would have no bounds.
        if column.dtype != object and (least := np.nanmin(column)) >= 0:
            of[name]["low"] = max(of[name]["low"], float(least) / 2)
    return {name: of.get(name, {"type": "text"}) for name in columns}


def _limits(path: Compound, cells: np.ndarray) -> dict[str, Any]:
    """A tenth beyond the steps and curvatures that were seen."""
    steps, bends = (each[each > 0] for each in map(path.elements(cells).fields.__getitem__, ("step", "curvature")))
    limits: dict[str, Any] = {"max_curvature": float(f"{1.1 * bends.max(initial=0):.3g}")}
    if len(steps):
        limits["step"] = [float(f"{each:.3g}") for each in (0.9 * steps.min(), 1.1 * steps.max())]
    return limits

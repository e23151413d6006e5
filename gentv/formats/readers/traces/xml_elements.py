"""A program's XML output. An element that repeats is a row, and its attributes are the columns.

The attributes of the elements round it and inside it are columns too, named as in `timestep_time`.
"""

import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, tostring

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from gentv.errors import GenTVError, unknown
from gentv.formats.readers.table import Table, check_size, text_columns
from gentv.formats.readers.values import printed_value

MAX_DEPTH = 100
_NAMED_VALUE = {"name", "value", "unit"}
Cells = dict[str, str]


def is_xml_output(data: bytes) -> bool:
    """Anything that begins with a tag, in UTF-8 or UTF-16. A heading such as `<time>,<gap>` is no XML."""
    head = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(re.match(rb"<([?!]|[A-Za-z_][\w:.-]*(\s+[\w:.-]+\s*=|\s*/>|>\s*<[/!\w]))", head))


def read_xml_trace(data: bytes, source: str, element: str | None) -> Table | dict[str, Any]:
    """A table of the time steps, or single values where no element repeats."""
    root = _parsed(data, source)
    if element is None and len(kinds := {each.tag for each in root.iterfind("timestep[@time]/*")}) == 1:
        # SUMO's vehicles come and go. They are the rows, under the names that its CSV gives them.
        kind = kinds.pop()
        rows = [
            {"timestep_time": step.get("time", "")} | {f"{kind}_{k}": v for k, v in _cells(each, Counter()).items()}
            for step in root.iterfind("timestep")
            for each in step
        ]
        return _table(rows, source)
    if element is None and not (element := _first_repeated(root)):
        return {name: printed_value(cell) for name, cell in _cells(root, Counter()).items()}
    rows, left_out = _rows(root, element)
    if not rows:
        raise GenTVError(f"{source}: {unknown('element', element, _tags(root))}")
    if len(rows) == 1:
        return {name: printed_value(cell) for name, cell in rows[0].items()}
    if left_out:
        inner = next(iter(left_out))
        raise GenTVError(
            f"{source} has several <{inner}> in one <{element}>, so it is no single trace. Make each a row with "
            f"--element {inner}, or with `element: {inner}` in a system's file."
        )
    return _table(rows, source)


def read_xml_rows(data: bytes, source: str, element: str | None, optional: bool = False) -> Table:
    """A row for each `element`, by default each child of the root. Doubt about what a row is never gives none."""
    root = _parsed(data, source)
    if element == root.tag:
        return _table([_cells(root, Counter())], source)
    if not len(root) and not optional and (_text(root) or root.attrib.keys() - {"version"}):
        raise GenTVError(
            f"{source} has values in its root and no other element. If that is a row, set `element: {root.tag}`. "
            "If it means that nothing happened, set `optional: true`."
        )
    kinds = list(dict.fromkeys(child.tag for child in root))
    rows, left_out = _rows(root, element or kinds[0]) if kinds else ([], Counter())
    is_wrapper = len(root) == 1 and not root[0].attrib and not any(_text(each) for each in (root[0], *root[0]))
    if element is None and (len(kinds) > 1 or left_out or is_wrapper):
        raise GenTVError(f"{source} holds the elements {', '.join(_tags(root))}. Say which is a row with --element.")
    if not rows and not optional and any(each.attrib or _text(each) for each in root.iterfind(".//*")):
        raise GenTVError(
            f"{source} has no <{element}>, only {', '.join(_tags(root))}. "
            "Correct --element, or set `optional: true` if this means that none happened."
        )
    return _table(rows, source)


def closed(data: bytes, source: str) -> bytes:
    """As much of a file as was written before its program was ended, as whole XML."""
    return tostring(_parsed(data, source, may_be_torn=True), "utf-8", xml_declaration=True)


def _parsed(data: bytes, source: str, may_be_torn: bool = False) -> Element:
    """Without namespaces, and without the attributes that point to a schema."""
    root, depth = None, 0
    try:
        for event, element in iterparse(io.BytesIO(data), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise GenTVError(f"{source} is nested more than {MAX_DEPTH} deep, which is not read.")
            if event == "start":
                root = element if root is None else root
                element.tag = element.tag.rpartition("}")[2]
                element.attrib = {k.rpartition("}")[2]: v for k, v in element.items() if "XMLSchema-instance}" not in k}
    except DefusedXmlException:
        raise GenTVError(f"{source} declares XML entities, which are not read. Write it without them.") from None
    except GenTVError:
        raise
    except (ParseError, ValueError, LookupError) as error:
        if not may_be_torn or root is None:
            raise GenTVError(f"{source} is not whole XML ({error}), as when a run is cut short.") from None
    assert root is not None
    return root


def _tags(root: Element) -> list[str]:
    return list(dict.fromkeys(each.tag for each in root.iterfind(".//*")))


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _first_repeated(root: Element) -> str | None:
    for parent in root.iter():
        for tag, count in Counter(child.tag for child in parent if _name_of(child) == child.tag).most_common(1):
            if count > 1:
                return tag
    return None


def _name_of(element: Element) -> str:
    """`<value name="gap">3</value>` and `<result name="gap" value="3"/>` are both `gap`."""
    is_named_value = "name" in element.attrib and not len(element) and (_text(element) or "value" in element.attrib)
    return element.attrib["name"] if is_named_value and element.attrib.keys() <= _NAMED_VALUE else element.tag


def _rows(root: Element, tag: str) -> tuple[list[Cells], Counter[str]]:
    """With the elements that repeat within a row, and so cannot be columns."""
    repeated: Counter[str] = Counter()

    def below(parent: Element, outer: Cells) -> Iterator[Cells]:
        for child in parent:
            if child.tag == tag:
                yield outer | _cells(child, repeated)
            elif len(child):
                yield from below(child, outer | {f"{child.tag}_{key}": value for key, value in child.items()})

    return list(below(root, {})), repeated


def _cells(row: Element, repeated: Counter[str]) -> Cells:
    cells = dict(row.attrib) | ({row.tag: _text(row)} if _text(row) else {})
    inner = [(_name_of(each), each) for each in row.iterfind(".//*")] if len(row) else []
    counts = Counter(name for name, _ in inner)
    for name, element in inner:
        if counts[name] > 1:
            repeated[name] += 1
        elif name != element.tag:
            cells.setdefault(name, element.get("value", _text(element)))
        else:
            own = {f"{name}_{key}": value for key, value in element.items()}
            for key, value in (own | ({name: _text(element)} if _text(element) else {})).items():
                cells.setdefault(key, value)
    return cells


def _table(rows: list[Cells], source: str) -> Table:
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_size(source, len(names), len(rows))
    if rows and not names:
        # Bare events such as <stall/> still count.
        names, rows = ["row"], [{"row": str(number)} for number in range(1, len(rows) + 1)]
    cells = text_columns([[row.get(name, "") for name in names] for row in rows], len(names))
    return Table(source, tuple(names), cells, np.arange(1, len(rows) + 1))

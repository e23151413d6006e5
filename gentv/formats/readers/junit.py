"""JUnit XML: a row per test case, with its properties as columns and its outcome as `verdict`."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError

from gentv.data.names import folded
from gentv.errors import GenTVError
from gentv.formats.readers.decoding import FORMATS
from gentv.formats.readers.mappings import read_records
from gentv.formats.readers.table import Table

MAX_BYTES = 500_000_000
MAX_NESTING = 100
_OUTCOMES = {"failure": "fail", "error": "error", "skipped": "skipped"}
# Maven's Surefire keeps the attempts before a test's last one under these names.
_EARLIER_OUTCOMES = {"flakyFailure": "fail", "rerunFailure": "fail"}


def is_xml(head: bytes) -> bool:
    return bool(re.match(rb"\s*<(\?xml|!--|!DOCTYPE|testsuites?\b|html\b|[\w:]+ xmlns)", head, re.IGNORECASE))


def read_junit(data: bytes, source: str) -> Table:
    """`data` is UTF-8, whatever its declaration says."""
    from defusedxml import DefusedXmlException

    if len(data) > MAX_BYTES:
        raise GenTVError(f"{source} is over the limit of {MAX_BYTES / 1e6:,.0f} MB for XML. Write the runs as CSV.")
    try:
        cases = list(_cases(re.sub(rb"^\s*(<\?xml[^>]*>)?", b"", data, count=1), source))
    except DefusedXmlException:
        raise GenTVError(f"{source} declares XML entities, which are not read. Write it without them.") from None
    except ParseError as error:
        raise GenTVError(f"{source} is not valid XML ({error}). Is it cut short?") from None
    if not any(properties for _, properties, _ in cases):
        raise GenTVError(
            f"{source} has no test case with properties, so the tests' inputs are unknown. Record each input as "
            '<property name="speed" value="30"/>, as pytest\'s record_property does.'
        )
    taken = {folded(name) for _, properties, _ in cases for name in properties}
    case, verdict = (f"junit {name}" if name in taken else name for name in ("testcase", "verdict"))
    records = [{case: name, **properties, verdict: outcome} for name, properties, outcome in cases]
    return replace(read_records(records, source), verdict=verdict)


def _cases(data: bytes, source: str) -> Iterator[tuple[str, dict[str, str], str]]:
    """Each execution's name without its parameters, its properties and those of its suites, and its outcome."""
    from defusedxml.ElementTree import iterparse

    open_: list[tuple[Any, dict[str, str]]] = []
    for event, element in iterparse(io.BytesIO(data), events=("start", "end")):
        tag = _tag(element)
        if event == "start":
            if not open_ and tag not in ("testsuites", "testsuite"):
                raise GenTVError(f"{source} is XML with the root <{tag[:40]}>, which is not read. Give {FORMATS}.")
            if len(open_) >= MAX_NESTING:
                raise GenTVError(f"{source} is nested over {MAX_NESTING} deep, the limit for XML. Is it JUnit XML?")
            open_.append((element, {}))
            continue
        own = open_.pop()[1]
        if tag == "property" and (name := element.get("name")):
            owner = next(found for parent, found in reversed(open_) if _tag(parent) != "properties")
            owner[name] = element.get("value", element.text or "").strip()
        elif tag == "testcase":
            properties = {name: value for _, found in open_ for name, value in found.items()} | own
            name, tags = re.sub(r"\[.*\]$", "", element.get("name", "")), [_tag(child) for child in element]
            was_run = element.get("status") not in ("notrun", "disabled", "skipped")
            yield from ((name, properties, _EARLIER_OUTCOMES[each]) for each in tags if each in _EARLIER_OUTCOMES)
            outcome = next((_OUTCOMES[each] for each in _OUTCOMES if each in tags), "pass" if was_run else "skipped")
            yield name, properties, outcome
            element.clear()


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]

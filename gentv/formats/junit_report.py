"""Test results as the JUnit XML that CI servers show."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from gentv.files import PathLike, write_text

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_OUR_START = re.compile(re.escape(_DECLARATION) + r'<testsuites>\n  <testsuite name="[\w-]+\.[\w-]+" tests=')


class Case(NamedTuple):
    name: str
    result: Literal["passed", "failure", "error", "skipped"]
    message: str = ""
    details: str = ""
    seconds: float = 0.0


def write_junit(path: PathLike, suites: Mapping[str, Sequence[Case]]) -> None:
    root = ElementTree.Element("testsuites")
    for name, cases in suites.items():
        counts = Counter(each.result for each in cases)
        totals = {"tests": len(cases), "failures": counts["failure"], "errors": counts["error"]}
        seconds = f"{sum(each.seconds for each in cases):.3f}"
        suite = _add(root, "testsuite", name=name, **totals, skipped=counts["skipped"], time=seconds)
        for case in cases:
            element = _add(suite, "testcase", classname=name, name=case.name, time=f"{case.seconds:.3f}")
            if case.result != "passed":
                _add(element, case.result, message=case.message).text = _legal(case.details) or None
    ElementTree.indent(root)
    write_text(path, f"{_DECLARATION}{ElementTree.tostring(root, encoding='unicode')}\n")


def is_our_junit(path: Path) -> bool:
    """Whether it begins as `write_junit` begins a file."""
    with path.open(encoding="utf-8", errors="replace") as stream:
        return bool(_OUR_START.match(stream.read(2000)))


def _add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {key: _legal(str(value)) for key, value in attributes.items()})


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)

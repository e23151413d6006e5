"""The words in which a system is described. They change how assertions read, never what is learned."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gentv.data import fields

ENTRY_KEYS = ("meaning", "unit")
"""The keys of an input's declaration that belong to the glossary."""


@dataclass(frozen=True)
class Entry:
    """The words for one input, or for one signal and all its control points."""

    meaning: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Glossary:
    entries: Mapping[str, Entry] = field(default_factory=dict)


def read_glossary(spec: Mapping[str, Any]) -> Glossary:
    """The glossary in a space's declaration: ENTRY_KEYS of each of its `inputs`, and its own `glossary` key."""
    entries = {
        name: Entry(**{key: fields.text(given[key], f"input {name!r}: {key}") for key in ENTRY_KEYS if key in given})
        for name, given in spec["inputs"].items()
    }
    return Glossary(entries)

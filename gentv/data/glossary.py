"""The words in which a system is described. They change how assertions read, never what is learned."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from gentv.data import fields
from gentv.errors import GenTVError, unknown
from gentv.logic.domains import Category

ENTRY_KEYS = ("meaning", "unit", "names", "bands", "percent_of", "maximum")
"""The keys of an input's declaration that belong to the glossary."""
MEMBERS_SLOT = "{}"


@dataclass(frozen=True)
class Band:
    """A named, closed range of values."""

    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Entry:
    """The words for one input, or for one signal and all its control points."""

    meaning: str = ""
    unit: str = ""
    names: Mapping[Category, str] = field(default_factory=dict)
    """What to call each category, or each value of a whole-numbered input."""
    bands: tuple[Band, ...] = ()
    percent_of: str = ""
    """What `maximum` is called, where values are to be given as percentages of it."""
    maximum: float = 0.0


@dataclass(frozen=True)
class Group:
    """The words for a sum of inputs. With a slot for the members in `meaning`, they serve for any of its subsets."""

    meaning: str
    members: Mapping[str, str]
    percent_of: str = ""

    def describes(self, names: Collection[str]) -> bool:
        return set(names) <= set(self.members) and (MEMBERS_SLOT in self.meaning or len(names) == len(self.members))


@dataclass(frozen=True)
class Glossary:
    entries: Mapping[str, Entry] = field(default_factory=dict)
    sums: tuple[Group, ...] = ()
    synonyms: tuple[tuple[str, ...], ...] = ()
    """Sets of terms that stand for one thing. The local retriever looks for all where an assertion has one."""


def read_glossary(spec: Mapping[str, Any]) -> Glossary:
    """The glossary in a space's declaration: ENTRY_KEYS of each of its `inputs`, and its own `glossary` key."""
    entries = {name: _entry(given, f"input {name!r}") for name, given in spec["inputs"].items()}
    shared = fields.mapping(spec.get("glossary") or {}, "glossary", ("sums", "synonyms"))
    numbers = {name: entries[name] for name, given in spec["inputs"].items() if "high" in given}
    sums = fields.sequence(shared.get("sums", []), "glossary.sums")
    return Glossary(
        entries,
        tuple(_group(each, numbers, f"glossary.sums[{at}]") for at, each in enumerate(sums)),
        tuple(_synonyms(each) for each in fields.sequence(shared.get("synonyms", []), "glossary.synonyms")),
    )


def _entry(given: Mapping[str, Any], where: str) -> Entry:
    meaning, unit, percent_of = (
        _words(given.get(key, ""), f"{where}: {key}") for key in ("meaning", "unit", "percent_of")
    )
    if given["type"] in ("list", "path", "text"):
        if extra := [key for key in ENTRY_KEYS[2:] if key in given]:
            raise GenTVError(f"{where} is a {given['type']}, so it has no {extra[0]}.")
        return Entry(meaning, unit)
    names = _names(given, where) if "names" in given else {}
    if given["type"] == "category":
        for key in ("bands", "percent_of", "maximum"):
            if key in given:
                raise GenTVError(f"{where} is a category, so it has no {key}. Name its values under `names`.")
        return Entry(meaning, unit, names)
    maximum = fields.number(given.get("maximum", given["high"]), f"{where}: maximum")
    if (percent_of or "maximum" in given) and maximum <= 0:
        raise GenTVError(f"{where}: percentages need a maximum above 0, not {maximum:g}. Set `maximum`.")
    bands = fields.mapping(given.get("bands", {}), f"{where}: bands")
    return Entry(meaning, unit, names, tuple(_band(*item, where) for item in bands.items()), percent_of, maximum)


def _names(given: Mapping[str, Any], where: str) -> dict[Category, str]:
    if given["type"] not in ("category", "integer") and not given.get("integer"):
        raise GenTVError(f"{where}: `names` is for categories and whole numbers. Name ranges under `bands`.")
    names = {}
    for key, name in fields.mapping(given["names"], f"{where}: names").items():
        value = _named_value(key, given, where)
        names[value] = _words(name, f"{where}: the name of {key!r}", required=True)
    if len(set(names.values())) < len(given["names"]):
        raise GenTVError(f"{where}: names must give each value once, and no two values the same name.")
    return names


def _named_value(key: Any, given: Mapping[str, Any], where: str) -> Category:
    values = given.get("values", ())
    if any(isinstance(value, str) for value in values):
        return fields.choice(str(key), f"value in the names of {where}", [str(value) for value in values])
    try:
        # A validator file is JSON, whose keys are always text.
        number = float(str(key))
    except ValueError:
        raise GenTVError(f"{where}: names has the key {key!r}, but the input's values are numbers.") from None
    if not values:
        return fields.whole(number, f"{where}: a value in names", given["low"], given["high"])
    if number not in values:
        raise unknown(f"value in the names of {where}", key, values)
    return number


def _band(name: Any, ends: Any, where: str) -> Band:
    name = _words(name, f"{where}: the name of a band", required=True)
    where = f"{where}: band {name!r}"
    if len(fields.sequence(ends, where)) != 2:
        raise GenTVError(f"{where} must be [lowest, highest], not {ends!r}.")
    low = fields.number(ends[0], f"{where}: its lowest value")
    return Band(name, low, fields.number(ends[1], f"{where}: its highest value", low))


def _group(spec: Any, numbers: Mapping[str, Entry], where: str) -> Group:
    spec = fields.mapping(spec, where, ("meaning", "members", "percent_of"), ("meaning", "members"))
    listed = spec["members"]
    if not isinstance(listed, Mapping):
        names = fields.sequence(listed, f"{where}: members")
        listed = {fields.text(name, f"{where}: a member"): name for name in names}
    members = {fields.choice(name, f"numeric input in {where}", numbers): str(label) for name, label in listed.items()}
    if len(members) < 2:
        raise GenTVError(f"{where} needs at least two members.")
    if len({numbers[name].unit for name in members}) > 1:
        raise GenTVError(f"{where} adds inputs of different units. Give its members the same `unit`.")
    percent_of = _words(spec.get("percent_of", ""), f"{where}: percent_of")
    if percent_of and any(numbers[name].maximum <= 0 for name in members):
        raise GenTVError(f"{where}: percentages need a `maximum` above 0 for each member.")
    return Group(_words(spec["meaning"], f"{where}: meaning", required=True), members, percent_of)


def _synonyms(terms: Any) -> tuple[str, ...]:
    where = "each item of glossary.synonyms"
    if len(fields.sequence(terms, where)) < 2:
        raise GenTVError(f"{where} needs at least two terms, not {terms!r}.")
    return tuple(_words(term, "a term in glossary.synonyms", required=True) for term in terms)


def _words(value: Any, where: str, *, required: bool = False) -> str:
    words = " ".join(fields.text(value, where).split())
    if required and not words:
        raise GenTVError(f"{where} is blank. Give it some words.")
    return words

"""What is said of one quantity: `low (less than 30% of maximum thrust)`, `neither foggy nor rainy`."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from gentv.data.glossary import Entry
from gentv.english.phrases import listing, with_unit
from gentv.english.quantities import Quantity
from gentv.logic.algebra.intervals import allowed_by
from gentv.logic.algebra.sums import as_constant, exact
from gentv.logic.conditions import RELATIONS
from gentv.logic.domains import Category
from gentv.logic.printing import number_text

RELATION_WORDS = {"<": "less than", "<=": "at most", ">": "more than", ">=": "at least", "==": "exactly", "!=": "not"}


class Bound(NamedTuple):
    relation: str
    value: Category


def all_hold(subject: Quantity, bounds: Sequence[Bound]) -> str:
    """The predicate for bounds that hold together."""
    words, domain = subject.words, subject.domain
    if domain and domain.kind == "integer" and len(words.names) == domain.high - domain.low + 1:
        allowed = [value for value in sorted(words.names) if all(RELATIONS[r](value, limit) for r, limit in bounds)]
        if allowed:
            return one_of(subject, allowed)
    if not is_named(subject, [bound.value for bound in bounds]) or {r for r, _ in bounds} - {"==", "!="}:
        return _numeric(subject, sorted(bounds, key=lambda bound: not bound.relation.startswith(">")))
    wanted = [_name(words, value) for relation, value in bounds if relation == "=="]
    excluded = [_name(words, value) for relation, value in bounds if relation == "!="]
    if excluded:
        wanted.append(f"not {excluded[0]}" if len(excluded) == 1 else "neither " + " nor ".join(excluded))
    return listing(wanted)


def one_of(subject: Quantity, values: Sequence[Category]) -> str:
    names = [_name(subject.words, value) for value in values]
    return names[0] if len(names) == 1 else f"either {listing(names, 'or')}"


def is_named(subject: Quantity, values: Sequence[Category]) -> bool:
    """Are these values spoken of by name, not as amounts?"""
    is_category = subject.domain is not None and subject.domain.kind == "category"
    return is_category or all(isinstance(value, str) or value in subject.words.names for value in values)


def _name(words: Entry, value: Category) -> str:
    if value in words.names:
        return words.names[value]
    if not isinstance(value, str):
        return with_unit(value, words.unit)
    # Quotes keep a value such as "rain or snow" from reading as two.
    return value if re.fullmatch(r"[\w-]+", value) else f"“{value}”"


def _numeric(subject: Quantity, bounds: Sequence[Bound]) -> str:
    words = subject.words
    values = [float(bound.value) for bound in bounds]
    shares = [exact(value) / exact(words.maximum) * 100 for value in values] if words.percent_of else []
    percentages = [constant for share in shares if (constant := as_constant(share))]
    # A percentage replaces a bare number only where it is exact. Elsewhere it is an aside.
    if shares and not words.unit and len(percentages) == len(shares):
        amounts, scale, aside = [f"{each}%" for each in percentages], f" of {words.percent_of}", ""
    else:
        amounts, scale = [subject.written(value, words.unit) for value in values], ""
        aside = _rounded(shares, words.percent_of)
    limits = [f"{RELATION_WORDS[bound.relation]} {amount}" for bound, amount in zip(bounds, amounts, strict=True)]
    text = listing(limits, "but") + scale
    if band := _band(subject, bounds):
        return f"{band} ({text}, {aside})" if aside else f"{band} ({text})"
    return f"{text} ({aside})" if aside else text


def _rounded(shares: Sequence[Fraction], whole: str) -> str:
    if not shares or any(abs(share) > 1e6 for share in shares):
        return ""
    shown = [round(share) if abs(share) >= 1 else float(f"{float(share):.1g}") for share in shares]
    about = "" if [exact(each) for each in shown] == list(shares) else "about "
    return f"{about}{listing([f'{number_text(each)}%' for each in shown])} of {whole}"


def _band(subject: Quantity, bounds: Sequence[Bound]) -> str:
    """The narrowest band that holds every value the bounds allow. A band that holds only some would overstate."""
    if subject.domain is None or all(bound.relation == "!=" for bound in bounds):
        return ""
    low, high, whole = subject.domain.low, subject.domain.high, subject.domain.kind == "integer"
    for relation, limit in bounds:
        least, most = allowed_by(relation, float(limit), whole)
        low, high = max(low, least), min(high, most)
    fitting = [band for band in subject.words.bands if band.low <= low <= high <= band.high]
    return min(fitting, key=lambda band: band.high - band.low).name if fitting else ""

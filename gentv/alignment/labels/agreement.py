"""From annotators' marks to one label per item, their agreement, and the alignment table."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gentv.alignment.labels.items import Item, Mark
from gentv.alignment.labels.scale import DEFINITIONS, KINDS, Label
from gentv.errors import GenTVError

TABLE_COLUMNS = (
    *("system", *DEFINITIONS, *(f"unrelated_{kind}" for kind in KINDS)),
    *("labelled", "disputed", "unlabelled", "labelled_by"),
)


@dataclass(frozen=True)
class Rating:
    """All that annotators have said of one item."""

    item: Item
    labels: Mapping[str, Label]
    settled: Label | None = None
    comments: tuple[str, ...] = ()

    @property
    def differs(self) -> bool:
        """As in the paper, only different points of the scale are a disagreement."""
        return len({label.point for label in self.labels.values()}) > 1

    @property
    def final(self) -> Label | None:
        if self.settled or self.differs or not self.labels:
            return self.settled
        labels = list(self.labels.values())
        kinds = {label.kind for label in labels} - {""}
        return Label(labels[0].point, kinds.pop() if len(kinds) == 1 else "")


def rate(items: Sequence[Item], marks: Iterable[Mark]) -> list[Rating]:
    """A rating per item. Marks on other items are left out."""
    by_item: dict[str, list[Mark]] = {item.id: [] for item in items}
    for mark in marks:
        by_item.get(mark.item, []).append(mark)
    return [_rating(item, by_item[item.id]) for item in items]


def _rating(item: Item, marks: Sequence[Mark]) -> Rating:
    labels = {}
    for annotator in sorted({mark.annotator for mark in marks}):
        if label := _only([(mark.label, mark.place) for mark in marks if mark.annotator == annotator], "Label"):
            labels[annotator] = label
    settled = _only([(mark.settled, mark.place) for mark in marks], "Settled label")
    return Rating(item, labels, settled, tuple(dict.fromkeys(mark.comment for mark in marks if mark.comment)))


def _only(given: Sequence[tuple[Label | None, str]], column: str) -> Label | None:
    places = {label: place for label, place in given if label}
    if len(places) > 1:
        both = " and ".join(f"'{label}' in {place}" for label, place in places.items())
        raise GenTVError(f"one assertion has two values of {column}: {both}. Keep one.")
    return next(iter(places), None)


def cohens_kappa(pairs: Sequence[tuple[str, str]]) -> float | None:
    """None where it is undefined: with no pairs, or where both annotators used one and the same label throughout."""
    first, second = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    by_chance, total = sum(first[label] * second[label] for label in first), len(pairs)
    if by_chance == total**2:
        return None
    return (total * sum(a == b for a, b in pairs) - by_chance) / (total**2 - by_chance)


def agreement(ratings: Sequence[Rating]) -> dict[str, Any]:
    """Over the items that both annotators labelled, before anything was settled."""
    twice = [rating for rating in ratings if len(rating.labels) == 2]
    pairs = [(first.point, second.point) for first, second in (rating.labels.values() for rating in twice)]
    differing = [rating for rating in twice if rating.differs]
    return {
        "labelled_by_both": len(twice),
        "disagreements": len(differing),
        "unsettled": sum(rating.settled is None for rating in differing),
        "kappa": cohens_kappa(pairs),
    }


def alignment_table(ratings: Sequence[Rating], labelled_by: str) -> list[dict[str, Any]]:
    """A row for each system that has labels, with shares of its `labelled` items."""
    rows = []
    for system in dict.fromkeys(rating.item.system for rating in ratings):
        own = [rating for rating in ratings if rating.item.system == system]
        if finals := [rating.final for rating in own if rating.final]:
            shares = [sum(label.point == point for label in finals) / len(finals) for point in DEFINITIONS]
            shares += [sum(label.kind == kind for label in finals) / len(finals) for kind in KINDS]
            disputed = sum(rating.differs and not rating.final for rating in own)
            counts = (len(finals), disputed, len(own) - len(finals) - disputed)
            rows.append(dict(zip(TABLE_COLUMNS, (system, *shares, *counts, labelled_by), strict=True)))
    return rows

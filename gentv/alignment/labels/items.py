"""What annotators are shown, who is shown what, and what they make of it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

from gentv.alignment.documents import Sentence
from gentv.alignment.labels.scale import Label
from gentv.seeds import derive_seed

ANNOTATORS = ("annotator_1", "annotator_2")
_ID_DIGITS = 11  # Short enough for a column, and a clash among thousands of items is still unlikely.


@dataclass(frozen=True)
class Item:
    system: str
    verdict: str
    assertion: str
    english: str
    sentences: tuple[Sentence, ...] = ()
    note: str = ""

    @property
    def id(self) -> str:
        """A label is about these words and no others, so it follows them through reruns and changed samples."""
        shown = [self.system, self.verdict, self.assertion, self.english, sorted(each.text for each in self.sentences)]
        # The letter keeps a spreadsheet from reading it as a number.
        return "a" + hashlib.sha256(json.dumps(shown).encode()).hexdigest()[:_ID_DIGITS]


@dataclass(frozen=True)
class Mark:
    """One annotator's row for one item."""

    item: str
    annotator: str
    label: Label | None
    settled: Label | None = None
    """What both agreed on after they had differed."""
    comment: str = ""
    place: str = ""


def assign(items: Sequence[Item], overlap: float, seed: int) -> dict[str, list[Item]]:
    """Each system's items at random: a share for both annotators, and the rest dealt out in turn."""
    takers: dict[str, tuple[str, ...]] = {}
    turns = cycle(ANNOTATORS)
    seen = shared = 0
    for system in dict.fromkeys(item.system for item in items):
        drawn = sorted((item.id for item in items if item.system == system), key=lambda id: (derive_seed(seed, id), id))
        # Rounding the running total keeps the overall share right, however small each system is.
        seen += len(drawn)
        both = int(seen * overlap + 0.5) - shared
        shared += both
        takers |= {id: ANNOTATORS if at < both else (next(turns),) for at, id in enumerate(drawn)}
    return {annotator: [item for item in items if annotator in takers[item.id]] for annotator in ANNOTATORS}

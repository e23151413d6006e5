"""The label sheets that the paper's authors published, with the sentences that GPT retrieved for them."""

import re
from collections.abc import Sequence
from pathlib import Path

from gentv.alignment.documents import Sentence
from gentv.alignment.labels.items import Item, Mark
from gentv.alignment.labels.workbook import label_in, rows_of
from gentv.errors import GenTVError
from gentv.formats.tables import read_table

CREDIT = "the two human annotators of Jodat et al. (github.com/baharin/FlakiFailure), on the authors' own assertions"
_COLUMNS = ("System", "P/F", "Assertion (logical)", "Assertion in Natural Language", "Retrieved Sentences", "Label")
_VERDICTS = {"P": "pass", "F": "fail"}


def read_published(paths: Sequence[Path]) -> tuple[list[Item], list[Mark]]:
    """A sheet per annotator. The logical form identifies an assertion, since its English can differ between them."""
    items: dict[tuple[str, str, str], Item] = {}
    marks = []
    for path in paths:
        for place, (title, verdict, logical, english, retrieved, label) in rows_of(read_table(path), path, _COLUMNS):
            if verdict not in _VERDICTS:
                raise GenTVError(f"{place}: P/F is {verdict!r}. It must be P or F.")
            system = "_".join(re.findall(r"[a-z0-9]+", title.lower()))
            sentences = tuple(Sentence(line.strip(), path.name, 1) for line in retrieved.splitlines() if line.strip())
            item = Item(system, _VERDICTS[verdict], logical, english, sentences)
            item = items.setdefault((system, verdict, logical), item)
            marks.append(Mark(item.id, path.stem, label_in(label, place), place=place))
    return list(items.values()), marks

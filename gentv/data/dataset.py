"""A study's tests with the verdict of every rerun, and the CSV file that holds them."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gentv.data.requirement import FAIL, PASS, VERDICT_WORDS
from gentv.data.runs import Runs, mean_margins
from gentv.data.space import InputSpace
from gentv.files import PathLike, replacing
from gentv.logic.arrays import Columns
from gentv.logic.printing import number_text


@dataclass(frozen=True, eq=False)
class Dataset:
    space: InputSpace
    columns: Columns
    verdicts: np.ndarray
    """PASS, FAIL, ERROR or NOT_APPLICABLE, with a row per test and a column per rerun."""
    margins: np.ndarray | None = None
    """In the same shape, with NaN where there is none."""

    def runs(self, rerun: int | None = None) -> Runs:
        """The tests with their verdicts in one rerun, or in all. A test that has none is left out."""
        reruns = slice(None) if rerun is None else slice(rerun, rerun + 1)
        verdicts, margin = self.verdicts[:, reruns], None
        if self.margins is not None:
            margin = mean_margins(np.indices(verdicts.shape)[0].ravel(), self.margins[:, reruns].ravel())
        passes, fails = (verdicts == PASS).sum(axis=1), (verdicts == FAIL).sum(axis=1)
        return Runs(self.space, self.columns, passes, fails, margin).take(passes + fails > 0)


def write_dataset(path: PathLike, dataset: Dataset) -> None:
    """A row per test: its inputs, `verdict_0`, `verdict_1`, … for its reruns, and their margins where there are any."""
    names, reruns = dataset.space.names, range(dataset.verdicts.shape[1])
    margins = [] if dataset.margins is None or np.isnan(dataset.margins).all() else list(dataset.margins.T)
    columns = dataset.space.as_cells(dataset.columns)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow([*names, *(f"verdict_{n}" for n in reruns), *(f"margin_{n}" for n in range(len(margins)))])
        for row, verdicts in enumerate(dataset.verdicts.tolist()):
            inputs = [_cell(columns[name][row], "") for name in names]
            writer.writerow([*inputs, *map(VERDICT_WORDS.get, verdicts), *(_cell(each[row]) for each in margins)])


def read_dataset(path: PathLike, space: InputSpace) -> Dataset:
    with Path(path).open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    cells = np.array(rows, dtype=object).reshape(len(rows), len(header))
    count = len(space.inputs)
    columns = space.from_cells(dict(zip(header[:count], cells.T.tolist(), strict=False)))
    reruns = sum(name.startswith("verdict_") for name in header[count:])
    words, margins = cells[:, count : count + reruns], cells[:, count + reruns :]
    verdicts = np.select([words == word for word in VERDICT_WORDS.values()], list(VERDICT_WORDS))
    return Dataset(space, columns, verdicts, margins.astype(float) if margins.shape[1] else None)


def _cell(value: str | float, blank: str = "nan") -> str:
    return value if isinstance(value, str) else number_text(value) if value == value else blank

"""A study's tests with the verdict of every rerun, and the CSV file that holds them."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.files import PathLike, replacing
from gentv.logic.evaluation import Columns
from gentv.logic.printing import number_text

PASS, FAIL, ERROR = 0, 1, -1
_WORDS = {PASS: "pass", FAIL: "fail", ERROR: "error"}


@dataclass(frozen=True, eq=False)
class Dataset:
    space: InputSpace
    columns: Columns
    verdicts: np.ndarray
    """PASS, FAIL or ERROR, with a row per test and a column per rerun."""

    def runs(self, rerun: int | None = None) -> Runs:
        """The tests with their verdicts in one rerun, or in all. A test that only erred is left out."""
        verdicts = self.verdicts if rerun is None else self.verdicts[:, [rerun]]
        passes, fails = (verdicts == PASS).sum(axis=1), (verdicts == FAIL).sum(axis=1)
        return Runs(self.space, self.columns, passes, fails).take(passes + fails > 0)


def write_dataset(path: PathLike, dataset: Dataset) -> None:
    """A row per test: its inputs, then `verdict_0`, `verdict_1`, … for its reruns."""
    names = dataset.space.names
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow([*names, *(f"verdict_{rerun}" for rerun in range(dataset.verdicts.shape[1]))])
        for row, verdicts in enumerate(dataset.verdicts.tolist()):
            values = (dataset.columns[name][row] for name in names)
            cells = [value if isinstance(value, str) else number_text(value) for value in values]
            writer.writerow([*cells, *(_WORDS[verdict] for verdict in verdicts)])


def read_dataset(path: PathLike, space: InputSpace) -> Dataset:
    with Path(path).open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    cells = np.array(rows, dtype=object).reshape(len(rows), len(header))
    count = len(space.inputs)
    by_name = dict(zip(header[:count], cells.T, strict=False))
    columns = {name: by_name[name].astype(object if kind.is_text else float) for name, kind in space.inputs.items()}
    verdicts = np.select([cells[:, count:] == word for word in _WORDS.values()], list(_WORDS))
    return Dataset(space, columns, verdicts)

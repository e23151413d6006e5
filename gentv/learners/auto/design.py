"""The runs as the teacher sees them: standardised numbers, logarithms and yes-or-no flags, without blanks."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from gentv.data.runs import Runs
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.domains import Category

# More would take too long. Beyond these, the categories and inputs that say least about the verdict are left out.
_MOST_CATEGORIES = 200
_WIDEST = 64
_FARTHEST = 6.0
"""In standard deviations. An outlier is read as lying no further out."""


class Source(NamedTuple):
    """Where a column comes from."""

    name: str
    kind: Literal["number", "log", "flag", "category", "blank"]
    category: Category = ""
    knots: tuple[float, ...] = ()
    """Quantiles of a number that is read by its rank."""
    settings: tuple[float, ...] = ()
    """The two values of a flag, the lower first."""

    def read(self, columns: Columns) -> np.ndarray:
        values = columns[self.name]
        if self.kind == "category":
            return np.asarray(values == self.category, dtype=float)
        if self.kind == "blank":
            return is_blank(values).astype(float)
        if self.knots:
            return np.interp(values, self.knots, np.arange(len(self.knots)))
        return np.log(np.maximum(values, 1e-308)) if self.kind == "log" else values


def _sources(name: str, runs: Runs) -> list[Source]:
    values = runs.columns[name]
    blank = is_blank(values)
    levels, level_of, counts = np.unique(values[~blank], return_inverse=True, return_counts=True)
    sources = [Source(name, "blank")] if 0 < blank.sum() < len(blank) else []
    if len(levels) < 2:
        return sources
    if runs.space.inputs[name].kind == "category":
        excess = np.bincount(level_of, runs.fail_share[~blank] - runs.fail_share.mean())
        telling = np.argsort(-(excess**2) / counts, kind="stable")[: _MOST_CATEGORIES if len(levels) > 2 else 1]
        return [Source(name, "category", level) for level in levels[telling].tolist()] + sources
    if len(levels) == 2:
        return [Source(name, "flag", settings=tuple(levels.tolist())), *sources]
    # Over a narrow range, a logarithm is the same line again.
    logs = [Source(name, "log")] if 0 < levels[0] < levels[-1] / 1.5 else []
    return [Source(name, "number", knots=_knots(values[~blank])), *logs, *sources]


def _is_code(name: str, runs: Runs) -> bool:
    """Whole numbers that the system's file gives names to are compared, never added."""
    entry = runs.space.glossary.entries.get(name)
    return bool(entry and entry.names)


def _knots(values: np.ndarray) -> tuple[float, ...]:
    """Quantiles, if a long tail or a stand-in such as 9999 would squeeze most values into one spot."""
    quantiles = np.quantile(values, np.linspace(0, 1, 41), method="lower")
    squeezed = 0 < quantiles[30] - quantiles[10] < _moments(values)[1] / 4
    return tuple(np.unique(quantiles).tolist()) if squeezed else ()


def association(values: np.ndarray, labels: np.ndarray) -> float:
    """How much of the verdict the best single threshold explains."""
    order = np.argsort(values, kind="stable")
    ends = np.flatnonzero(np.diff(values[order]) > 0) + 1
    excess = np.cumsum(labels[order] - labels.mean())[ends - 1]
    return float(np.max(excess**2 / (ends * (len(labels) - ends)), initial=0))


def _moments(values: np.ndarray) -> tuple[float, float]:
    """The mean and the standard deviation, without squaring numbers that would overflow or vanish."""
    size = np.nanmax(np.abs(values)) or 1.0
    return np.nanmean(values / size) * size, np.nanstd(values / size) * size or 1.0


class Design:
    """`points` has a row per column and an entry per test; `inputs` numbers the input behind each column."""

    def __init__(self, runs: Runs) -> None:
        self.space, self.labels = runs.space, runs.fail_share
        groups = [group for name in runs.space.names if (group := _sources(name, runs))]
        if len(groups) > _WIDEST:
            strengths = [max(association(each.read(runs.columns), self.labels) for each in group) for group in groups]
            groups = [groups[i] for i in np.sort(np.argsort(strengths, kind="stable")[-_WIDEST:])]
        self.sources = [source for group in groups for source in group]
        self.names, self.input_count = tuple(group[0].name for group in groups), len(groups)
        self.inputs = np.array([number for number, group in enumerate(groups) for _ in group], dtype=int)
        self.is_log = np.array([source.kind == "log" for source in self.sources], dtype=bool)
        self.is_flag = np.array([source.kind not in ("number", "log") for source in self.sources], dtype=bool)
        self.is_number = ~self.is_log & ~self.is_flag
        self.is_code = np.array([_is_code(source.name, runs) for source in self.sources], dtype=bool)
        self.is_summable = self.is_number & ~self.is_code
        self.flag_counts = np.bincount(self.inputs, self.is_flag)[self.inputs]
        # A number's logarithm is the column after it. `twins` leads from either to the other.
        self.twins = {int(log) - 1: int(log) for log in np.flatnonzero(self.is_log)}
        self.twins |= {log: number for number, log in self.twins.items()}
        moments = np.array([_moments(source.read(runs.columns)) for source in self.sources]).reshape(-1, 2)
        self.centres, self.spreads = moments.T
        self.points = self.encode(runs.columns, len(runs))
        self.level_counts = [len(np.unique(values)) for values in self.points]

    def encode(self, columns: Columns, rows: int) -> np.ndarray:
        raw = np.array([source.read(columns) for source in self.sources]).reshape(-1, rows)
        standard = (raw - self.centres[:, None]) / self.spreads[:, None]
        return np.clip(np.nan_to_num(standard), -_FARTHEST, _FARTHEST)

    def may_combine(self, columns: Iterable[int]) -> bool:
        return self.space.may_combine(self.sources[column].name for column in columns)

    def difference(self, a: int, b: int) -> tuple[tuple[float, float], float] | None:
        """The slopes and cut that stand for `a - b`, if the two are numbers of like range."""
        spread, offset = np.hypot(self.spreads[a], self.spreads[b]), self.centres[b] - self.centres[a]
        if self.is_log[a] or abs(offset) > 1.5 * spread or min(self.spreads[a], self.spreads[b]) < spread / 4:
            return None
        return (float(self.spreads[a] / spread), float(-self.spreads[b] / spread)), float(offset / spread)

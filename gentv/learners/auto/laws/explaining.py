"""How much one more number explains of the runs' margins, or of their verdicts, beyond what is known already."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gentv.data.runs import Runs
from gentv.learners.auto.design import Design
from gentv.learners.auto.laws.search import fit_many

_LEAST_MARGINS = 10
_FARTHEST = 4
"""In upper quartiles of the margins' size, or in standard deviations of a number. Beyond it, values are cut off."""
_BENDS = (0.3, 0.6, 0.8, 0.9, 0.97)
_TRUSTED_TESTS, _FINEST = 100, 0.05
"""A linear model is only roughly right. So more tests than this, and residuals below this share, prove no more."""
_TESTS_PER_COLUMN = 5
_LEAST_CAPPED, _CAPPED_STEPS = 0.1, 12
_BATCH = 256


def usable_margins(runs: Runs) -> np.ndarray | None:
    """Scaled, and NaN where unknown. None if they say no more than the verdicts, as those of `collisions == 0` do."""
    if runs.margin is None or len(np.unique(finite := runs.margin[np.isfinite(runs.margin)])) < _LEAST_MARGINS:
        return None
    size = np.quantile(np.abs(finite[finite != 0]), 0.75)
    return np.clip(runs.margin / size, -_FARTHEST, _FARTHEST) if 2 * len(finite) > len(runs) else None


def best_warping(margins: np.ndarray, features: np.ndarray) -> np.ndarray:
    """The shifted logarithm or inverse of the margins that is most nearly linear in the rows of `features` (Box–Cox).

    A limit less a product of powers becomes a sum of logarithms that way. Zero stays zero, and the order is kept.
    """
    basis = _basis(features[:, rows := ~_are_capped(margins)])
    ends = -max(margins.max(), 0.1), max(-margins.min(), 0.1)
    options = [(margins, 0.0)]
    for rate in (bend / end for bend in _BENDS for end in ends):
        logs = np.log1p(rate * margins)
        options += [(logs / rate, logs[rows].mean()), (margins / (1 + rate * margins), 2 * logs[rows].mean())]
    errors = [(each[rows] - basis @ each[rows] @ basis).std() + 1e-3 * each.std() for each, _ in options]
    return options[int(np.argmin(np.log(errors) + [stretch for _, stretch in options]))][0]


def _are_capped(margins: np.ndarray) -> np.ndarray:
    """Many tests may share the highest margin, as when no obstacle comes near. Theirs is only known to be that high."""
    highest = margins == margins.max()
    return highest & (highest.mean() > _LEAST_CAPPED) & ((~highest).sum() >= 2 * _LEAST_MARGINS)


@dataclass(frozen=True)
class Explained:
    """`known` has a row for each number that is taken as given. Without `margins`, the `target` is the verdicts."""

    target: np.ndarray
    known: np.ndarray
    margins: np.ndarray | None

    @classmethod
    def of(cls, flat: Runs) -> Explained:
        """If `flat` has usable margins, it has one for every test."""
        design, margins = Design(flat), usable_margins(flat)
        target = flat.fail_share if margins is None else margins
        rows = design.points if margins is not None else design.points[~design.is_log]
        strongest = np.argsort(-np.abs(rows @ (target - target.mean())), kind="stable")
        return cls(target, rows[strongest[: len(flat) // _TESTS_PER_COLUMN]], margins)

    def beside(self, numbers: Iterable[np.ndarray]) -> Explained:
        rows = [self._features(each[None])[0, : 1 if self.margins is None else 2] for each in numbers]
        return replace(self, known=np.vstack([self.known, *rows]))

    def warped_for(self, numbers: Iterable[np.ndarray]) -> Explained:
        if self.margins is None:
            return self
        return replace(self, target=best_warping(self.margins, self.beside(numbers).known))

    def gains(self, numbers: np.ndarray) -> np.ndarray:
        """In nats, for each row. One that is undefined for some test gains nothing."""
        parts = np.array_split(numbers, len(numbers) // _BATCH + 1)
        gain = self._on_verdicts if self.margins is None else self._on_margins
        gains = np.concatenate([gain(self._features(each)) for each in parts])
        return np.where(np.isfinite(numbers).all(axis=1), gains, 0)

    def _features(self, numbers: np.ndarray) -> np.ndarray:
        """Each number, and a softened logarithm of it. The two together take up any gentle bend."""
        numbers = np.nan_to_num(numbers)
        least = numbers.min(axis=1, keepdims=True)
        floor = np.where(least > 0, 0, np.ptp(numbers, axis=1, keepdims=True) / 5 - least + 1e-300)
        with np.errstate(all="ignore"):
            rows = np.stack([numbers, np.log(numbers + floor)], axis=1)
            rows = (rows - rows.mean(axis=2, keepdims=True)) / rows.std(axis=2, keepdims=True)
        return np.clip(np.nan_to_num(rows), -_FARTHEST, _FARTHEST)

    @cached_property
    def _known_basis(self) -> np.ndarray:
        return _basis(self.known)

    def _on_margins(self, rows: np.ndarray) -> np.ndarray:
        basis, floor = self._known_basis, _FINEST**2 * self.target.var()
        fitted = basis @ self.target @ basis
        fitted = (fitted - fitted.mean()) / (fitted.std() + 1e-9 * self.target.std())
        # Its product with what is explained so far lets the number be a factor.
        rows = np.concatenate([rows, rows[:, :1] * fitted], axis=1)
        before, after = (self._errors(each) + floor for each in (np.zeros((1, 1, len(fitted))), rows))
        tests = min(len(fitted) - len(basis), _TRUSTED_TESTS)
        return tests / 2 * np.log(before / after) - np.log(max(tests, 1))

    def _errors(self, rows: np.ndarray) -> np.ndarray:
        """The mean squared error of each model. A capped margin is raised to its forecast, round after round."""
        basis, capped = self._known_basis, _are_capped(self.target)
        rows = rows - rows @ basis.T @ basis
        inverse = np.linalg.inv(rows @ rows.transpose(0, 2, 1) + 1e-3 * np.eye(rows.shape[1]))
        raised = np.tile(self.target, (len(rows), 1))
        for _ in range(_CAPPED_STEPS if capped.any() else 1):
            fitted = raised @ basis.T @ basis + ((inverse @ (rows @ raised[..., None])) * rows).sum(axis=1)
            raised = np.where(capped, np.maximum(fitted, self.target), self.target)
        return ((raised - fitted) ** 2).mean(axis=1)

    def _on_verdicts(self, rows: np.ndarray) -> np.ndarray:
        context = np.vstack([np.ones(len(self.target)), self.known])
        stack = np.concatenate([np.broadcast_to(context, (len(rows), *context.shape)), rows[:, :1]], axis=1)
        return fit_many(stack, self.target)[2] - fit_many(context[None], self.target)[2]


def _basis(rows: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span these and a constant."""
    _, sizes, directions = np.linalg.svd(np.vstack([np.ones(rows.shape[1]), rows]), full_matrices=False)
    return directions[sizes > 1e-6 * sizes[0]]

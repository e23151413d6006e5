"""Each pending test's chance of failing. It sets the order of execution, and never gives a verdict.

These are the Gaussian processes and the laws of `auto`'s teacher, which refit in a fraction of a second, and trees.
"""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax, stdtr
from threadpoolctl import ThreadpoolController

from gentv.campaigns.ledger import Ledger
from gentv.data.runs import Runs
from gentv.data.sampling import taken
from gentv.data.space import InputSpace
from gentv.learners.auto.design import Design
from gentv.learners.auto.teacher.dense import MOST_TESTS, MOST_TUNING_TESTS, Coordinates
from gentv.learners.auto.teacher.kernel import Kernel, Process, Sites, chances, fit_process, log_evidence, tuned_kernel
from gentv.learners.auto.teacher.one_formula import Lawful, fit_lawful
from gentv.learners.auto.thinning import case_control, shifted
from gentv.logic.arrays import Columns
from gentv.seeds import derive_seed

_RETUNE_AT = 1.3
"""A kernel is tuned again once the executed tests have grown by this factor."""
_LARGE_SUITE = 10_000
"""Beyond it the processes keep half as many tests and the trees are half as many, since each test costs that much."""
_DESIGN_TESTS = 5000
_TREES, _MOST_TREE_TESTS, _TREES_SHARE = 100, 10_000, 0.25
_LEAST_MARGINS = 10
_FARTHEST = 3
"""In upper quartiles of the margins' size. A crash may be recorded as a huge margin, which must not drown the rest."""
_TAIL_DEGREES = 4
"""Of Student's t. A margin jumps where a behaviour changes, far more often than a normal error would."""
_PER_HELD_OUT_NAT = 0.27
"""The models are weighed by the likelihood of their held-out forecasts, raised to this power."""
_PER_NAT_OF_COMPLEXITY, _LAW_HANDICAP, _FAR_BEHIND = 0.7, 6, 10
"""In units of log likelihood: what a law pays for its complexity and for being a law, and when it is dropped.

A law knows one cause of failure only, so it must be clearly better to be followed.
"""
_LEAST_FOR_A_LAW = 5
_SUREST = 1e-15
"""So small, because margins that are forecast well must still tell the safe tests from the safest."""
_WORST_SURPRISE = 1e-6
_FOLDS = 6
_SAFE_GAPS, _SAFE_CHANCE = 5, 0.1
"""A test looks safe if the margin that the others suggest is so many of their usual errors above 0. Where margins say
little, its chance of failing must be below this.
"""


@dataclass
class Forecaster:
    """For one requirement. `points` has a row per test of the suite, and `inputs` numbers the input of each column."""

    points: np.ndarray
    inputs: np.ndarray
    seed: int
    ledger: Ledger
    names: tuple[str, ...]
    """Of the inputs, by their numbers."""
    space: InputSpace
    columns: Columns
    """The suite in that flat space."""
    _next_search: int = 0
    """How many tests must be known before a law is looked for again, after one that did not count."""
    _trees: int = field(default_factory=lambda: _TREES)
    _kernels: dict[bool, tuple[Kernel, int, int]] = field(default_factory=dict)
    _held_out: tuple[bytes, np.ndarray] | None = None
    """The results that `held_out` was last given, and its answer."""

    @classmethod
    def of(cls, ledger: Ledger, seed: int, flat: tuple[InputSpace, Columns] | None = None) -> "Forecaster":
        space, columns = flat or (ledger.flat, ledger.flat_columns)
        rows = np.random.default_rng(seed).permutation(np.flatnonzero(ledger.inside))[:_DESIGN_TESTS]
        design = Design(Runs.of(space, taken(columns, rows), np.zeros(len(rows)))) if len(rows) else None
        if design is None or not design.sources:
            return cls(np.zeros((len(ledger), 1)), np.zeros(1, int), seed, ledger, (), space, columns)
        coordinates = Coordinates(design)
        return cls(coordinates.of(columns, len(ledger)), coordinates.inputs, seed, ledger, design.names, space, columns)

    def fresh(self, extra: np.ndarray | None = None) -> "Forecaster":
        """For another requirement, perhaps with one more standardised input."""
        points, inputs = self.points, self.inputs
        if extra is not None:
            points, inputs = np.c_[points, extra], np.r_[inputs, inputs.max() + 1]
        return Forecaster(points, inputs, self.seed, self.ledger, self.names, self.space, self.columns)

    def chances(self, known: np.ndarray, failed: np.ndarray, margins: np.ndarray, asked: np.ndarray) -> np.ndarray:
        """For the rows `asked`, from the rows `known`. `failed` and `margins` have an entry for each test."""
        labels, members = failed[known].astype(float), []
        if varied := 0 < labels.sum() < len(labels):
            members += self._by_verdicts(known, labels, asked)
        if by_margins := self.by_margins(known, failed, margins, asked):
            members.append(by_margins)
        if not members:
            return np.full(len(asked), (labels.sum() + 0.5) / (len(labels) + 1))
        weights = softmax([_PER_HELD_OUT_NAT * score for _, score in members])
        result = expit(weights @ [logit(np.clip(each, _SUREST, 1 - _SUREST)) for each, _ in members])
        if varied:
            result += _TREES_SHARE * weights[0] * (self._by_trees(known, labels, asked) - result)
        # Rounded, so that the last digits of a linear algebra library do not reorder a resumed campaign.
        return expit(np.round(logit(np.clip(result, _SUREST, 1 - _SUREST)), 3))

    def held_out(self, known: np.ndarray, failed: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """For every test of the suite, its chance by the other tests' results alone. No law is looked for."""
        given = known.tobytes() + failed.tobytes() + margins.tobytes()
        if self._held_out is None or self._held_out[0] != given:
            quick = replace(self.fresh(), _next_search=len(self.points) + 1, _trees=_TREES // 4)
            folds, result = self._rng(known).permutation(len(self.points)) % _FOLDS, np.empty(len(self.points))
            for fold in np.unique(folds):
                asked = np.flatnonzero(folds == fold)
                result[asked] = quick.chances(known[folds[known] != fold], failed, margins, asked)
            self._held_out = given, result
        return self._held_out[1]

    def by_margins(
        self,
        known: np.ndarray,
        failed: np.ndarray,
        margins: np.ndarray,
        asked: np.ndarray,
        expected: np.ndarray | None = None,
    ) -> tuple[np.ndarray, float] | None:
        """The chances and their held-out log likelihood. With `expected` margins, it learns the change from those."""
        if (fit := self._fit_margins(known, failed, margins, expected)) is None:
            return None
        held_out = _log_likelihood(fit.below_zero(fit.rows, *fit.process.left_out(fit.sites)), failed[fit.rows])
        with _threads().limit(limits=1):
            return fit.below_zero(asked, *fit.process.latent(self.points[asked])), held_out

    def held_out_margins(self, known: np.ndarray, failed: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """For the `known` tests, the margin that the others suggest. NaN for the rest, and where margins say little."""
        result = np.full(len(margins), np.nan)
        if fit := self._fit_margins(known, failed, margins):
            with _threads().limit(limits=1):
                result[known] = fit.process.latent(self.points[known])[0]
            result[fit.rows] = fit.process.left_out(fit.sites)[0]
            result = (result.round(6) + fit.offsets) * fit.spread
        return result

    def looks_safe(self, known: np.ndarray, failed: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """Which of the `known` tests the others make look far from failing."""
        suggested = self.fresh().held_out_margins(known, failed, margins)[known]
        if not np.isfinite(gaps := np.abs(suggested - margins[known])).any():
            return self.held_out(known, failed, margins)[known] < _SAFE_CHANCE
        return suggested > _SAFE_GAPS * np.nanmedian(gaps)

    def _fit_margins(
        self, known: np.ndarray, failed: np.ndarray, margins: np.ndarray, expected: np.ndarray | None = None
    ) -> "_MarginFit | None":
        if not are_telling(margins[known]):
            return None
        given = known[~np.isnan(margins[known])]
        finite = margins[given][np.isfinite(margins[given])]
        far = _FARTHEST * (np.quantile(np.abs(finite), 0.75) or np.abs(finite).max())
        start = np.zeros(len(margins)) if expected is None else np.clip(expected, -far, far)
        target = np.clip(margins, -far, far) - start
        centre, spread = target[given].mean(), max(target[given].std(), 1e-3 * far)
        standard = (target[given] - centre) / spread
        with _threads().limit(limits=1):
            kernel, kept, _ = self._prepared(given, failed[given].astype(float), standard, regression=True)
            process, sites = fit_process(kernel, self.points[given[kept]], standard[kept], regression=True)
        return _MarginFit(process, sites, given[kept], (centre + start) / spread, spread)

    def _by_verdicts(self, known: np.ndarray, labels: np.ndarray, asked: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The process, and then a law if one predicts the verdicts about as well."""
        with _threads().limit(limits=1):
            kernel, kept, offset = self._prepared(known, labels, labels, regression=False)
            process, sites = fit_process(kernel, self.points[known[kept]], labels[kept])
            score = _log_likelihood(chances(*process.left_out(sites)), labels[kept])
            members = [(chances(*process.latent(self.points[asked])), score)]
            if len(known) >= self._next_search and (lawful := self._law(known[kept], labels[kept], kernel)):
                # What the law's choices cost beyond the process's.
                complexity = lawful.held_out.complexity - score + log_evidence(process, sites, labels[kept])
                rating = lawful.held_out.log_likelihood - _PER_NAT_OF_COMPLEXITY * complexity - _LAW_HANDICAP
                if rating > score - _FAR_BEHIND:
                    members.append((lawful.fail_chances(taken(self.columns, asked), len(asked)), rating))
                else:
                    self._next_search = int(_RETUNE_AT * len(known))
            return [(shifted(each, offset), rating) for each, rating in members]

    def _law(self, rows: np.ndarray, labels: np.ndarray, kernel: Kernel) -> Lawful | None:
        if min(labels.sum(), (1 - labels).sum()) < _LEAST_FOR_A_LAW:
            return None
        design = Design(runs := Runs.of(self.space, taken(self.columns, rows), labels > 0))
        scales = np.bincount(self.inputs, np.exp(2 * kernel.slopes) + np.exp(2 * (kernel.rates + kernel.height)))
        relevance = dict(zip(self.names, scales.tolist(), strict=False))
        return fit_lawful(
            runs, design, np.array([relevance.get(each, 0) for each in design.names]), (), self._rng(rows)
        )

    def _by_trees(self, known: np.ndarray, labels: np.ndarray, asked: np.ndarray) -> np.ndarray:
        from sklearn.ensemble import ExtraTreesClassifier

        kept, offset = case_control(labels, _MOST_TREE_TESTS, self._rng(known))
        trees = ExtraTreesClassifier(
            self._affordable(self._trees), criterion="entropy", max_features=0.7, random_state=self.seed
        )
        trees.fit(self.points[known[kept]], labels[kept])
        return shifted(trees.predict_proba(self.points[asked])[:, 1], offset)

    def _prepared(
        self, known: np.ndarray, labels: np.ndarray, targets: np.ndarray, regression: bool
    ) -> tuple[Kernel, np.ndarray, float]:
        """The kernel, the positions among `known` to fit on, and what leaving out the others adds to the log odds."""
        kernel, tests, failures = self._kernels.get(regression, (None, 0, 0))
        if kernel is None or len(known) >= _RETUNE_AT * tests or labels.sum() > 2 * failures:
            kept = case_control(labels, MOST_TUNING_TESTS, self._rng(known))[0]
            kernel = tuned_kernel(self.points[known[kept]], self.inputs, targets[kept], regression)
            self._kernels[regression] = kernel, len(known), int(labels.sum())
        return kernel, *case_control(labels, self._affordable(MOST_TESTS), self._rng(known))

    def _affordable(self, count: int) -> int:
        return count // 2 if len(self.points) > _LARGE_SUITE else count

    def _rng(self, known: np.ndarray) -> np.random.Generator:
        return np.random.default_rng(derive_seed(self.seed, len(known)))


def are_telling(margins: np.ndarray) -> bool:
    """A margin with two or three values, as of `collisions == 0`, says no more than the verdict."""
    return len(np.unique(margins[np.isfinite(margins)])) >= _LEAST_MARGINS and np.isnan(margins).mean() <= 0.5


class _MarginFit(NamedTuple):
    """A test's margin is (the process's value + its offset) × the spread."""

    process: Process
    sites: Sites
    rows: np.ndarray
    """Those that the process was fitted on."""
    offsets: np.ndarray
    spread: float

    def below_zero(self, rows: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
        return stdtr(_TAIL_DEGREES, -(means + self.offsets[rows]) / np.sqrt(variances + 1 / self.sites.precisions[0]))


@cache
def _threads() -> ThreadpoolController:
    """More threads would add in another order. Looking for the libraries takes as long as a small forecast."""
    return ThreadpoolController()


def _log_likelihood(failing: np.ndarray, labels: np.ndarray) -> float:
    return float(np.log(np.maximum(np.where(labels > 0, failing, 1 - failing), _WORST_SURPRISE)).sum())

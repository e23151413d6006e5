"""A consistent set of assertions over an input space."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.files import PathLike
from gentv.logic.conditions import Expression, variables
from gentv.logic.evaluation import Columns, evaluate
from gentv.validator.assertion import Assertion, Candidate, score
from gentv.validator.conflicts import ConflictFinder
from gentv.validator.pruning import consistent_sets
from gentv.validator.risk import RiskModel

if TYPE_CHECKING:
    import pandas as pd

_UNKNOWN = 0.5
"""The risk of a test that nothing is known of."""


@dataclass(frozen=True)
class Validator:
    """Assertions that give a test's verdict without running it. Make one with `gentv.learn` or `gentv.load`.

    Attributes
    ----------
    assertions : tuple
        Each has a `condition`, a `verdict`, a `confidence` and a `support`. No test meets both a pass and a fail one.
    theta : float
        The confidence that an assertion had to reach.
    quantities : mapping
        The formulas that the assertions share, by name.

    Examples
    --------
    >>> import gentv
    >>> validator = gentv.learn(gentv.example(), verdict="verdict")
    >>> tests = [
    ...     {"speed": 40, "curvature": 2, "lane_width": 3.5, "weather": "sunny"},
    ...     {"speed": 105, "curvature": 15, "lane_width": 3.5, "weather": "snow"},
    ... ]
    >>> validator.predict(tests).tolist()
    ['pass', 'fail']
    >>> validator.predict_one(tests[0])
    'pass'
    >>> list(validator.check(tests))
    ['prediction', 'reason']
    >>> validator.risk(tests).round().tolist()
    [0.0, 1.0]
    >>> "def verdict_of(test)" in validator.export("python", name="verdict_of")
    True
    """

    space: InputSpace
    assertions: tuple[Assertion, ...]
    theta: float
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """Where it came from: method, seed, data_hash, tests."""
    outcomes: Mapping[str, str] = field(default_factory=dict)
    """What "pass" and "fail" mean, in the requirement's words."""
    evidence: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """Plain data for `gentv explain`, never for prediction: a sample of the training tests, the trade-off over θ."""
    comments: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    """What an engineer wrote beside an assertion in the file, under the assertion's text."""
    quantities: Mapping[str, Expression] = field(default_factory=dict, compare=False, repr=False)
    """Names for the formulas that the assertions share. They change how assertions read, never what they mean."""
    risk_model: RiskModel | None = field(default=None, compare=False, repr=False)

    @cached_property
    def needed(self) -> tuple[str, ...]:
        """The inputs that the assertions mention, which are all that prediction asks for."""
        mentioned = {name for each in self.assertions for name in variables(each.condition)}
        return tuple(name for name in self.space.names if name in mentioned)

    def decide(self, columns: Columns) -> np.ndarray:
        """ "pass", "fail" or "inconclusive" for each test, from columns that are already typed."""
        rows = len(next(iter(columns.values())))
        met = {verdict: np.zeros(rows, bool) for verdict in ("pass", "fail")}
        for assertion in self.assertions:
            met[assertion.verdict] |= evaluate(assertion.condition, columns)
        decided = (met["pass"] != met["fail"]) & self.space.contains(columns)
        return np.where(decided, np.where(met["fail"], "fail", "pass"), "inconclusive")

    def chances(self, columns: Columns, rows: int) -> np.ndarray:
        """`risk` for columns that are already typed. Without a risk model, the assertions' confidences stand in."""
        model, inside = self.risk_model, self.space.contains(columns)
        chances = model.chances(columns, rows) if model else np.full(rows, _UNKNOWN)
        # The model knows nothing of an assertion that was added by hand.
        stated = [each for each in self.assertions if not model or not each.support]
        confidences = [self.theta if math.isnan(each.confidence) else each.confidence for each in stated]
        for confidence, each in sorted(zip(confidences, stated, strict=True), key=lambda pair: pair[0]):
            # Half a test of each verdict, so that a wide assertion counts as surer than a narrow one.
            sure = (confidence * each.support + 0.5) / (each.support + 1) if each.support else confidence
            chances[evaluate(each.condition, columns, rows) & inside] = sure if each.verdict == "fail" else 1 - sure
        # Nor of a new category of an input that matters. A number beyond its range is read as the range's end.
        categories = {name: columns[name] for name in self.needed if self.space.inputs[name].kind == "category"}
        for new, _ in self.space.breaches(categories):
            chances[new] = np.maximum(chances[new], _UNKNOWN)
        return chances

    def predict(self, tests: Any) -> pd.Series:
        """Give each test's verdict, where an assertion decides it.

        Parameters
        ----------
        tests : DataFrame, path, mapping of columns, or list of mappings
            A row per test, with a column for each input that the assertions mention.

        Returns
        -------
        Series
            "pass", "fail" or "inconclusive", under the frame's index. An inconclusive test has to be executed.
        """
        return self.check(tests)["prediction"]

    def check(self, tests: Any) -> pd.DataFrame:
        """Give each test's verdict with its reason.

        Parameters
        ----------
        tests : as for `predict`

        Returns
        -------
        DataFrame
            `prediction`, and as `reason` the assertion that decided the test or why none did.
        """
        from gentv.validator.prediction import prediction_frame

        return prediction_frame(self, tests)

    def risk(self, tests: Any) -> pd.Series:
        """Give each test's chance of failing, to run the likeliest failures first. It never decides a verdict.

        Parameters
        ----------
        tests : as for `predict`
            The ranking also reads inputs that no assertion mentions. An absent one is taken to be typical.

        Returns
        -------
        Series
            From 0 to 1, under the frame's index.
        """
        from gentv.validator.ranking import risk_series

        return risk_series(self, tests)

    def predict_one(self, test: Mapping[str, Any]) -> str:
        """Give one test's verdict, quickly enough for a runtime monitor.

        Parameters
        ----------
        test : mapping
            A value for each input, with None for a blank and a list for a signal.

        Returns
        -------
        str
            As for `predict`.
        """
        return self._monitor(test)

    def save(self, path: PathLike) -> None:
        """Write the JSON file that `gentv.load` and the command read.

        Parameters
        ----------
        path : str or Path
            A file of that name is replaced, but only once the new one is whole.
        """
        from gentv.validator.file import save

        save(self, path)

    def export(self, language: str, name: str = "predict") -> str:
        """Give source code that decides tests as `predict` does, and needs no GenTV.

        Parameters
        ----------
        language : {"python", "c", "smtlib"}
        name : str
            Of the function.

        Returns
        -------
        str
            The text of a source file.
        """
        from gentv.validator.export import export

        return export(self, language, name)

    @cached_property
    def _monitor(self) -> Callable[[Mapping[str, Any]], str]:
        from gentv.validator.monitor import monitor

        return monitor(self.space, self.assertions, self.needed)

    def __getstate__(self) -> dict[str, Any]:
        # The monitor is made of closures, which cannot be sent to another process.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __str__(self) -> str:
        return "\n".join(map(str, self.assertions)) or "(no assertions)"


def build_validator(candidates: Iterable[Candidate], runs: Runs, theta: float, seed: int) -> Validator:
    """Measure the candidates on `runs`, keep those that reach θ, and prune them until they are consistent."""
    kept = consistent_sets(score(candidates, runs), [theta], ConflictFinder(runs.space), seed)[theta]
    return Validator(runs.space, in_reading_order(kept), theta)


def in_reading_order(assertions: Iterable[Assertion]) -> tuple[Assertion, ...]:
    """Fail assertions first, and the widest first."""
    return tuple(sorted(assertions, key=lambda each: (each.verdict, -each.support, -each.confidence)))

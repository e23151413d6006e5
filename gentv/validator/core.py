"""What a validator holds, and how it decides tests. Its file and exports need only this part of `Validator`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gentv.data.aggregates import with_aggregates
from gentv.data.flattening import flat_space
from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns, evaluate
from gentv.logic.conditions import TRUE, Condition, Expression, aggregates_in
from gentv.validator.assertion import Assertion
from gentv.validator.risk import RiskModel

_UNKNOWN = 0.5
"""The risk of a test that nothing is known of."""


@dataclass(frozen=True)
class ValidatorCore:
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
    applies_if: Condition = TRUE
    """The requirement's. Any other test is "n/a"."""

    @cached_property
    def needed(self) -> tuple[str, ...]:
        """The inputs that the assertions rest on, which are all that prediction asks for."""
        read = set(self.space.reads([self.applies_if, *(each.condition for each in self.assertions)]))
        return tuple(name for name in self.space.names if name in read)

    @cached_property
    def flat(self) -> InputSpace:
        """The space as the assertions see it, with their aggregates in place of its lists."""
        trees = [self.applies_if, *(each.condition for each in self.assertions), *self.quantities.values()]
        return flat_space(self.space, aggregates_in(trees))

    def with_aggregates(self, columns: Columns) -> Columns:
        return with_aggregates(columns, self.flat.names, self.space.inputs)

    def decide(self, columns: Columns) -> np.ndarray:
        """ "pass", "fail", "inconclusive" or "n/a" for each test, from columns that are already typed."""
        columns, rows = self.with_aggregates(columns), len(next(iter(columns.values())))
        met = {verdict: np.zeros(rows, bool) for verdict in ("pass", "fail")}
        for assertion in self.assertions:
            met[assertion.verdict] |= evaluate(assertion.condition, columns)
        cases = [~self.space.contains(columns), ~evaluate(self.applies_if, columns), met["pass"] == met["fail"]]
        return np.select([*cases, met["fail"]], ["inconclusive", "n/a", "inconclusive", "fail"], "pass")

    def chances(self, columns: Columns, rows: int) -> np.ndarray:
        """`risk` for columns that are already typed. Without a risk model, the assertions' confidences stand in."""
        model, inside = self.risk_model, self.space.contains(columns)
        columns = with_aggregates(self.with_aggregates(columns), model.inputs if model else (), self.space.inputs)
        chances = model.chances(columns, rows) if model else np.full(rows, _UNKNOWN)
        # The model knows nothing of an assertion that was added by hand.
        stated = [each for each in self.assertions if not model or not each.support]
        confidences = [self.theta if math.isnan(each.confidence) else each.confidence for each in stated]
        for confidence, each in sorted(zip(confidences, stated, strict=True), key=lambda pair: pair[0]):
            # Add half a passing and half a failing test, so that a wide assertion counts as surer than a narrow one.
            sure = (confidence * each.support + 0.5) / (each.support + 1) if each.support else confidence
            chances[evaluate(each.condition, columns, rows) & inside] = sure if each.verdict == "fail" else 1 - sure
        # A test with an unknown category is never ranked as safe. A number beyond its range is read as the range's end.
        categories = {name: columns[name] for name in self.needed if self.space.inputs[name].values}
        for new, _ in self.space.breaches(categories):
            chances[new] = np.maximum(chances[new], _UNKNOWN)
        return chances if self.applies_if == TRUE else chances * evaluate(self.applies_if, columns, rows)

"""Verdicts for a user's table, each with its reason."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gentv.errors import GenTVError
from gentv.formats.tables import Table, read_table
from gentv.formats.tables.matching import each_typed_column
from gentv.logic.arrays import evaluate, is_blank
from gentv.logic.conditions import TRUE
from gentv.logic.printing import name_text
from gentv.validator.core import ValidatorCore


@dataclass(frozen=True, eq=False)
class Predictions:
    outcomes: list[tuple[str, str]]
    """Each (prediction, reason) that can occur."""
    codes: np.ndarray
    """For each test, its position among the outcomes."""

    def are(self, prediction: str) -> np.ndarray:
        return np.array([said == prediction for said, _ in self.outcomes])[self.codes]


def predict_table(validator: ValidatorCore, table: Table) -> Predictions:
    """The verdicts of `Validator.decide`. No reason starts with a user's name, which a spreadsheet might calculate."""
    space = validator.space
    outcomes = [("inconclusive", "no assertion applies")]
    codes = np.zeros(len(table), np.int32)

    def give(which: np.ndarray, prediction: str, reason: str) -> None:
        codes[which] = len(outcomes)
        outcomes.append((prediction, reason))

    linked = {*validator.needed, *space.reads(each.condition for each in space.constraints)}
    columns, breaches = {}, []
    for name, values in each_typed_column(table, space, validator.needed):
        if name in linked:
            columns[name] = values
        else:
            # Only its range matters, so it need not stay in memory.
            breaches += [each for each in space.breaches({name: values}) if each[0].any()]
    breaches = [each for each in space.breaches(columns) if each[0].any()] + breaches
    # From the weakest reason to the strongest: a later one overwrites an earlier one.
    for name in reversed(validator.needed):
        blank = is_blank(columns[name]) & space.holds(space.whens.get(name, TRUE), columns, len(table))
        give(blank, "inconclusive", f"no assertion applies, and {name_text(name)} is blank")
    columns = dict(validator.with_aggregates(columns))
    met = {verdict: np.zeros(len(table), bool) for verdict in ("pass", "fail")}
    for number, assertion in reversed(list(enumerate(validator.assertions, 1))):
        holds = evaluate(assertion.condition, columns, len(table))
        met[assertion.verdict] |= holds
        give(holds, assertion.verdict, f"assertion {number}: {assertion.condition}")
    give(met["pass"] & met["fail"], "inconclusive", "both a pass and a fail assertion apply")
    if validator.applies_if != TRUE:
        give(~evaluate(validator.applies_if, columns, len(table)), "n/a", f"it applies only if {validator.applies_if}")
    for which, why in reversed(breaches):
        give(which, "inconclusive", f"outside the input space: {why}")
    return Predictions(outcomes, codes)


def predict_test(validator: ValidatorCore, test: Mapping[str, Any]) -> str:
    if not hasattr(test, "keys"):
        raise GenTVError(f"a test is a mapping of input names to values, not a {type(test).__name__}.")
    predictions = predict_table(validator, read_table([dict(test)]))
    return predictions.outcomes[predictions.codes[0]][0]

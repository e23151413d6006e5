"""Verdicts for a user's table, each with its reason."""

from dataclasses import dataclass

import numpy as np

from gentv.formats.tables import Table
from gentv.formats.tables.matching import each_typed_column
from gentv.logic.arrays import evaluate, is_blank
from gentv.logic.conditions import variables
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

    linked = {*validator.needed, *(name for each in space.constraints for name in variables(each.condition))}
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
        give(is_blank(columns[name]), "inconclusive", f"no assertion applies, and {name_text(name)} is blank")
    met = {verdict: np.zeros(len(table), bool) for verdict in ("pass", "fail")}
    for number, assertion in reversed(list(enumerate(validator.assertions, 1))):
        holds = evaluate(assertion.condition, columns, len(table))
        met[assertion.verdict] |= holds
        give(holds, assertion.verdict, f"assertion {number}: {assertion.condition}")
    give(met["pass"] & met["fail"], "inconclusive", "both a pass and a fail assertion apply")
    for which, why in reversed(breaches):
        give(which, "inconclusive", f"outside the input space: {why}")
    return Predictions(outcomes, codes)

"""A requirement, and the only code that turns a test's outputs into a verdict, a margin or an error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from gentv.data.names import NO_CATEGORY, folded, match_category
from gentv.errors import GenTVError, unknown
from gentv.logic.conditions import Condition, Text, comparisons, variables
from gentv.logic.evaluation import Columns
from gentv.logic.robustness import robustness

PASS, FAIL, ERROR = 0, 1, -1
VERDICT_WORDS = {PASS: "pass", FAIL: "fail", ERROR: "error"}
NO_RESULT = (*NO_CATEGORY, "error", "skipped", "not run", "not_run", "pending", "cancelled", "canceled")
"""Texts that stand in for an output that was never measured. Any other, such as `timeout`, is a value."""


class Judgement(NamedTuple):
    verdict: Literal["pass", "fail", "error"]
    margin: float = math.nan
    """By how much the test passed (positive) or failed (negative); NaN where no number says so."""
    error: str = ""


class Judgements(NamedTuple):
    codes: np.ndarray
    """PASS, FAIL or ERROR for each execution."""
    margins: np.ndarray


@dataclass(frozen=True)
class Requirement:
    name: str
    passes_if: Condition
    """Over the simulator's outputs, or the columns of recorded tables."""
    on_pass: str = ""
    on_fail: str = ""

    def __post_init__(self) -> None:
        for term in comparisons(self.passes_if):
            for name in () if isinstance(term.right, Text) else variables(term):
                if self.outputs[name]:
                    raise GenTVError(
                        f"{self.passes_if} compares {name!r} both with text and with numbers. Keep to one."
                    )

    @cached_property
    def outputs(self) -> dict[str, tuple[str, ...]]:
        """Each output that is read, with the texts that it is compared to; none for a number."""
        texts: dict[str, dict[str, None]] = {name: {} for name in variables(self.passes_if)}
        for term in comparisons(self.passes_if):
            if isinstance(term.right, Text):
                texts[variables(term)[0]][term.right.value] = None
        return {name: tuple(each) for name, each in texts.items()}

    @property
    def outcomes(self) -> dict[str, str]:
        """What each verdict means, where the system's file says so."""
        return {verdict: words for verdict, words in (("pass", self.on_pass), ("fail", self.on_fail)) if words}

    def judge(self, outputs: Mapping[str, Any]) -> Judgement:
        """One execution. True and false count as 1 and 0, and None as a blank."""
        columns = {}
        for name, texts in self.outputs.items():
            if problem := _misfit(name, outputs, as_text=bool(texts)):
                return Judgement("error", error=problem)
            columns[name] = np.array([outputs[name] or ""], object) if texts else np.array([outputs[name]], float)
        (code,), (margin,) = self.judge_each(columns, 1)
        if code == ERROR:
            return Judgement("error", error=self._why_undecided(columns))
        return Judgement("pass" if code == PASS else "fail", float(margin))

    def judge_each(self, columns: Columns, rows: int) -> Judgements:
        """Many executions: floats with NaN for a blank, and objects for the outputs that are compared with text."""
        read = {name: _spelt(columns[name], texts) if texts else columns[name] for name, texts in self.outputs.items()}
        result = robustness(self.passes_if, read, rows)
        codes = np.select([result.holds, result.fails], [PASS, FAIL], ERROR).astype(np.int8)
        return Judgements(codes, np.where(codes == ERROR, np.nan, result.margin))

    def _why_undecided(self, columns: Columns) -> str:
        for name, texts in self.outputs.items():
            if not _spelt(columns[name], texts)[0] if texts else np.isnan(columns[name][0]):
                return f"its output {name!r} is {repr(columns[name][0]) if texts else 'null or NaN'}, which is no value"
        return f"{self.passes_if} is undefined on its outputs, as in a division by zero"


def _misfit(name: str, outputs: Mapping[str, Any], as_text: bool) -> str | None:
    if name not in outputs:
        return f"passes_if names an {unknown('output', name, outputs)}".replace("Accepted:", "It gave:").rstrip(".")
    value = outputs[name]
    if value is None or isinstance(value, str if as_text else int | float | np.number | np.bool_):
        return None
    return f"its output {name!r} is {value!r:.80}, but passes_if compares it with {'text' if as_text else 'a number'}"


def _spelt(cells: np.ndarray, texts: tuple[str, ...]) -> np.ndarray:
    """Each cell as the requirement spells it, whatever its case, or blank where it holds no result."""
    meant = {
        cell: match_category(cell, texts) or ("" if folded(cell) in NO_RESULT else cell) for cell in set(cells.tolist())
    }
    return np.array([meant[cell] for cell in cells.tolist()], dtype=object)

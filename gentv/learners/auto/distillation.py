"""From runs to a teacher, to the few quantities worth naming, and to the rules for any θ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gentv.data.runs import Runs
from gentv.learners.auto.student.boosting import fit_risk_model
from gentv.learners.auto.student.conditions import as_condition
from gentv.learners.auto.student.references import References
from gentv.learners.auto.student.sample import draw_sample
from gentv.learners.auto.student.search_space import SearchSpace, search_space_of
from gentv.learners.auto.student.selection import Entry, Student
from gentv.learners.auto.student.significance import beyond_chance
from gentv.learners.auto.student.stakes import Stakes, Whole, with_reruns
from gentv.learners.auto.teacher.ensemble import train_teacher
from gentv.logic.algebra.sums import natural_order
from gentv.logic.arrays import is_blank
from gentv.logic.conditions import Expression, variables
from gentv.seeds import derive_seed
from gentv.validator.assertion import Candidate
from gentv.validator.consistency.redundancy import without_redundant_terms
from gentv.validator.risk import RiskModel

_USUAL = Stakes(0.9, 0.1)
"""Formulas are searched for once, at these stakes, so that validators for different θ speak of the same quantities."""
_MOST_RETRIES = 6
"""How often the pass rules are learned anew, more cautiously, while they miss too many failures. Then they go."""


class Distillation:
    """`chances` are the teacher's, on the sample of `search`. `whole` is given where `runs` are one kind of many."""

    def __init__(
        self,
        runs: Runs,
        chances: np.ndarray,
        search: SearchSpace,
        offered: Sequence[Expression],
        whole: Whole | None = None,
    ) -> None:
        self.runs, self.sample, self.chances, self.search = runs, search.vocabulary.sample, chances, search
        self._whole = whole
        entries = self._student(_USUAL).explore()
        references = References(runs.space, self.sample.columns, self.chances * (1 - self.chances), offered)
        self.search, rescaled = self.search.settled([term for entry in entries for term in entry.rule], references)
        self._usual = self._student(_USUAL).carried_over(entries, rescaled)

    @classmethod
    def of(cls, runs: Runs, seed: int, offered: Sequence[Expression] = ()) -> "Distillation":
        runs = in_order_of_names(runs)
        for_teacher, for_sample = (np.random.default_rng(derive_seed("auto", n, seed)) for n in ("teacher", "sample"))
        teacher, sample = train_teacher(runs, for_teacher, offered), draw_sample(runs, for_sample)
        chances = with_reruns(teacher.fail_chances(sample.columns, sample.size), sample)
        return cls(runs, chances, search_space_of(teacher, sample, chances, offered), offered)

    def candidates(self, theta: float, max_missed: float | None = None) -> list[Candidate]:
        """At most 12, of which no two can contradict each other. `max_missed` is 1 − θ unless it is given."""
        stakes = Stakes(theta, round(1 - theta, 12) if max_missed is None else max_missed)
        entries = self._usual if stakes == _USUAL else self._student(stakes).learn()
        for retry in range(_MOST_RETRIES + 1):
            if self._missed(entries) <= stakes.max_missed:
                break
            stakes = stakes.more_cautious()
            failing = [entry for entry in entries if entry.verdict == "fail"]
            entries = self._student(stakes).learn(failing) if retry < _MOST_RETRIES else failing
        candidates = [self._candidate(entry) for entry in entries]
        # Tests that were chosen for being hard to call make a sound rule look like chance.
        return candidates if self.runs.selected else beyond_chance(candidates, self.runs, theta)

    def risk_model(self) -> RiskModel:
        return fit_risk_model(self.sample, self.chances, self.search.ranked_by)

    def _candidate(self, entry: Entry) -> Candidate:
        condition, columns = as_condition(entry.rule, self.search.vocabulary), self.sample.columns
        with_blanks = [name for name in variables(condition) if is_blank(columns[name]).any()]
        needed = without_redundant_terms(condition, self.runs.space, columns, with_blanks)
        return Candidate(needed, entry.verdict, as_written=True)

    def _student(self, stakes: Stakes) -> Student:
        return Student(self.search, stakes.gains(self.sample, self.chances, self._whole), stakes.theta)

    def _missed(self, entries: list[Entry]) -> float:
        """The share of the failures that are called passing: the worse of the teacher's forecast and the real tests."""
        passing = self.search.vocabulary.covered(entry.rule for entry in entries if entry.verdict == "pass")
        real = self.sample.real.fail_share
        seen = real[passing[: len(real)]].sum() / real.sum() if real.any() else 0.0
        # Each kind may miss its share of what all may miss together.
        expected = self._whole.forecast * len(self.chances) if self._whole else self.chances.sum()
        return max(self.chances[passing].sum() / expected, seen)


def in_order_of_names(runs: Runs) -> Runs:
    """Random draws and ties go by an input's position, which must not depend on how a table's columns were arranged."""
    inputs = {name: runs.space.inputs[name] for name in sorted(runs.space.names, key=natural_order)}
    return replace(runs, space=replace(runs.space, inputs=inputs))

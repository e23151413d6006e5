"""`dt_published`: a tree of depth 5 with balanced class weights."""

from gentv.data.runs import Runs, Verdict
from gentv.learners import tree
from gentv.learners.learner import ANY_THETA, Hints, Run
from gentv.learners.published.selection import Settings, selecting
from gentv.logic.arrays import evaluate
from gentv.validator.assertion import Candidate

_PARAMETERS = {"max_depth": 5, "class_weight": "balanced"}


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Run:
    hints = settings.hints(hints)
    if settings.tuned:
        return selecting(tree.prepare(runs, tree.Settings(), hints, seed), runs, settings, _count)
    grow = tree.grower(runs, hints)
    return selecting(lambda run_seed: {ANY_THETA: grow(_PARAMETERS, run_seed)}, runs, settings, _weighted_count)


def _count(leaf: Candidate, verdict: Verdict, runs: Runs) -> int:
    return int(runs.having(verdict)[evaluate(leaf.condition, runs.columns)].sum())


def _weighted_count(leaf: Candidate, verdict: Verdict, runs: Runs) -> int:
    """The authors multiply a leaf's size by the tree's probability of the verdict, which the class weights skew."""
    covered, wanted = evaluate(leaf.condition, runs.columns), runs.having(verdict)
    own, other = (covered[rows].mean() if rows.any() else 0 for rows in (wanted, ~wanted))
    return int(covered.sum() * (own / (own + other))) if own else 0

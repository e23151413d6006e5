"""`dr_published`: RIPPER with wittgenstein's defaults, under which a term is one of ten bins, or one value."""

from typing import Any

import numpy as np

from gentv.data.runs import VERDICTS, Runs, Verdict
from gentv.learners.features import features_of
from gentv.learners.learner import ANY_THETA, Hints, Run, seeded_globals
from gentv.learners.published.selection import Settings, selecting
from gentv.learners.ripper import method as tuned
from gentv.learners.tuning import subsample
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import TRUE, Condition, Expression, all_of, compare
from gentv.validator.assertion import Candidate

_BINS = 10
_OPTIONS: dict[str, Any] = {"k": 2, "prune_size": 0.33, "most_terms": 5}


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Run:
    hints = settings.hints(hints)
    if settings.tuned:
        return selecting(tuned.prepare(runs, tuned.Settings(), hints, seed), runs, settings, _count)
    return selecting(_untuned(subsample(runs, tuned.MOST_TESTS, seed), hints), runs, settings, _count)


def _untuned(runs: Runs, hints: Hints) -> Run:
    from gentv.learners.ripper.stages import Index, fit_rules

    if runs.failed.all() or not runs.failed.any():
        return lambda _: {ANY_THETA: [Candidate(TRUE, "fail" if runs.failed[0] else "pass")]}
    bins: dict[Expression, list[Condition]] = {}
    features = features_of(runs, hints.sums)
    kept = tuned.screened(features, runs.failed, len(features))
    for feature in (each for each in features if each in kept):
        if feature.category is None:
            bins[feature.expression] = _bins(feature.expression, feature.values)
        else:
            bins.setdefault(feature.expression, []).append(compare(feature.expression, "==", feature.category))
    terms = [each for each in bins.values() if each]
    # A blank lies in no bin, and gets the number -1.
    index = Index([np.select([evaluate(t, runs.columns) for t in each], range(len(each)), -1) for each in terms])

    def induce(seed: int) -> list[Candidate]:
        with seeded_globals(seed):
            return [
                Candidate(all_of(terms[term.feature][term.val] for term in rule), verdict)
                for verdict in VERDICTS
                for rule in fit_rules(index, runs.having(verdict), seed=seed, **_OPTIONS)
                if all(term.val >= 0 for term in rule)
            ]

    return lambda seed: {ANY_THETA: induce(seed)}


def _bins(expression: Expression, values: np.ndarray) -> list[Condition]:
    """Bins of equal frequency, the outer two open-ended. A feature with few values has a term for each."""
    known = values[np.isfinite(values)]
    if len(levels := np.unique(known)) <= _BINS:
        return [compare(expression, "==", float(level)) for level in levels]
    edges = np.unique(np.quantile(known, np.linspace(0, 1, _BINS + 1)))[1:-1]
    if not len(edges):
        edges = np.linspace(levels[0], levels[-1], _BINS + 1)[1:-1]
    above = [[], *([compare(expression, ">", float(edge))] for edge in edges)]
    below = [*([compare(expression, "<=", float(edge))] for edge in edges), []]
    return [all_of(low + high) for low, high in zip(above, below, strict=True)]


def _count(rule: Candidate, verdict: Verdict, runs: Runs) -> int:
    """A rule stands only for the verdict that it was fitted to."""
    return int(runs.having(verdict)[evaluate(rule.condition, runs.columns)].sum()) if rule.verdict == verdict else 0

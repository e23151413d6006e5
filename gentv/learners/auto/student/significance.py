"""A last check of the rules against the real tests, which does not rest on the teacher's model."""

import numpy as np
from scipy.special import betainc

from gentv.data.runs import VERDICTS, Runs
from gentv.logic.arrays import evaluate
from gentv.validator.assertion import Candidate

_P_VALUE = 0.25


def beyond_chance(candidates: list[Candidate], runs: Runs, theta: float) -> list[Candidate]:
    """Drop a verdict's least precise rules until the rest are significantly more precise than θ (a binomial test).

    A precision a little under θ often shows as a little over it on the runs. Such rules gain little if they are sound,
    and lose much if not. Rules without a counterexample stay, since no small table could pass the test.
    """
    covered = {each: evaluate(each.condition, runs.columns) for each in candidates}
    kept = []
    for verdict in VERDICTS:
        shares = runs.share(verdict)
        precisions = {each: shares[covered[each]].mean() for each in candidates if each.verdict == verdict}
        rules = sorted(precisions, key=precisions.__getitem__, reverse=True)
        while rules:
            decided = shares[np.any([covered[each] for each in rules], axis=0)]
            right, wrong = decided.sum(), (1 - decided).sum()
            if wrong < 0.5 or betainc(right, wrong + 1, theta) <= _P_VALUE:
                break
            rules.pop()
        kept += rules
    return [each for each in candidates if each in kept]

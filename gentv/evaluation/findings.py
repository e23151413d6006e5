"""The paper's findings on RQ2 and RQ3, each put to a study's results under both ways of counting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from gentv.evaluation.metrics import LOWER_IS_BETTER
from gentv.evaluation.statistics import SIGNIFICANCE, WAYS, against, means
from gentv.learners.catalog import METHODS

PAPER_METHODS = ("gp_ochiai", "gp_tarantula", "gp_naish", "dt", "dr", "ensemble")
_AS_PUBLISHED = ("dt_published", "dr_published")
_GP = PAPER_METHODS[:3]


@dataclass(frozen=True)
class StudyResults:
    """What a claim is checked on, under one way of counting."""

    by_theta: pd.DataFrame
    """Means, a row per method and θ."""
    tests: pd.DataFrame
    robustness: pd.DataFrame
    """RQ3's summary, for the flaky case studies."""
    sizes: pd.Series
    """Terms per assertion, by method."""

    def mean(self, metric: str, low: float = 0, high: float = 1, methods: Sequence[str] = PAPER_METHODS) -> pd.Series:
        chosen = self.by_theta[self.by_theta["theta"].between(low, high)]
        return chosen.groupby("method")[metric].mean().reindex(methods)

    def outcomes(
        self, metric: str, method: str, others: Sequence[str], low: float = 0, high: float = 1
    ) -> pd.DataFrame:
        """A row per θ and rival, with `outcome` 1 where `method` is significantly better, -1 worse, and 0 neither."""
        tests = against(self.tests[self.tests["metric"] == metric], method)
        scopes = [str(theta) for theta in self.by_theta["theta"].unique() if low <= theta <= high]
        tests = tests[tests["b"].isin(others) & tests["scope"].isin(scopes)]
        better = (tests["a12"] < 0.5) if metric in LOWER_IS_BETTER else (tests["a12"] > 0.5)
        return tests.assign(outcome=(2 * better - 1) * (tests["p_adjusted"] < SIGNIFICANCE))


Answer = tuple[bool, str] | None
"""Whether a claim holds and on what evidence; None where the study has nothing to say."""


def _tally(tests: pd.DataFrame, holds: bool) -> Answer:
    better, same, worse = ((tests["outcome"] == outcome).sum() for outcome in (1, 0, -1))
    return (holds, f"better in {better}, level in {same}, worse in {worse} comparisons") if len(tests) else None


def _most_accurate(study: StudyResults) -> Answer:
    tests = study.outcomes("accuracy", "gp_ochiai", PAPER_METHODS, high=0.85)
    return _tally(tests, bool((tests["outcome"] == 1).all()))


def _wide_lead(study: StudyResults, baselines: Sequence[str] = ("dt", "dr")) -> Answer:
    ours, dt, dr = accuracy = study.mean("accuracy", high=0.85, methods=["gp_ochiai", *baselines])
    return None if accuracy.isna().any() else (ours - max(dt, dr) >= 0.25, f"{ours:.0%} against {dt:.0%} and {dr:.0%}")


def _wide_lead_as_published(study: StudyResults) -> Answer:
    return _wide_lead(study, _AS_PUBLISHED)


def _level_at_the_top(study: StudyResults) -> Answer:
    tests = study.outcomes("accuracy", "gp_ochiai", ("gp_naish", "dt", "ensemble"), low=0.9)
    return _tally(tests, bool((tests["outcome"] == 0).all()))


def _fewest_false_alarms(study: StudyResults) -> Answer:
    tests = study.outcomes("pass_as_fail", "dr", PAPER_METHODS)
    return _tally(tests, bool((tests["outcome"] == 1).all()))


def _fewest_missed(study: StudyResults) -> Answer:
    tests = study.outcomes("fail_as_pass", "gp_ochiai", ("dt", "dr", "ensemble"))
    return _tally(tests, bool((tests["outcome"] >= 0).all()))


def _most_precise(study: StudyResults) -> Answer:
    tests = study.outcomes("relative_accuracy", "dr", PAPER_METHODS)
    won = tests.groupby("scope")["outcome"].min() == 1
    return (won.mean() > 0.5, f"better than all others at {won.sum()} of {len(won)} θ") if len(won) else None


def _few_missed_at_the_top(study: StudyResults) -> Answer:
    missed = study.mean("fail_as_pass", low=0.9).dropna()
    return (
        (missed.max() < 0.03, f"at most {missed.max():.1%} ({METHODS[str(missed.idxmax())].label})")
        if len(missed)
        else None
    )


def _shortest(study: StudyResults) -> Answer:
    gp, dr, dt = study.sizes.reindex(_GP).mean(), study.sizes["dr"], study.sizes["dt"]
    return (
        None
        if pd.isna(gp + dr + dt)
        else (gp < min(dr, dt), f"GP {gp:.1f} terms, decision rules {dr:.1f}, decision tree {dt:.1f}")
    )


def _best_on_every_rerun(study: StudyResults) -> Answer:
    accuracy = study.robustness.groupby("method")["accuracy"].mean().reindex(PAPER_METHODS)
    if pd.isna(accuracy["gp_ochiai"]):
        return None
    best = accuracy.idxmax()
    return (
        best == "gp_ochiai",
        f"{accuracy['gp_ochiai']:.0%}; the best is {METHODS[str(best)].label} with {accuracy[best]:.0%}",
    )


def _steady(study: StudyResults) -> Answer:
    aad = study.robustness.loc[study.robustness["method"] == "gp_ochiai", "aad"].mean()
    return None if pd.isna(aad) else (aad <= 0.05, f"average absolute deviation {aad:.1%}")


_CLAIMS: tuple[tuple[str, str, Callable[[StudyResults], Answer]], ...] = (
    ("RQ2", "Up to θ = 0.85, GP with Ochiai is more accurate than every other method", _most_accurate),
    ("RQ2", "There it leads the decision tree and the decision rules by 25 points or more", _wide_lead),
    ("RQ2", "The same, against those two as the authors ran them", _wide_lead_as_published),
    ("RQ2", "From θ = 0.9 it is level with Naish, the decision tree and the ensemble", _level_at_the_top),
    ("RQ2", "The decision rules have the lowest pass-as-fail rate at every θ", _fewest_false_alarms),
    (
        "RQ2",
        "Ochiai's fail-as-pass rate is never above that of the decision tree, the rules or the ensemble",
        _fewest_missed,
    ),
    ("RQ2", "The decision rules have the highest relative accuracy at most θ", _most_precise),
    ("RQ2", "From θ = 0.9, fail-as-pass stays under 3%", _few_missed_at_the_top),
    ("RQ2", "GP's assertions are shorter than those of the decision rules and the decision tree", _shortest),
    ("RQ3", "Over all training sets, GP with Ochiai is the most accurate", _best_on_every_rerun),
    ("RQ3", "Its accuracy varies by about 4 points (taken as 5 or less)", _steady),
)


def check_findings(
    results: pd.DataFrame, tests: pd.DataFrame, robustness: pd.DataFrame, sizes: pd.Series
) -> pd.DataFrame:
    """A row per finding, with a column for each way of counting. Empty unless the study ran the paper's methods."""
    has_published = set(_AS_PUBLISHED) <= set(results["method"])
    claims = [each for each in _CLAIMS if has_published or each[2] is not _wide_lead_as_published]
    rows = [{"question": question, "finding": claim} for question, claim, _ in claims]
    if not set(PAPER_METHODS) <= set(results["method"]):
        return pd.DataFrame(columns=["question", "finding", *WAYS])
    by_theta = means(results, ["method", "theta"])
    for way in WAYS:
        averages, compared, steadiness = (table[table["empty"] == way] for table in (by_theta, tests, robustness))
        study = StudyResults(averages, compared, steadiness, sizes)
        for row, (_, _, check) in zip(rows, claims, strict=True):
            answer = check(study)
            row[way] = "not tested" if answer is None else f"{'holds' if answer[0] else 'does not hold'}: {answer[1]}"
    return pd.DataFrame(rows)

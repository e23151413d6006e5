import numpy as np
import pandas as pd
import pytest

from gentv.config import load_study
from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learners.learner import ANY_THETA, Hints
from gentv.learners.running import prepare, scored_run
from gentv.logic.arrays import evaluate
from gentv.study.layout import Layout
from gentv.study.learning import learn_candidates
from gentv.study.recorded import import_tables
from gentv.study.scoring import score_validators

X = np.arange(100.0)
RUNS = Runs.of(infer_space({"x": X}), {"x": X}, (X < 10) | (X >= 60))


def learned(method, runs=RUNS, **settings):
    return scored_run(prepare(method, runs, settings, Hints(), 0), runs, 0)[ANY_THETA]


def test_the_tree_keeps_the_widest_leaf_of_each_verdict():
    assert [(each.verdict, each.support) for each in learned("dt_published")] == [("fail", 40), ("pass", 50)]
    assert sorted(each.support for each in learned("dt_published", all_rules=True)) == [10, 40, 50]


def test_a_rule_covers_one_bin_in_ten_unless_it_is_tuned():
    assert {each.support for each in learned("dr_published")} == {10}
    assert max(each.support for each in learned("dr_published", tuned=True)) > 10


@pytest.mark.parametrize("method", ["dt_published", "dr_published"])
def test_one_verdict_only_and_blanks_are_no_error(method):
    assert [str(each) for each in learned(method, RUNS.take(X < 10))] == ["True ⇒ fail"]
    blanks = {"x": np.where(X < 10, np.nan, X)}
    assertions = learned(method, Runs.of(RUNS.space, blanks, RUNS.failed), all_rules=True)
    assert assertions
    assert not any(evaluate(each.condition, blanks)[:10].any() for each in assertions)


def test_only_the_papers_study_runs_them_unasked(root):
    for name, expected in (("paper", 2), ("demo", 0), ("live", 0)):
        methods = load_study({"overrides": f"study={name}"}, root / "conf").methods
        assert sum(each.endswith("_published") for each in methods) == expected


@pytest.mark.slow
def test_the_tree_gives_the_authors_mean_accuracy(root, shared, tmp_path):
    study = load_study(
        {"overrides": f"study=paper data_root={shared}/flakifailure budget.reruns=1 methods=[dt_published]"},
        root / "conf",
    )
    layout, published = Layout([study]), pd.read_csv(shared / "paper/published_rq2.csv").query("method == 'dt'")
    train, test, candidates, scores = (
        tmp_path / each for each in ("train.csv", "test.csv", "dt_published.json", "s.csv")
    )
    matched = []
    for case in study.cases:
        import_tables(layout.tables(study, case), train, test, **layout.import_job(study, case))
        names = {"case": case, "training_set": 0}
        learn_candidates(
            train, candidates, method="dt_published", **names, **layout.learn_job(study, case, "dt_published")
        )
        score_validators([candidates], train, test, scores, **names, **layout.score_job(study, case))
        theirs = published.loc[published["system"] == case, "accuracy"].mean()
        matched += [case] if abs(pd.read_csv(scores)["accuracy"].mean() - theirs) < 0.01 else []
    assert matched == ["router", "ap_twn_r1", "ap_twn_r2", "ap_twn_r3", "ap_sng", "dave2"]

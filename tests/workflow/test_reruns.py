"""What a change makes the workflow do again. One real run, then a dry run for each change."""

import json
import os
import shutil
import time
from contextlib import contextmanager

import pandas as pd
import pytest

from tests.workflow import toys
from tests.workflow.conftest import Workflow

STUDY = f"{toys.QUICK} system=[tables,slope] data_root=data methods=[gp_ochiai,dt,dr]"


@pytest.fixture(scope="module")
def finished(module_workflow):
    toys.install(module_workflow)
    module_workflow.first = module_workflow.run("rq2", overrides=STUDY)
    return module_workflow


@contextmanager
def edited(path, change):
    before, times = path.read_text(), path.stat()
    path.write_text(change(before))
    try:
        yield
    finally:
        path.write_text(before)
        os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))


def planned(workflow, extra=""):
    return workflow.run("rq2", "--dry-run", overrides=f"{STUDY} {extra}")


def relearned(outcome):
    return {(wildcards["case"], wildcards["method"]) for rule, wildcards in outcome.jobs if rule == "learn"}


def test_the_run_ends_with_its_table_and_writes_the_contracted_columns(finished):
    assert "| gp_ochiai " in finished.first.stdout
    assert "The results are in results/demo" in finished.first.stdout
    assert len(relearned(finished.first)) == 6
    metrics = pd.read_csv(finished.results / "demo/rq2/metrics.csv")
    assert len(metrics) == 2 * 3 * 2 * 2
    shares = metrics[["accuracy", "pass_as_fail", "fail_as_pass", "inconclusive"]].sum(axis=1)
    assert shares.tolist() == pytest.approx([1] * len(metrics))
    assert metrics.query("system == 'slope' and method == 'dt'")["accuracy"].min() >= 0.8
    statistics = pd.read_csv(finished.results / "demo/rq2/statistics.csv")
    assert list(statistics) == ["metric", "scope", "empty", "a", "b", "p", "p_adjusted", "a12", "effect"]
    assert set(statistics["scope"]) == {"0.6", "0.9", "tables", "slope"}


def test_the_run_prints_progress_and_leaves_the_jobs_to_the_log(finished):
    lines = finished.first.stderr.splitlines()
    assert any(line.startswith("Workflow: 100%") for line in lines)
    assert "rule learn:" in finished.first.log
    assert "rule learn:" not in finished.first.text


def test_one_job_learns_from_all_later_reruns(finished):
    jobs = finished.run("rq3", "--dry-run", overrides=STUDY).jobs
    learning = [(job["case"], job["method"]) for rule, job in jobs if rule.startswith("learn")]
    assert len(learning) == len(set(learning)) == 6


def test_a_second_run_does_nothing_even_after_a_data_file_is_touched(finished):
    os.utime(finished.folder / "data/train0.csv", (time.time() + 5,) * 2)
    outcome = finished.run("rq2", overrides=STUDY)
    assert "Nothing to be done" in outcome.text
    assert outcome.stdout == finished.first.stdout
    assert not outcome.jobs


def test_a_new_theta_list_repeats_no_learning(finished):
    assert planned(finished, "thetas=[0.7]").rules == {"score", "save_validators", "summarise_rq2", "provenance", "rq2"}


def test_a_new_gp_setting_repeats_only_gp(finished):
    outcome = planned(finished, "learner.gp.population=30")
    assert relearned(outcome) == {("tables", "gp_ochiai"), ("slope", "gp_ochiai")}
    assert not outcome.rules & {"execute", "judge", "import_tables"}


def test_an_edit_to_a_learner_repeats_that_learner(finished):
    with edited(finished.folder / "gentv/learners/tree.py", lambda text: text + "# edited\n"):
        outcome = planned(finished)
    assert relearned(outcome) == {("tables", "dt"), ("slope", "dt")}
    assert "execute" not in outcome.rules


def test_an_edit_to_pruning_repeats_no_learning(finished):
    with edited(finished.folder / "gentv/validator/consistency/pruning.py", lambda text: text + "# edited\n"):
        rules = planned(finished).rules
    assert "score" in rules
    assert "learn" not in rules


def test_a_changed_table_repeats_only_its_case_study(finished):
    with edited(finished.folder / "data/train0.csv", lambda _: toys.table(0, 7)):
        outcome = planned(finished)
    assert {case for case, _ in relearned(outcome)} == {"tables"}
    assert "execute" not in outcome.rules


def test_new_wording_repeats_no_learning(finished):
    outcome = planned(finished, "+system.slope.inputs.x.meaning=gradient")
    assert outcome.rules == {"save_validators", "provenance", "rq2"}


def test_a_copy_of_the_results_knows_its_settings(finished, tmp_path):
    copy = Workflow(finished.folder, tmp_path / "other machine")
    toys.write_tables(copy.folder / "data")
    shutil.copytree(finished.results, copy.results, copy_function=shutil.copyfile)
    os.utime(copy.results / "demo/data/slope/train.csv", (time.time() + 5,) * 2)
    assert not planned(copy).jobs
    assert len(relearned(planned(copy, "runs=3"))) == 6


@pytest.mark.slow
def test_a_result_that_was_edited_or_has_no_record_is_made_again(finished, tmp_path):
    with edited(finished.results / "demo/scores/slope/0.csv", lambda text: text.replace("0.6", "0.7")):
        assert planned(finished).rules == {"score", "summarise_rq2", "provenance", "rq2"}
    shutil.copytree(finished.results, tmp_path / "old", ignore=shutil.ignore_patterns(".records"))
    assert len(relearned(planned(finished, f"results_dir={tmp_path / 'old'}"))) == 6


@pytest.mark.slow
def test_a_run_that_stops_short_shows_no_older_table_and_leaves_no_false_provenance(finished, tmp_path):
    shutil.copytree(finished.results, tmp_path / "results")
    overrides, out = f"{STUDY} thetas=[0.7] results_dir={tmp_path / 'results'}", tmp_path / "results/demo"
    outcome = finished.run("rq2", "--until", "score", overrides=overrides)
    assert "| gp_ochiai " not in outcome.stdout
    assert "Still from earlier settings, code or data: rq2." in outcome.stdout
    assert json.loads((out / "rq2/provenance.json").read_text())["config"]["thetas"] == [0.6, 0.9]
    finished.run("rq2", "--until", "summarise_rq2", overrides=overrides)
    assert not (out / "rq2/provenance.json").exists()


@pytest.mark.slow
def test_a_changed_table_hides_no_other_change(finished):
    with edited(finished.folder / "data/train0.csv", lambda _: toys.table(0, 7)):
        outcome = planned(finished, "learner.gp.population=30")
    assert {method for case, method in relearned(outcome) if case == "slope"} == {"gp_ochiai"}

import json
import re
import subprocess

import pandas as pd
import pytest

import gentv
from tests.workflow import toys

TABLES = f"{toys.QUICK} system=[tables]"


def test_a_mistake_stops_the_run_with_one_message(workflow):
    outcome = workflow.run("rq2", overrides="study=paper data_root=nowhere", check=False)
    assert outcome.code == 2
    assert "nowhere/Datasets/Router0.xlsx is missing" in outcome.stderr
    assert "Traceback" not in outcome.text


def test_a_truncated_table_stops_the_run_before_any_costly_job(workflow):
    toys.install(workflow)
    workflow.write("data/train1.csv", "".join(toys.table(0, 1).splitlines(keepends=True)[:20]))
    outcome = workflow.run("rq2", overrides=f"{toys.QUICK} system=[slope,tables] data_root=data", check=False)
    assert outcome.code != 0
    assert outcome.stderr.count("train1.csv has 19 tests") == 1
    assert "The job import_tables (case=tables) failed.\n  Its log: results/logs/demo/import_tables/" in outcome.stderr
    assert "CalledProcessError" not in outcome.text
    assert not outcome.rules & {"learn", "execute"}


def test_without_data_root_the_pinned_commit_is_cloned(workflow, tmp_path):
    toys.install(workflow)
    toys.write_tables(origin := tmp_path / "origin")

    def git(*arguments):
        command = ["git", "-C", origin, "-c", "user.name=Test", "-c", "user.email=test@example.org", *arguments]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()

    git("init")
    git("add", ".")
    git("commit", "-m", "Pinned")
    pinned = git("rev-parse", "HEAD")
    git("rm", "train1.csv")
    git("commit", "-m", "Later")
    overrides = f"{TABLES} data_source={{url:'{origin}',commit:'{pinned}'}}"
    workflow.run("rq1", overrides=overrides)
    assert pd.read_csv(workflow.results / "demo/rq1/flakiness.csv")["tests"].tolist() == [30]
    assert not workflow.run("rq1", "--dry-run", overrides=overrides).jobs


@pytest.mark.slow
def test_the_whole_study_gives_the_same_bytes_on_one_core_and_eight(workflow):
    toys.install(workflow)
    study = f"{TABLES} data_root=data"
    contents = []
    for cores in (1, 8):
        workflow.run("all", overrides=f"{study} results_dir=on{cores}", cores=cores)
        out = workflow.folder / f"on{cores}/demo"
        contents.append({path.relative_to(out): path.read_bytes() for path in out.rglob("*") if path.is_file()})
    assert contents[0].keys() == contents[1].keys()
    assert [path for path in contents[0] if contents[0][path] != contents[1][path]] == []

    page = (out / "report.html").read_text()
    assert "braking on &lt;b&gt;ice&lt;/b&gt; &amp; snow" in page
    assert page.count('<img src="data:image/svg+xml') == 8
    assert "does not hold" in page
    assert page.index("Conclusion") < page.index("RQ1")
    assert not re.search(r"\b(dt|dr|gp_[a-z]+)\b|<td[^>]*>0\.\d{3}<", re.sub(r'src="[^"]*"', "", page))
    (named,) = re.findall(r"<td>(validators/[^<]*|none: run every test)<", page)
    assert named.startswith("none") or gentv.load(out / named).assertions
    assert len(pd.read_csv(out / "rq3/summary.csv").query("empty == 'counted'")) == 8
    provenance = json.loads((out / "rq2/provenance.json").read_text())
    assert provenance["config"]["runs"] == 2
    assert {"train0.csv", "data/tables/test.csv"} <= provenance["input_hashes"].keys()
    validator = gentv.load(out / "validators/tables/dt_run1_theta0.6.json")
    assert validator.predict_one({"speed": 99, "weather": "fog"}) == "fail"

    workflow.run("all", "--report", "snakemake.html", overrides=f"{study} results_dir=on8")
    assert "accuracy.svg" in (workflow.folder / "snakemake.html").read_text()


@pytest.mark.slow
def test_rq1_on_the_authors_runs(workflow, shared):
    workflow.run("rq1", overrides=f"study=paper data_root={shared / 'flakifailure'}")
    table = pd.read_csv(workflow.results / "paper/rq1/flakiness.csv")
    assert table["flaky"].tolist() == [11, 0, 158, 128, 141, 42, 3, 66]
    assert table["tests"].tolist() == [100] + [200] * 7

import os
import re
import shlex

import pandas as pd
import pytest

from gentv.alignment.settings import DEFAULT_MODEL
from tests.alignment.fakes import KEY, Server, fill, write_pdf

pytestmark = pytest.mark.slow

BRAKE = """
brake:
  description: emergency braking
  inputs:
    speed: {type: real, low: 0, high: 130, unit: km/h, meaning: the speed of the car}
    grip: {type: real, low: 0, high: 1}
  requirements:
    stops: {passes_if: "gap > 0", on_pass: the car stops in time, on_fail: the car hits the obstacle}
  documents: [brake.md]
  recorded: {train: runs.csv, test: runs.csv}
"""
SENTENCES = ["At high speed the car hits the obstacle.", "Good grip lets the car stop in time."]
OVERRIDES = "system=[brake] data_root=. methods=[gp_ochiai,majority] runs=1 thetas=[0.5]"


@pytest.fixture
def brake(workflow):
    for name in ("OPENAI_API_KEY", "OPENAI_BASE_URL"):
        workflow.environment.pop(name, None)
    rows = [f"{speed},{grip / 4},{40 + 20 * grip - speed}" for speed in range(5, 130, 10) for grip in range(5)]
    workflow.write("runs.csv", "\n".join(["speed,grip,gap", *rows]))
    workflow.write("mine/system/brake.yaml", BRAKE)
    workflow.write("mine/documents/brake.md", " ".join(SENTENCES))
    return lambda *arguments, more="", **options: workflow.run(
        *arguments, overrides=f"{OVERRIDES} {more}", conf_dir="mine", **options
    )


def test_from_sheets_to_the_table(workflow, brake):
    out = workflow.results / "demo/rq4"
    brake("rq4")
    assertions = pd.read_csv(out / "assertions.csv")
    assert len(assertions) > 2
    assert (assertions.confidence >= 0.9).all()
    assert assertions.english.str.contains("the speed of the car").any()
    assert assertions[["method", "run", "theta"]].drop_duplicates().values.tolist() == [["gp_ochiai", 1, 0.9]]
    assert set(pd.read_csv(out / "sentences.csv").sentence) == set(SENTENCES)
    assert not (out / "alignment.csv").exists()
    assert brake("rq4").jobs == []

    sheet = out / "sheets/annotator_1.xlsx"
    assert "ochiai" not in pd.read_excel(sheet, engine="openpyxl").to_csv().lower()
    labelled = len(fill(sheet, "Aligned"))
    brake("rq4")
    assert pd.read_csv(out / "alignment.csv")[["aligned", "labelled"]].values.tolist() == [[1, labelled]]
    fill(sheet, "Overlapping")
    os.utime(sheet, (0, 0))
    content = sheet.read_bytes()
    assert brake("rq4").rules == {"rq4_labels", "rq4_alignment", "rq4_summary", "provenance", "rq4"}
    assert pd.read_csv(out / "alignment.csv").overlapping.tolist() == [1]

    workflow.write("mine/system/brake.yaml", BRAKE.replace("the speed of the car", "the pace"))
    workflow.write("mine/documents/brake.md", "Slow down.")
    rules = brake("rq4", "--dry-run").rules
    assert "rq4_retrieve" in rules
    assert not rules & {"import_tables", "learn", "rq4_sample"}
    brake("rq4", "--forceall")
    assert "have other words or sentences now" in (out / "summary.md").read_text(encoding="utf-8")
    brake("rq4", "--delete-all-output")
    assert sheet.read_bytes() == content


def test_a_model_is_announced_paid_once_and_its_key_kept_nowhere(workflow, brake):
    out = workflow.results / "demo/rq4"
    with Server() as server:
        server.default = lambda body: "\n".join([*SENTENCES, "Cars can fly."]) if "tools" in body else "Aligned\nIt is."
        workflow.environment |= {"OPENAI_API_KEY": KEY, "OPENAI_BASE_URL": server.url, "no_proxy": "*"}
        more = "retriever=openai rq4.sample=2 rq4.judge=true"
        assert "4 model requests" in brake("rq4_preview", more=more).stdout
        assert server.requests == []
        text = brake("rq4", more=more).text
        assert (len(server.bodies("/responses")), server.stored) == (4 + 2, set())
        server.requests.clear()
        brake("rq4_retrieve", "--force", more=more)
        assert server.requests == []
    assert pd.read_csv(out / "assertions.csv").invented.tolist() == [1, 1]
    assert pd.read_csv(out / "model_labelled/alignment.csv").labelled_by.tolist() == [
        f"model-labelled ({DEFAULT_MODEL})"
    ]
    assert not (out / "alignment.csv").exists()
    assert "4 model requests" in text
    assert KEY not in text
    assert not [path for path in workflow.folder.rglob("*") if path.is_file() and KEY.encode() in path.read_bytes()]


def test_the_manuals_commands_make_a_plan(workflow, root):
    page = (root / "docs/alignment.md").read_text(encoding="utf-8")
    commands = [shlex.split(each) for each in re.findall(r"^scripts/with-env snakemake --cores 8 (.*)", page, re.M)]
    assert len(commands) == 3
    for target, *config in commands:
        overrides = config[-1].removeprefix("overrides=") if config else ""
        assert {target, "rq4_sample"} <= workflow.run(target, "--dry-run", overrides=overrides).rules


def test_a_scan_stops_the_run_by_name(workflow, brake):
    write_pdf(workflow.folder / "mine/system/scan.pdf", [[]])
    outcome = brake("rq4", more="system.brake.documents=[scan.pdf]", cores=1, check=False)
    assert outcome.code != 0
    assert "scan.pdf has no text" in outcome.stderr
    assert "learn" not in outcome.rules


def test_the_papers_table_is_kept_apart_from_our_sample(workflow, shared):
    workflow.run("rq4", overrides=f"study=paper data_root={shared}/flakifailure system=[ap_twn_r2] methods=[dr] runs=1")
    out = workflow.results / "paper/rq4"
    assert pd.read_csv(out / "alignment.csv").aligned.tolist() == [pytest.approx(17 / 21)]
    assert pd.read_csv(out / "labels.csv").empty
    assert "translations only" in pd.read_csv(out / "retrieval.csv").note[0]


def test_a_learned_assertion_on_throttle_retrieves_the_sentence_on_climb_power(workflow):
    budget = "budget.train=100 budget.test=1 budget.reruns=1"
    workflow.run("rq4", overrides=f"study=live system=[aircraft] methods=[dt,gp_tarantula] runs=1 {budget}")
    table = pd.read_csv(workflow.results / "live/rq4/assertions.csv")
    found = table[(table.verdict == "fail") & table.assertion.str.match(r"(.* and )?throttle_\d <=? ")]
    assert len(found)
    for row in found.itertuples():
        for bound in re.findall(r"(?:^|and )throttle_\d <=? ([\d.]+)(?: and|$)", row.assertion):
            assert f" {float(bound) * 100:.10g}% of full power" in row.english
        assert row.english.endswith("does not reach the target altitude within 500 seconds.")
    assert found.sentences.str.contains("climb needs excess engine power").any()

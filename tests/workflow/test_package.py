"""A study of a user's own, packaged, and verified in another place with no simulator and no key."""

import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from tests.alignment.fakes import KEY, Server, fill
from tests.workflow import toys
from tests.workflow.conftest import Workflow

pytestmark = pytest.mark.slow

LICENCE = "lic-4f9a81c2d7"
PROGRAM = """#!/usr/bin/env python
import json, random, sys

request = json.load(sys.stdin)
x, noise = request["inputs"]["x"], random.Random(request["seed"])
if x > 0.97:
    sys.exit(f"{__file__} cannot go that far")
print(json.dumps({"time": [0, 1, 2], "grip": [1, 0.6 - x + noise.gauss(0, 0.05), 1], "where": __file__}))
"""
RAMP = """
ramp:
  description: a ramp
  inputs:
    x: {type: real, low: 0, high: 1, meaning: the gradient}
  requirements:
    holds: {passes_if: always(grip > 0), on_pass: the car holds, on_fail: the car slips}
  documents: [ramp.md]
  simulator: {_target_: gentv.simulators.Command, argv: [PROGRAM], env: {LICENSE_KEY: "${oc.env:RAMP_LICENCE}"}}
"""
SENTENCES = ["On a steep gradient the car slips.", "On a low gradient the car holds."]
STUDY = (
    "system=[ramp,tables] methods=[stump,majority] learner.stump.share=0.4 runs=2 thetas=[0.6] budget.train=30 "
    "budget.test=10 budget.reruns=2 retriever=openai rq4.sample=2 rq4.confidence=0.6"
)


def packaged(root, folder, server, cores):
    """The configs and the data lie outside the workflow's folder, and the simulator is installed elsewhere."""
    workflow = Workflow(root, folder / "project")
    program = workflow.write("../opt/ramp", PROGRAM)
    program.chmod(0o755)
    workflow.write("../home/conf/system/ramp.yaml", RAMP.replace("PROGRAM", str(program)))
    workflow.write("../home/conf/system/tables.yaml", toys.TABLES)
    workflow.write("../home/conf/documents/ramp.md", " ".join(SENTENCES))
    workflow.write("../home/conf/learner/stump.yaml", toys.STUMP)
    workflow.write("../home/conf/stumps.py", toys.LEARNER)
    toys.write_tables(folder / "runs")
    workflow.environment |= {"OPENAI_API_KEY": KEY, "OPENAI_BASE_URL": server.url, "no_proxy": "*"}
    workflow.environment["RAMP_LICENCE"] = LICENCE
    options = {"overrides": f"{STUDY} data_root={folder / 'runs'}", "conf_dir": folder / "home/conf", "cores": cores}
    workflow.run("rq4", **options)
    fill(workflow.results / "demo/rq4/sheets/annotator_1.xlsx", "Aligned")
    if (first := folder.parent / "sheet.xlsx").exists():
        shutil.copy(first, workflow.results / "demo/rq4/sheets/annotator_1.xlsx")
    shutil.copy(workflow.results / "demo/rq4/sheets/annotator_1.xlsx", first)
    workflow.run("package", **options)
    return workflow.results / "demo/replication.zip"


@pytest.fixture(scope="module")
def archives(root, tmp_path_factory):
    """Of one study that was run twice, in two places. All else of those runs is then removed."""
    base = tmp_path_factory.mktemp("machines")
    with Server() as server:
        server.default = lambda body: "\n".join(SENTENCES)
        for name, cores in (("first", 1), ("second", 2)):
            shutil.copy(packaged(root, base / name, server, cores), base / f"{name}.zip")
            shutil.rmtree(base / name)
    return base / "first.zip", base / "second.zip"


@pytest.fixture(scope="module")
def verified(archives, tmp_path_factory):
    unpacked = Workflow(None, tmp_path_factory.mktemp("reviewer"))
    shutil.unpack_archive(archives[0], unpacked.folder)
    for name in ("OPENAI_API_KEY", "OPENAI_BASE_URL", "PYTHONPATH"):
        unpacked.environment.pop(name, None)
    unpacked.first = unpacked.run("verify", cores=None)
    return unpacked


def members(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def test_the_same_study_gives_the_same_archive(archives):
    first, second = map(members, archives)
    assert [name for name in first | second if first.get(name) != second.get(name)] == []
    assert archives[0].read_bytes() == archives[1].read_bytes()


def test_it_holds_no_key_and_no_path_of_the_machine(archives, root):
    for text in (KEY, LICENCE, str(archives[0].parent), str(root)):
        assert [name for name, content in members(archives[0]).items() if text.encode() in content] == []


def test_its_readme_and_its_hashes_fit_what_it_holds(verified):
    readme = (verified.folder / "README.md").read_text(encoding="utf-8")
    shown = {path.with_suffix("") for path in (verified.results / "demo").rglob("*") if path.suffix in (".tex", ".pdf")}
    stems = {path.relative_to(verified.results / "demo").as_posix() for path in shown} - {"paper"}
    assert [stem for stem in stems if f"| {stem} (" not in readme] == []
    assert "stump, majority" in readme
    subprocess.run(["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=verified.folder, check=True)
    assert f"pandas=={pd.__version__}\n" in (verified.folder / "requirements.txt").read_text()


def test_verify_makes_every_result_again(verified):
    assert "Verified: all" in verified.first.stdout
    assert "Note" not in verified.first.stdout
    assert {"execute", "learn", "rq4_retrieve", "rq4_alignment", "write_report"} <= verified.first.rules
    by_method = pd.read_csv(verified.folder / "remade/demo/rq4/alignment_by_method.csv").set_index("method")
    assert by_method.loc["stump", "aligned"] == 1


def test_the_tables_and_figures_compile_into_one_document(verified, tmp_path):
    toys.compile_latex(verified.results / "demo/paper.tex", tmp_path)


def test_a_package_runs_no_simulator_and_verifies_no_other_study(verified):
    for target, overrides, message in (
        ("verify", "runs=3", "Leave out runs"),
        ("rq1", "system.ramp.simulator.timeout=5", "cannot be changed in a packaged study"),
        ("rq1", "budget.train=31", "journal lacks 2 of the 62 executions"),
    ):
        outcome = verified.run(target, overrides=overrides, check=False)
        assert outcome.code != 0
        assert message in outcome.stderr


def test_verify_names_each_file_that_differs(verified):
    with (verified.results / "demo/rq1/flakiness.md").open("a") as table:
        table.write("| forged |\n")
    table = verified.folder / json.loads((verified.folder / "replication.json").read_text())["variants"][0]["data_root"]
    Path(table, "test.csv").write_text(toys.table(2, 3))
    outcome = verified.run("verify", check=False)
    assert outcome.code != 0
    assert "results/demo/rq1/flakiness.md: was changed after packaging" in outcome.stderr
    assert "results/demo/rq3/metrics.csv: differs from remade/demo/rq3/metrics.csv" in outcome.stderr
    assert "test.csv was changed after packaging" in outcome.stderr
    assert "scores/ramp" not in outcome.stderr


def test_a_sweep_on_data_from_a_data_source_names_that_data_and_does_not_copy_it(workflow, tmp_path):
    toys.install(workflow)
    source = "data_source={url:'https://example.org/runs',commit:abc}"
    study = f"{toys.QUICK} system=[tables] methods=[majority] budget.train=20,30 data_root=data {source}"
    workflow.run("package", overrides=study)
    unpacked = Workflow(None, tmp_path / "reviewer")
    shutil.unpack_archive(workflow.results / "demo/replication.zip", unpacked.folder)
    first_test = toys.table(0, 0).splitlines()[1].rpartition(",")[0]
    assert first_test in next(workflow.results.rglob("train.csv")).read_text()
    assert not [
        name for name, each in members(workflow.results / "demo/replication.zip").items() if first_test.encode() in each
    ]
    assert (
        "| downloads/abc/train0.csv | https://example.org/runs, commit abc |"
        in (unpacked.folder / "README.md").read_text()
    )
    assert "Verified" in unpacked.run("verify", overrides=f"data_root={workflow.folder / 'data'}").stdout

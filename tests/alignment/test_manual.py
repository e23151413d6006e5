import re

import pytest
import yaml

from benchmarks.retrieval import RETRIEVERS, recalls
from gentv.alignment.labels.published import read_published
from gentv.alignment.labels.sheets import sheet_paths
from gentv.data.system import read_system
from gentv.english.translation import in_english
from gentv.logic.parsing import parse
from gentv.validator.assertion import Candidate


def test_the_example_glossary_reads_as_shown(root):
    page = (root / "docs/glossary.md").read_text(encoding="utf-8")
    ((name, spec),) = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1]).items()
    system = read_system(name, spec)
    readings = re.findall(r"^\| `(.*)` \| (If .*) \|$", page, re.MULTILINE)
    assert len(readings) == 4
    for condition, english in readings:
        outcomes = {"fail": system.requirements[0].on_fail}
        assert in_english(Candidate(parse(condition), "fail"), system.space, outcomes) == english


def test_the_held_out_figures_are_the_benchmarks(root, shared):
    page = (root / "docs/retrieval.md").read_text(encoding="utf-8")
    table = recalls(read_published(sheet_paths(shared / "flakifailure/Evaluation/Results/RQ4"))[0])
    shown = [float(each) for each in re.findall(r"0\.\d+", re.search(r"\| held out: .*", page)[0])]
    assert shown == pytest.approx(table[table.split == "held out"][RETRIEVERS].mean().tolist(), abs=0.01)

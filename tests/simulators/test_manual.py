"""The examples in the pages on traces and on command-line simulators."""

import re

import pytest

from gentv.config import load_system
from gentv.execution.executor import Executor


@pytest.mark.parametrize(
    ("page", "file", "passing", "failing"),
    [
        ("temporal-requirements.md", "cruise.yaml", {"step": 5}, {"step": 30}),
        ("command-line-simulators.md", "brake.yaml", {"speed": 10, "grip": 1}, {"speed": 30, "grip": 0.5}),
    ],
)
def test_the_example_passes_and_fails(root, tmp_path, page, file, passing, failing):
    text = (root / "docs" / page).read_text(encoding="utf-8")
    for name, content in re.findall(r'```\w+ title="(.*?)"\n(.*?)```', text, re.DOTALL):
        (tmp_path / name).write_text(content)
    with Executor(system := load_system(tmp_path / file), tmp_path / "journal") as executor:
        records = executor.run([(passing, 0), (failing, 0)])
    for requirement in system.requirements:
        assert [requirement.judge(each.outputs).verdict for each in records] == ["pass", "fail"]

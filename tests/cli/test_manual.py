"""The examples in docs/spreadsheet.md, docs/cli.md and docs/validator-format.md."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import gentv


def blocks(root, page, language):
    return re.findall(rf"```{language}\n(.*?)```", (root / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def run_all(command, scripts):
    for line in "".join(scripts).splitlines():
        command(*shlex.split(line.removeprefix("gentv ")))


@pytest.mark.slow
def test_the_tour_shortens_the_list_of_tests(command, root):
    run_all(command, blocks(root, "spreadsheet.md", "sh"))
    assert 1 < Path("to_run.csv").read_text().count("\n") < 50
    assert Path("tonight.csv").read_text().count("\n") == 21
    assert Path("validator.html").exists()


@pytest.mark.slow
def test_the_librarys_example_runs(command, root):
    Path("example.py").write_text(blocks(root, "cli.md", "python")[0], encoding="utf-8")
    assert runpy.run_path("example.py")["validator"].assertions == gentv.load("validator.json").assertions


def test_the_format_page_shows_a_working_file_and_its_conflict(command, root):
    (content,), (message,) = (blocks(root, "validator-format.md", language) for language in ("json", "text"))
    Path("validator.json").write_text(content)
    run_all(command, blocks(root, "validator-format.md", "sh"))
    assert runpy.run_path("validator.py")["predict"]({"speed": 30, "weather": "fog"}) == "pass"
    Path("validator.json").write_text(content.replace("speed <= 30", "speed == 95"))
    assert message in command("explain", "validator.json", code=2).err

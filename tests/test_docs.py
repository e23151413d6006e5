"""The README and the pages on the study. The other pages are run beside the code that they describe."""

import re
import shlex
from pathlib import Path

import pytest

from gentv.cli import main
from gentv.config import load_variants

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(page, program):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    lines = [shlex.split(line, comments=True) for line in "".join(blocks).replace("\\\n", " ").splitlines()]
    return [words[words.index(program) + 1 :] for words in lines if program in words[:2]]


def prose(page):
    """Code such as `always[0, 5](x)` is no link."""
    return re.sub(r"```.*?```|`[^`\n]*\]\([^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_the_documented_overrides_are_accepted():
    pages = [ROOT / "docs" / name for name in ("configuration.md", "replication.md", "clusters.md")]
    given = [word for page in pages for words in commands(page, "snakemake") for word in words if "overrides=" in word]
    studies = [load_variants({"overrides": word.partition("=")[2]}, ROOT / "conf")[0].name for word in given]
    assert set(studies) == {"demo", "paper", "live"}


@pytest.mark.slow
def test_the_readmes_path_for_a_spreadsheet(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    on_the_example = [each for each in commands(ROOT / "README.md", "gentv") if "road_" in " ".join(each)]
    for arguments in (["example"], *on_the_example):
        assert main(arguments) == 0
    assert "expect" in capsys.readouterr().out
    assert 1 < Path("to_run.csv").read_text().count("\n") < 50

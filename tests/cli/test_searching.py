import json
from pathlib import Path

import pandas as pd
import pytest

from gentv.campaigns import run
from tests.known_truth import stating

SYSTEM = """
rig:
  duration: 10
  inputs:
    u: {type: signal, segments: 10, low: 0, high: 1, max_step: 0.5}
    gain: {type: real, low: 1, high: 2}
  requirements:
    holds: {passes_if: "peak < 1.9"}
  simulator: {_target_: gentv.simulators.Function, function: searched_rig.simulate}
"""
RIG = """
def simulate(inputs, seed):
    return {"peak": inputs["gain"] * (max(inputs["u"][6:]) - min(inputs["u"][:3])), "cap": 1}
"""
SEARCH = ("campaign", "rig.yaml", "--find-failures", "--budget")


@pytest.fixture
def rig(command, monkeypatch):
    def fit(method, runs, thetas, *rest, **more):
        return {each: stating(runs, each, passes="gain < 1.9", fails="gain > 3") for each in thetas}

    monkeypatch.setattr(run, "fit", fit)
    Path("rig.yaml").write_text(SYSTEM)
    Path("searched_rig.py").write_text(RIG)


def test_a_search_goes_on_through_the_journal_to_the_same_tests_on_any_workers(command, rig):
    command(*SEARCH, 30, "--workers", 2, "-o", "whole")
    command(*SEARCH, 30, "--maxfail", 1, "-o", "parts")
    first = json.loads(Path("parts/summary.json").read_text())
    assert first["requirements"]["holds"]["failures_at"] == [first["executed"]]
    assert f"{first['executed']} results came from the journal" in command(*SEARCH, 30, "-o", "parts").out
    assert Path("parts/tests.csv").read_bytes() == Path("whole/tests.csv").read_bytes()


def test_a_search_that_finds_nothing_says_how_close_it_came_or_that_it_was_blind(command, rig):
    two = 'low: {passes_if: "peak < 2.5"}\n    capped: {passes_if: "peak < 9 and cap > 0"}'
    Path("rig.yaml").write_text(SYSTEM.replace('holds: {passes_if: "peak < 1.9"}', two))
    low, capped = command(*SEARCH, 8, "-o", "out", "-v").out.split("capped:")
    peaks = pd.read_csv("out/verdicts.csv").peak
    assert f"closest was row {peaks.argmax() + 1}, with a margin of {2.5 - peaks.max():.4g}." in low
    assert "no margin to follow" in capped


@pytest.mark.slow
def test_the_commands_in_the_docs_run(command, root):
    lines = [line for line in (root / "docs/searching.md").read_text().splitlines() if line.startswith("gentv ")]
    assert lines
    for line in lines:
        command(*line.split()[1:])

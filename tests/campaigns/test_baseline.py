import numpy as np
import pytest

from gentv.campaigns.baseline import read_baseline, write_history
from gentv.campaigns.ledger import Execution, Ledger
from gentv.data.system import read_system


def system(passes_if="y > 0"):
    inputs = {"x": {"type": "real", "low": 0, "high": 2e12}}
    return read_system("s", {"inputs": inputs, "requirements": {"r": {"passes_if": passes_if}}})


def night(folder, made, xs, outputs, baseline=None):
    """Executes the first tests, which give these outputs."""
    (requirement,), tests = made.requirements, {"x": np.array(xs, float)}
    ledger, said = Ledger(made.space, tests, ["r"], lambda rows, rerun: ()), np.full(len(xs), "inconclusive")
    for row, y in enumerate(outputs):
        ledger.record(row, Execution({"r": (judged := requirement.judge({"y": y}))}), "all")
        said[row] = judged.verdict
    folder.mkdir()
    (folder / "summary.json").write_text("{}")
    write_history(folder, ledger, {requirement: said}, baseline and earlier(baseline, made, xs))
    return folder


def earlier(folder, made, xs):
    return read_baseline(folder, made.space, {"x": np.array(xs, float)}, made.requirements)


@pytest.mark.parametrize(
    ("before", "now", "expected"),
    [
        ([1700000000001, 1700000000002], [1700000000002, 1700000000001, 1700000000003], ["fail", "pass", ""]),
        ([0.1 + 0.2, 0.5], [0.5, 0.3], ["fail", "pass"]),
        ([0.5 + 1e-15, 0.5 + 2e-15], [0.5 + 2e-15, 0.5 + 1e-15], ["fail", "pass"]),
    ],
)
def test_tests_are_matched_exactly_or_where_rounding_leaves_no_choice(tmp_path, before, now, expected):
    monday = night(tmp_path / "monday", system(), before, [1, -1])
    assert earlier(monday, system(), now).requirements["r"].verdicts.tolist() == expected


@pytest.mark.parametrize(("passes_if", "expected"), [("y > 0", ["fail", "fail"]), ("y > -5", ["pass", ""])])
def test_results_are_handed_on_only_under_the_same_requirement(tmp_path, passes_if, expected):
    monday = night(tmp_path / "monday", system(), [1, 2], [-1, -1])
    tuesday = night(tmp_path / "tuesday", system(passes_if), [1, 2], [-1], monday)
    assert earlier(tuesday, system(passes_if), [1, 2]).requirements["r"].verdicts.tolist() == expected

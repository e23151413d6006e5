import numpy as np
from bs4 import BeautifulSoup

from gentv.campaigns.baseline import Baseline, Earlier
from gentv.campaigns.run import run_suite
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.content import summary
from gentv.data.system import read_system
from gentv.execution.executor import Executor
from gentv.report.campaign.page import render_page
from gentv.report.campaign.traces import _pieces
from gentv.report.plots.axes import Frame, Scale

SYSTEM = {
    "inputs": {"x": {"type": "real", "low": 0, "high": 40}, "road": {"type": "category", "values": ["<b>", "wet"]}},
    "requirements": {"apart": {"passes_if": "always(gap > 0)"}},
    "simulator": {"_target_": "sim.run"},
}


def test_the_page_shows_the_changes_and_the_worst_traces(tmp_path):
    (tmp_path / "sim.py").write_text(
        "def run(inputs, seed):\n    return {'time': [0, 1, 2], 'gap': [50, 30.5 - inputs['x'], 50]}\n"
    )
    system, settings = read_system("s", SYSTEM, tmp_path), Settings(mode="all", method="dt")
    x = np.arange(40.0)
    tests = {"x": x, "road": np.array(["<b>"] * 40, object)}
    baseline = Baseline("old", {"apart": Earlier(np.where(x > 35, "fail", "pass"), 35.5 - x, np.ones(40, bool))})
    with Executor(system, tmp_path / "journal") as executor:
        outcome = run_suite(system, tests, executor, settings, baseline)
    html = render_page(outcome, system, summary(outcome, "s", settings), executor.journalled)
    page = BeautifulSoup(html, "html.parser")
    assert {"9 failures found", "5 new failures", "4 still failing"} <= {p.text for p in page.select(".figures p")}
    assert [td.text for td in page.find("table").select("td")[:4]] == [
        "new failure",
        "x = 35, road = <b>",
        "0.5",
        "-4.5",
    ]
    assert page.select_one(".trace").text == "fail at time 1 x = 39, road = <b> (margin -8.5)"
    assert len(page.select(".plots polyline.limit")) == 4
    assert page.select("polyline.found")
    assert page.select(".verdicts td.fail")


def test_a_long_trace_keeps_its_spike_and_its_gap():
    time, values = np.arange(100_000.0), np.zeros(100_000)
    values[12_345], values[50_000:60_000] = 1, np.nan
    before, after = _pieces(Frame(Scale("", 0, 100_000), Scale("", 0, 1), 400, 100), time, values)
    assert min(y for _, y in before) == 0
    assert len(before) + len(after) < 1000
    assert after[0][0] - before[-1][0] == 40

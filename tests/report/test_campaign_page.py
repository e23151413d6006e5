import json

import numpy as np
from bs4 import BeautifulSoup

import gentv
from gentv.report.campaign.traces import _pieces
from gentv.report.plots.axes import Frame, Scale

SYSTEM = {
    "inputs": {"x": {"type": "real", "low": 0, "high": 40}, "road": {"type": "category", "values": ["<b>", "wet"]}},
    "requirements": {"apart": {"passes_if": "always(gap > 0)"}},
    "simulator": {"_target_": "sim.run"},
}


def test_the_page_opens_with_the_answer_and_shows_the_changes_and_the_worst_traces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(json.dumps({"s": SYSTEM}))
    (tmp_path / "suite.csv").write_text("name,x,road\n" + "".join(f"<i>{x},{x},<b>\n" for x in range(40)))
    for night, limit, baseline in (("old", 35.25, None), ("new", 30.5, "old")):
        trace = f"{{'time': [0, 1, 2], 'gap': [50, {limit} - inputs['x'], 50]}}"
        (tmp_path / "sim.py").write_text(f"def run(inputs, seed):\n    return {trace}\n")
        verdicts, _ = gentv.campaign("s.yaml", "suite.csv", night, all=True, method="dt", baseline=baseline)
    page = BeautifulSoup((tmp_path / "new/report.html").read_text(), "html.parser")
    assert page.select_one("header .red .headline").text == "Red: 5 new failures."
    assert {"9 failures found", "5 new failures"} <= {p.text for p in page.select(".figures p")}
    first = page.find("table").select("tr")[1]
    assert [cell.text for cell in first.select("th, td")[:4]] == [
        "<i>35",
        "new failure",
        "-4.5",
        str(verdicts.seed[35]),
    ]
    assert first.code.text == "gentv run s.yaml suite.csv --test '<i>35'"
    assert [each.text for each in page.select("details > summary")] == ["9 failures (5 new) together at x 31 to 39"]
    assert page.select_one(".trace").text == "fail at time 1 <i>39: x = 39, road = <b> (margin -8.5)"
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

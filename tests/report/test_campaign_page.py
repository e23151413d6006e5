import json

import numpy as np
from bs4 import BeautifulSoup

import gentv
from gentv.campaigns import run
from gentv.campaigns.summary.groups import extent
from gentv.data.declaration import read_space
from gentv.logic.parsing import parse
from gentv.logic.temporal.diagnosis import Curve
from gentv.report.campaign.traces import _heights, _pieces, in_words
from gentv.report.plots.axes import Frame, Scale
from gentv.validator.assertion import Assertion
from gentv.validator.validator import Validator

SYSTEM = {
    "inputs": {
        "x": {"type": "real", "low": 0, "high": 40, "unit": "m"},
        "road": {"type": "category", "values": ["<b>", "wet"]},
    },
    "requirements": {"apart": {"passes_if": "always(gap > 0)"}},
    "simulator": {"_target_": "sim.run"},
}


def test_the_page_opens_with_the_answer_and_shows_the_changes_and_the_worst_traces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(json.dumps({"s": SYSTEM}))
    (tmp_path / "suite.csv").write_text("name,x,road\n" + "".join(f"<i>{x},{x},<b>\n" for x in range(40)))
    for night, limit, baseline in (("old", 35.25, None), ("new", 30.5, "old")):
        trace = f"{{'time': [0, 1e-6, 2e-6], 'gap': [50, {limit} - inputs['x'], 50]}}"
        (tmp_path / "sim.py").write_text(f"def run(inputs, seed):\n    return {trace}\n")
        verdicts, _ = gentv.campaign("s.yaml", "suite.csv", night, all=True, method="dt", baseline=baseline)
    page = BeautifulSoup((tmp_path / "new/report.html").read_text(), "html.parser")
    assert page.select_one("header .red .headline").text == "Red: 5 new failures in 40 tests. All were executed."
    assert "In all, 9 of the executed tests fail.\nChanged since the baseline: sim.py." in page.header.text
    assert {"9 failures found", "5 new failures"} <= {p.text for p in page.select(".figures p")}
    first = page.find("table").select("tr")[1]
    assert [cell.text for cell in first.select("th, td")[:4]] == [
        "<i>35",
        "new failure",
        "-4.5",
        str(verdicts.seed[35]),
    ]
    assert first.code.text == "gentv run s.yaml suite.csv --test '<i>35'"
    assert [each.text for each in page.select("details > summary")] == ["9 failures (5 new) together at x 31 to 39 m"]
    assert page.select_one(".trace").text == "fail at 1 µs <i>39: x = 39 m, road = <b> (margin -8.5)"
    assert len(page.select(".plots polyline.limit")) == 4
    assert "time (µs)" in page.select_one(".plots svg").text
    assert page.select("polyline.found")
    assert page.select(".verdicts td.fail")


def test_the_page_of_a_search_shows_how_the_margin_fell_and_a_score_has_its_points(tmp_path, monkeypatch):
    def fit(method, runs, thetas, *_, **__):
        term = parse("2 * x + 5 * (road == 'wet') < 20")
        validator = Validator(runs.space, (Assertion(term, "pass", 1, 5),), 0.9, quantities={"score": term.left})
        return dict.fromkeys(thetas, validator)

    monkeypatch.setattr(run, "fit", fit)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(json.dumps({"s": SYSTEM | {"requirements": {"apart": {"passes_if": "gap > 0"}}}}))
    (tmp_path / "sim.py").write_text("def run(inputs, seed):\n    return {'gap': abs(inputs['x'] - 31) - 3}\n")
    verdicts, _ = gentv.campaign("s.yaml", output="out", find_failures=True, budget=12)
    page = BeautifulSoup((tmp_path / "out/report.html").read_text(), "html.parser")
    assert [row.td.text for row in page.select(".points tr")[1:]] == ["x", "road"]
    plot = page.select_one("[aria-label^='The lowest margin'] polyline.found")
    corners = np.array([each.split(",") for each in plot["points"].split()], float)
    assert len(set(corners[:, 1])) == verdicts.margin.cummin().nunique()
    assert (np.diff(corners[::-1], axis=0) >= 0).all()


def test_small_amounts_get_a_prefix():
    space = read_space({"inputs": {"L": {"type": "real", "low": 0, "high": 1e-4, "unit": "H"}}})
    assert in_words(space, {"L": 8.141382e-8}) == "L = 81.4138 nH"
    assert extent(space, {"L": np.array([5e-5, 5.44e-5])}, {"L": np.array([0.0])}) == "L 50 to 54.4 µH"


def test_a_plot_spans_what_the_requirement_looks_at_where_the_rest_would_dwarf_it():
    curve = Curve("", np.arange(4.0), np.array([5, 0.2, 0.05, 0]), "<", np.full(4, 0.1), (1.5, 3), "")
    assert 0.2 < _heights([curve]).high < 0.25
    assert _heights([curve._replace(during=(0.5, 3))]).high > 5


def test_a_long_trace_keeps_its_spike_and_its_gap():
    time, values = np.arange(100_000.0), np.zeros(100_000)
    values[12_345], values[50_000:60_000] = 1, np.nan
    before, after = _pieces(Frame(Scale("", 0, 100_000), Scale("", 0, 1), 400, 100), time, values)
    assert min(y for _, y in before) == 0
    assert len(before) + len(after) < 1000
    assert after[0][0] - before[-1][0] == 40

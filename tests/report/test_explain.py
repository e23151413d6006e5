import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.data.declaration import read_space
from gentv.data.formulas import read_expression
from gentv.logic.parsing import parse
from gentv.logic.printing import name_text
from gentv.report.explain.page import render_page
from gentv.report.plots.axes import Scale
from gentv.report.templates import environment
from gentv.validator.assertion import Assertion

NAME, VALUE = '</text><img src=x onerror="document.title=1">', "</svg><script>document.title=1</script>{{ 7*7 }}"

SHADING = """
const shaded = (svg, zone, marks) => [...svg.querySelectorAll(marks)].flatMap(path =>
  [...path.getAttribute("d").matchAll(/M([\\d.]+) ([\\d.]+)/g)]
    .map(m => svg.querySelector(zone)?.isPointInFill(new DOMPoint(+m[1], +m[2])) ?? false));
document.querySelectorAll("details").forEach(each => each.open = true);
return {
  plots: [...document.querySelectorAll("article .plot")].map(svg => ({
    meeting: shaded(svg, ".region", ".mark:not(.pale)"), others: shaded(svg, ".region", ".mark.pale"),
    flaky: shaded(svg, ".region", ".mark.flaky").length})),
  panels: [...document.querySelectorAll("#picture .plot")].map(svg => shaded(svg, ".zone.fail", ".mark")),
  title: document.title, text: document.body.innerText, styled: getComputedStyle(document.body).maxWidth != "none",
  foreign: document.querySelectorAll("img, script").length - 2,
  fetched: performance.getEntriesByType("resource").length,
  overflows: document.documentElement.scrollWidth > innerWidth,
};"""
TYPING = """
const text = id => document.getElementById(id).textContent;
return given.map(cells => {
  cells.forEach((cell, at) => document.getElementById(`input-${at}`).value = cell);
  document.getElementById("input-0").dispatchEvent(new Event("input", {bubbles: true}));
  const rings = [...document.querySelectorAll("#picture .tried")].map(ring => ring.getAttribute("r") != "0");
  return [text("tried-verdict"), text("tried-assertion") + text("tried-reason"), rings];
});"""


@pytest.fixture(scope="module")
def validator():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.uniform(0, 10, 90), "y": rng.uniform(0, 10, 90), "z": rng.uniform(1, 2, 90)})
    frame[NAME] = rng.choice(["fog", VALUE], 90)
    frame["verdict"] = frame.x < 5
    runs = pd.concat([frame, frame[:7].assign(verdict=~frame.verdict[:7])])
    learned = gentv.learn(runs, "verdict", method="majority", estimate=True)
    conditions = [
        "x * y > 40",
        f'x > 7 and {name_text(NAME)} == "{VALUE}"',
        "x > 6 and y - x / z > 0 and z > 1.2",
        "x > 9",
    ]
    assertions = tuple(Assertion(parse(text), "fail", 0.95, 20) for text in conditions)
    return replace(learned, assertions=assertions, outcomes={"fail": VALUE}, provenance={"method": VALUE, NAME: VALUE})


def in_browser(page, probe, folder, given=None, width=1200):
    """What the probe returns. The page's policy stays in force, with the probe's hash added."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    script = f"document.body.dataset.probe = JSON.stringify((given => {{{probe}}})({json.dumps(given)}));"
    page = page.replace("script-src ", f"script-src {environment().globals['policy_hash'](script)} ", 1)
    (folder / "page.html").write_text(page.replace("</body>", f"<script>{script}</script></body>"), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--dump-dom", "--no-first-run"]
    flags += [
        f"--user-data-dir={folder}/profile",
        f"--window-size={width},900",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    dom = subprocess.run([browser, *flags, (folder / "page.html").as_uri()], capture_output=True, timeout=180).stdout
    return json.loads(html.unescape(re.search(r'data-probe="([^"]*)"', dom.decode())[1]))


def test_the_page_is_self_contained_and_names_stay_text(validator):
    page = render_page(validator)
    assert not re.search(r"<img|https?:|url\(|@import|unsafe-| style=", page)
    assert page.count("<script") == 1
    assert html.unescape(page).count(VALUE) > 4
    assert "cross-validating the whole procedure" in page


def test_the_page_opens_with_the_system_the_requirement_the_table_and_the_picture(root):
    stored = gentv.load(root / "tests" / "samples" / "validator-1.json")
    page = render_page(replace(stored, provenance={**stored.provenance, "system": "a van", "requirement": "braking"}))
    parts = ("<dd>a van", "braking: a run passes if gap &gt; 0", "<td>sunny, rain", 'id="picture"', "<h2>")
    assert (places := [page.index(part) for part in parts]) == sorted(places)
    assert "∀t ∈ [0, 20): pedal(t) > 0.5" in html.unescape(page)
    assert "then the car stops in time." in page
    assert "0 passed, 1 failed and 1 was flaky" in page


def test_inputs_that_the_picture_cannot_show_are_named_and_a_score_gets_an_axis(validator):
    score = read_expression("x + 2 * y - 3 * z", "score")
    scored = replace(validator, assertions=(Assertion(parse(f"{score} > 12"), "fail", 1, 9),), quantities={"s": score})
    page = render_page(scored)
    assert re.search(r"cannot show 1 more input\.</b>\s+The shading holds where z = 1\.\d+\.", page)
    assert "All 90 tests by s, with no input left out" in page
    assert "This is a slice" not in render_page(replace(validator, assertions=validator.assertions[:2]))


def test_a_file_without_evidence_still_shows_its_regions(validator):
    page = render_page(replace(validator, evidence={}))
    assert len(re.findall(r'class="region fail" d="M', page)) == 4
    assert "keeps no training tests" in page


def test_a_trade_off_that_was_not_cross_validated_says_so(validator):
    assert "optimistic" in render_page(replace(validator, evidence={"sample": validator.evidence["sample"]}))


def test_missed_failures_stand_first_and_a_handful_gives_no_point_figure(validator):
    evidence = {
        "estimate": {"summary": "", "missed_interval": [0.01, 0.4], "skipped_interval": [0.4, 0.6]},
        "trade_off": [{"theta": 0.9, "skipped": 0.5, "wrong": 0.02, "missed": None}],
        "ranking": {"summary": "", "failures": 8, "points": [[0.25, 0.75], [1, 1]]},
    }
    page = render_page(replace(validator, evidence=evidence))
    assert re.findall(r"<p><b>(.*?)</b> of", page) == ["1.0% to 40.0%", "50.0%", "2.0%"]
    assert ">6 of 8<" in page
    assert "75%" not in page[page.index('id="ranking"') :].partition("</table>")[0]
    edited = render_page(replace(validator, evidence=evidence, provenance={"assertions_hash": "other"}))
    assert "<b>50.0%" not in edited


@pytest.mark.parametrize("ends", [(1e-8, 5e-8), (1.7e9, 1.7e9 + 30), (-3, -3), (0, 0), (-1e300, 1e300)])
def test_ticks_differ_at_any_magnitude(ends):
    labels = [label for _, label in Scale.covering("x", np.array(ends, float)).ticks()]
    assert 2 <= len(set(labels)) == len(labels) <= 8


def test_large_ticks_that_lie_close_are_written_in_full():
    labels = [label for _, label in Scale("f", 1.7e9 - 40, 1.7e9 + 1040).ticks()]
    assert labels[:2] == ["1,700,000,000", "1,700,000,500"]


@pytest.mark.slow
@pytest.mark.parametrize("width", [1200, 500])
def test_in_a_browser_the_shading_covers_the_tests_that_are_decided(validator, tmp_path, width):
    exact = replace(validator, assertions=tuple(validator.assertions[at] for at in (0, 1, 3)))
    seen = in_browser(render_page(exact), SHADING, tmp_path, width=width)
    assert (seen["foreign"], seen["fetched"], seen["overflows"], seen["styled"]) == (0, 0, False, True)
    assert seen["title"].startswith("Test validator")
    assert NAME in seen["text"]
    assert VALUE in seen["text"]
    assert len(seen["plots"]) == 3
    for plot in seen["plots"]:
        assert (len(plot["meeting"]) + len(plot["others"]), plot["flaky"]) == (90, 7)
        # A mark within a pixel of the edge may fall on either side.
        assert plot["meeting"].count(False) <= 1 < len(plot["meeting"])
        assert plot["others"].count(True) <= 1
    sample = validator.evidence["sample"]
    tests = pd.DataFrame([row[:-2] for row in sample["tests"]], columns=sample["inputs"])
    assert len(seen["panels"]) == 2
    assert sum(map(len, seen["panels"])) == 90
    assert abs(sum(map(sum, seen["panels"])) - (exact.predict(tests) == "fail").sum()) <= 1


@pytest.mark.slow
def test_in_a_browser_a_tried_test_gets_the_verdict_and_the_assertion_of_predict(tmp_path):
    inputs = {
        "__proto__": {"type": "real", "low": 0, "high": 10, "infinite": ["high"]},
        "a `b`": {"type": "real", "low": -1, "high": 1},
        NAME: {"type": "category", "values": ["fog", VALUE, "1"]},
        "code": {"type": "category", "values": [7, 0]},
        "cars": {"type": "integer", "low": 0, "high": 5},
    }
    space = read_space({"inputs": inputs, "constraints": ["__proto__ + cars <= 12"]})
    sky, b = name_text(NAME), name_text("a `b`")
    conditions = {
        f"__proto__ / {b} > 20 and {sky} != {json.dumps(VALUE)}": "fail",
        f'__proto__ >= 10 or ({sky} == "1" and code == 0 and __proto__ > 0.1)': "fail",
        f"__proto__ + {b} - 3 * ({sky} == 'fog') <= 0.3 and code != 0": "pass",
        f"1 / (1 / {b}) == 0 or __proto__ < {b}": "pass",
    }
    validator = gentv.Validator(space, tuple(Assertion(parse(c), v, 1, 1) for c, v in conditions.items()), 0.9)
    values = [
        [None, 0, 0.1, 3, 10, 10.000000001, np.inf, -np.inf],
        [None, -1, 0, 0.2, 1e-3],
        [None, "fog", VALUE, "1", "hail"],
        [None, 7, 0],
        [None, 2, 2.5, 3],
    ]
    tests = list(product(*values))

    def typed(value, domain):
        if value is None or domain.kind != "category":
            return "" if value is None else repr(value)
        return str([*domain.values, "hail"].index(value))

    given = [list(map(typed, test, space.inputs.values())) for test in tests]
    *seen, mistyped = in_browser(render_page(validator), TYPING, tmp_path, [*given, ["1,5", "", "", "", ""]])
    checked = validator.check(pd.DataFrame(tests, columns=list(inputs)))
    assert [verdict for verdict, _, _ in seen] == checked["prediction"].tolist()
    kinds = r"assertion \d|outside the input space|both a pass and a fail|no assertion applies(?:, and .* is blank)?"
    reasons = [re.search(kinds, reason)[0] for reason in checked["reason"]]
    assert [re.search(kinds, reason)[0] for _, reason, _ in seen] == reasons
    assert {*(f"assertion {n}" for n in range(1, 5)), "both a pass and a fail", "outside the input space"} < {*reasons}
    assert {sum(rings) for _, _, rings in seen} == {0, 1}
    assert mistyped[:2] == ["", "__proto__ is not a number such as 12.5 or 3e-4."]

import html
import json
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.logic.parsing import parse
from gentv.logic.printing import name_text
from gentv.report.explain.axes import Scale
from gentv.report.explain.page import render_page
from gentv.validator.assertion import Assertion

NAME, VALUE = '</text><img src=x onerror="document.title=1">', "</svg><script>document.title=1</script>{{ 7*7 }}"

# Runs in the browser: is the middle of each mark inside the shaded region, as it is drawn?
PROBE = """<script>
const plots = [...document.querySelectorAll("article")].map(article => {
  const region = article.querySelector(".region");
  const shaded = selector => [...article.querySelectorAll(selector)].flatMap(path =>
    [...path.getAttribute("d").matchAll(/M([\\d.]+) ([\\d.]+)/g)]
      .map(m => region.isPointInFill(new DOMPoint(+m[1], +m[2]))));
  return {meeting: shaded(".mark:not(.pale)"), others: shaded(".mark.pale"), flaky: shaded(".mark.flaky").length};
});
document.body.dataset.probe = JSON.stringify({
  plots, title: document.title, text: document.body.innerText,
  foreign: document.querySelectorAll("img, script").length - 1,
  fetched: performance.getEntriesByType("resource").length,
  overflows: document.documentElement.scrollWidth > innerWidth,
});
</script>"""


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


def test_the_page_is_self_contained_and_names_stay_text(validator):
    page = render_page(validator)
    assert not re.search(r"<script|<img|https?:|url\(|@import", page)
    assert html.unescape(page).count(VALUE) > 4
    assert "cross-validating the whole procedure" in page


def test_signals_are_shown_over_time_and_in_english(root):
    page = html.unescape(render_page(gentv.load(root / "tests" / "samples" / "validator-1.json")))
    assert "∀t ∈ [0, 20): pedal(t) > 0.5" in page
    assert "then the car stops in time." in page
    assert "0 passed, 1 failed and 1 was flaky" in page


def test_a_file_without_evidence_still_shows_its_regions(validator):
    page = render_page(replace(validator, evidence={}))
    assert len(re.findall(r'class="region fail" d="M', page)) == 4
    assert "keeps no training tests" in page


def test_a_trade_off_that_was_not_cross_validated_says_so(validator):
    assert "optimistic" in render_page(replace(validator, evidence={"sample": validator.evidence["sample"]}))


@pytest.mark.parametrize("ends", [(1e-8, 5e-8), (1.7e9, 1.7e9 + 30), (-3, -3), (0, 0), (-1e300, 1e300)])
def test_ticks_differ_at_any_magnitude(ends):
    labels = [label for _, label in Scale.covering("x", np.array(ends, float)).ticks()]
    assert 2 <= len(set(labels)) == len(labels) <= 8


@pytest.mark.slow
@pytest.mark.parametrize("width", [1200, 500])
def test_in_a_browser_each_region_covers_the_tests_that_meet_it(validator, tmp_path, width):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    # The page's own policy forbids scripts. Lifting it lets the probe run, and any that a name had smuggled in.
    page = re.sub(r'<meta http-equiv="Content-Security-Policy"[^>]*>', "", render_page(validator))
    (tmp_path / "page.html").write_text(page.replace("</body>", PROBE + "</body>"), encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    flags += [
        f"--user-data-dir={tmp_path}/profile",
        f"--window-size={width},900",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    dom = subprocess.run([browser, *flags, (tmp_path / "page.html").as_uri()], capture_output=True, timeout=180).stdout
    seen = json.loads(html.unescape(re.search(r'data-probe="([^"]*)"', dom.decode())[1]))
    assert (seen["foreign"], seen["fetched"], seen["overflows"]) == (0, 0, False)
    assert seen["title"].startswith("Test validator")
    assert NAME in seen["text"]
    assert VALUE in seen["text"]
    for plot, is_exact in zip(seen["plots"], (True, True, False, True), strict=True):
        assert (len(plot["meeting"]) + len(plot["others"]), plot["flaky"]) == (90, 7)
        # A mark within a pixel of the edge may fall on either side.
        assert plot["meeting"].count(False) <= 1 < len(plot["meeting"])
        assert not is_exact or plot["others"].count(True) <= 1


def test_large_ticks_that_lie_close_are_written_in_full():
    assert [label for _, label in Scale("f", 1.7e9 - 40, 1.7e9 + 1040).ticks()][:2] == ["1700000000", "1700000500"]

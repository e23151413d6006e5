from dataclasses import replace

import numpy as np
import pytest

import gentv
from gentv.data.declaration import read_space
from gentv.data.formulas import read_expression
from gentv.data.runs import Runs
from gentv.logic.arrays import values_of
from gentv.logic.parsing import parse
from gentv.report.explain.page import render_page
from gentv.report.explain.picture import picture, picture_by_quantities
from gentv.report.plots.axes import LogScale, Scale
from gentv.validator.assertion import Assertion

UNITS = {"v": "m/s", "mass": "kg", "arm": "m"}
SPACE = read_space({"inputs": {name: {"type": "real", "low": 1, "high": 30, "unit": u} for name, u in UNITS.items()}})
FORCE = read_expression("v * v * mass / arm", "force")
RULES = [(parse(f"{FORCE} >= 500"), "fail"), (parse(f"{FORCE} < 500"), "pass")]
COLUMNS = SPACE.draw(200, np.random.default_rng(0))
RUNS = Runs.of(SPACE, COLUMNS, values_of(FORCE, COLUMNS) >= 500)
VALIDATOR = gentv.Validator(SPACE, tuple(Assertion(*rule, 1, 9) for rule in RULES), 0.9, quantities={"force": FORCE})


def test_a_slice_draws_only_the_tests_whose_prediction_it_shows_and_counts_the_rest():
    drawn = picture(RULES, SPACE, RUNS)
    fits = (values_of(FORCE, COLUMNS | {n: np.full(200, v) for n, v in drawn.view.held.items()}) >= 500) == RUNS.failed
    marks = {kind: path.count("M") for kind, _, path in drawn.panels[0].marks}
    assert marks == {"fail": (fits & RUNS.failed).sum(), "pass": (fits & ~RUNS.failed).sum()}
    assert (left := (~fits).sum()) > 5
    page = render_page(VALIDATOR, RUNS)
    assert f"out {left} of the 200 tests, of which {(~fits & RUNS.failed).sum()} failed and none gets a wrong" in page
    assert f"{200 - left} of 200 given tests fit this slice" in page
    assert f"and {left} get a wrong verdict" in render_page(VALIDATOR, Runs.of(SPACE, COLUMNS, ~RUNS.failed))


@pytest.mark.parametrize(
    ("formula", "title"),
    [
        ("v * v * mass / arm", "q (kg·m/s²), logarithmic"),
        ("(v - 5) * v * mass / arm", "q (kg·m/s²)"),
        ("(v + 90) * (mass + 90) / (arm + 90)", "q (kg/s)"),
    ],
)
def test_a_quantitys_axis_has_its_unit_and_is_logarithmic_over_orders_of_magnitude(formula, title):
    quantity = read_expression(formula, "q")
    axis = picture_by_quantities([(parse(f"{quantity} > 100"), "fail")], {"q": quantity}, SPACE, RUNS).frame.x
    assert (axis.title, isinstance(axis, LogScale)) == (title, "logarithmic" in title)


def test_a_logarithmic_axis_agrees_on_marks_shading_and_ticks():
    axis = LogScale("q", Scale("q", 0, 4))
    assert axis.shares(np.array([10.0, 1000]), np.random.default_rng(0)).tolist() == [0.25, 0.75]
    assert axis.values(2) == pytest.approx([10, 1000])
    assert axis.ticks() == [(0, "1"), (0.25, "10"), (0.5, "100"), (0.75, "1000"), (1, "10,000")]


def test_the_second_picture_says_how_many_tests_it_draws():
    assert "<h3>All 200 tests by force" in render_page(VALIDATOR, RUNS)
    blank = replace(RUNS, columns=COLUMNS | {"arm": np.r_[np.nan, COLUMNS["arm"][1:]]})
    assert "<h3>199 of the 200 tests by force" in render_page(VALIDATOR, blank)

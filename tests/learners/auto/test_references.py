import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import gentv
from gentv.data.declaration import read_space
from gentv.data.formulas import read_expression
from gentv.data.units import units_of
from gentv.english.notation import formula
from gentv.learners.auto.student.references import References
from gentv.logic.arrays import values_of
from gentv.logic.conditions import comparisons
from gentv.report.explain.text import as_text

RANGES = {"L": (5e-6, 15e-6, "H"), "C": (5e-5, 15e-5, "F"), "step": (1, 3, "A"), "esr": (0.01, 0.09, "Ω")}
RANGES |= {"minor": (100, 300, "veh/h"), "major": (400, 1200, "veh/h"), "gap": (2, 8, "s")}
SPACE = read_space(
    {"inputs": {name: {"type": "real", "low": a, "high": b, "unit": unit} for name, (a, b, unit) in RANGES.items()}}
)
TESTS = SPACE.draw(2000, np.random.default_rng(0))


def rescaled(text, limit, offered=()):
    references = References(SPACE, TESTS, np.ones(2000), [read_expression(each, "") for each in offered])
    return references.rescaled(read_expression(text, ""), [limit])


@pytest.mark.parametrize(
    ("text", "limit", "shown"),
    [
        ("L * L * L * C * C", 1e-23, "(L / 10 µH)³ × (C / 100 µF)²"),
        (
            "1.9e9 / (minor * minor * minor * minor) + 4500 / major - gap",
            1,
            "(210 veh/h / minor)⁴ + 4500 veh/h / major − gap / 1 s",
        ),
        (
            "260 * C / step + esr - 9800 * step * L",
            -0.07,
            "(step / 2 A) × (L / 10 µH) − (C / 400 µF) × (0.52 A / step) − esr / 0.2 Ω",
        ),
        ("minor - major", -500, "major − minor"),
        ("step * step / gap", 0.8, "step² / gap"),
        ("esr + 3000 * L", 0.08, "3,000,000 × L + 1000 × esr"),
    ],
)
def test_a_formula_with_awkward_numbers_is_written_against_round_reference_values(text, limit, shown):
    written = rescaled(text, limit)
    assert formula(written, units_of(SPACE)) == shown
    assert np.sign(limit) * spearmanr(values_of(written, TESTS), values_of(read_expression(text, ""), TESTS))[0] > 0.999


def test_an_offered_quantity_stays_whole():
    assert str(rescaled("L * C", 1e-9, ["L * C"])) == "L * C"
    assert str(rescaled("L * C * step", 2e-9, ["L * C"])) == "L * C / 1e-09 * (step / 2)"


def test_a_learned_product_has_limits_near_one_and_its_text_decides_as_predict_does():
    runs = {"L [H]": TESTS["L"], "C [F]": TESTS["C"], "step [A]": TESTS["step"]}
    droop = TESTS["L"] * TESTS["step"] ** 2
    table = {name: values[:200] for name, values in (runs | {"Load": droop}).items()}
    validator = gentv.learn(table, passes_if="Load < 4e-5")
    assert re.search(r"demand = \(step / \d A\)² × \(L / \d+ µH\)\n", as_text(validator, in_full=False))
    said = validator.predict(runs).to_numpy()
    for each in validator.assertions:
        (term,) = comparisons(each.condition)
        assert 0.5 < term.right.value < 2
        text = str(each.condition).replace("`L [H]`", "L").replace("`step [A]`", "step")
        assert (pd.DataFrame(TESTS).eval(text, engine="python") == (said == each.verdict)).all()

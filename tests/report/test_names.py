import html
from dataclasses import replace

import pytest

import gentv
from gentv.data.declaration import read_space
from gentv.data.formulas import read_quantities, written_out
from gentv.logic.parsing import parse
from gentv.report.explain.names import bare_names
from gentv.report.explain.page import render_page
from gentv.report.explain.text import as_text
from gentv.validator.assertion import Assertion
from gentv.validator.storage import assertions_hash


def made(units, condition="True", **formulas):
    inputs = {name: {"type": "real", "low": 1, "high": 9, "unit": unit} for name, unit in units.items()}
    space = read_space({"inputs": inputs})
    quantities = read_quantities(formulas, space, "quantities")
    assertion = Assertion(written_out(parse(condition), quantities), "fail", 1, 9)
    validator = gentv.Validator(space, (assertion,), 0.9, quantities=quantities, comments={str(assertion): "Seen."})
    return replace(validator, provenance={"assertions_hash": assertions_hash(validator)})


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ({"a [kg]": "kg", "b (kph)": "km/h", "c in m": "m", "d [cars]": "cars"}, ["a", "b", "c", "d"]),
        ({"v [km/h]": "km/h", "v [m/s]": "m/s", "gap [m]": "m", "gap": "m"}, []),
        ({"a [kg]": "g", "b [kg]": "", "[m]": "m", "pedal[0]": "%"}, []),
    ],
)
def test_a_name_loses_only_its_own_unit_and_stays_unambiguous(units, expected):
    assert list(bare_names(made(units)).values()) == expected


def test_the_text_and_the_page_give_a_headers_unit_once():
    units = {"rpm [1/min]": "1/min", "rotor mass [kg]": "kg", "gap (m)": "m"}
    validator = made(units, "load > 50 and `gap (m)` < 3", load="`rpm [1/min]` * `rpm [1/min]` * `rotor mass [kg]`")
    text, page = as_text(validator, in_full=True), html.unescape(render_page(validator))
    assert "load = rpm² × rotor mass   (in kg/min²)\n  load is rpm (1/min) squared times rotor mass (kg)." in text
    assert "load > 50 and gap < 3\n  (with gap in m)" in text
    for part in ("</b> = rpm² × rotor mass<", "<span>rpm (1/min)<", "<td>rpm [1/min]<", ">with gap in m<"):
        assert part in page
    assert f"<code>{validator.assertions[0].condition}</code>" in page
    for each in (text, page):
        assert "Seen." in each
        assert "edited" not in each
        assert "] (" not in each


def test_a_name_that_must_stay_whole_does_not_get_its_unit_again():
    validator = made({"load [kg]": "kg", "arm [m]": "m"}, "load > 50", load="`load [kg]` * `arm [m]`")
    assert "load is load [kg] times arm (m)." in as_text(validator, in_full=True)
    assert "[kg] (kg)" not in render_page(validator)

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.units import in_unit
from gentv.english.notation import amount
from gentv.english.prefixes import prefixed


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1.4e-5, "H", "14 µH"),
        (0.014, "mH", "14 µH"),
        (-0.07, "V", "-70 mV"),
        (4700, "Ω", "4.7 kΩ"),
        (2500, "ms", "2.5 s"),
        (0.35, "V", "0.35 V"),
        (0, "A", "0 A"),
        (7200, "s", "7200 s"),
        (0.002, "min", "0.002 min"),
        (1500, "km/h", "1500 km/h"),
        (0.01, "1/m", "0.01 m⁻¹"),
        (3e-20, "F", "3×10⁻²⁰ F"),
    ],
)
def test_an_amount_gets_the_prefix_that_an_engineer_would_choose(value, unit, text):
    assert amount(value, unit) == text


@given(st.floats(1e-15, 1e15), st.sampled_from(["H", "uF", "mm", "m", "ms", "kPa", "MHz", "mV", "ohm"]))
def test_a_prefix_never_changes_the_amount(value, unit):
    assert in_unit(*prefixed(value, unit), unit) == pytest.approx(value, rel=1e-12, abs=0)

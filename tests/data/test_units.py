import pytest

from gentv.data.names import match_category
from gentv.data.units import dimension, in_unit
from gentv.formats.units import same_unit, split_unit


@pytest.mark.parametrize(
    ("unit", "wanted", "value"),
    [
        *((unit, "N·m", 1000) for unit in ("kNm", "KNm", "kN.m", "kN-m")),
        *(
            ("Nm", "N*cm", 100),
            ("lb-ft", "Nm", 1.3558179),
            ("deg/Nm", "deg/kN/m", 1000),
            ("Nms/rad", "mNm·s/rad", 1000),
        ),
        *((unit, "kbit/s", 1000) for unit in ("Mb/s", "Mbps", "mbps")),
        *(("Gb/s", "Mb/s", 1000), ("MB/s", "Mb/s", 8), ("KB", "b", 8000), ("KBps", "Kb/s", 8), ("Kib", "bit", 1024)),
        *(("g", "m/s2", 9.80665), ("m/s²", "G", 1 / 9.80665), ("g/s", "m/s³", 9.80665), ("mg", "mm/s^2", 9.80665)),
        *(("g", "kg", 0.001), ("g/s", "kg/h", 3.6), ("S", "mS", 1000), ("S", "ms", 1000), ("G", "g", 1)),
        *(("C", "K", 274.15), ("C", "F", 33.8), ("°C", "F", 33.8), ("Ah", "C", 3600), ("F", "mF", 1000)),
        *(
            ("kOhm", "Ω", 1000),
            ("Wh", "Ws", 3600),
            ("NM", "m", 1852),
            ("kph", "m.s-1", 1 / 3.6),
        ),
    ],
)
def test_a_unit_means_what_an_engineer_means(unit, wanted, value):
    assert in_unit(1.0, unit, wanted) == pytest.approx(value)


@pytest.mark.parametrize(("unit", "wanted"), [("Nm", "m/kg"), ("Mb", "m²"), ("kg", "m/s²"), ("Nm", "nm"), ("g", "m/s")])
def test_unlike_units_are_not_converted(unit, wanted):
    assert in_unit(1.0, unit, wanted) is None


def test_dimensions_follow_those_meanings():
    assert dimension("Nm") == dimension("J")
    assert dimension("g") not in (dimension("kg"), dimension("m/s²"))


def test_spellings_are_known_without_pint():
    assert same_unit("Nm", "N·m") and same_unit("Mb/s", "Mbps") and not same_unit("Mb/s", "MB/s")
    assert [split_unit(f"x [{unit}]")[1] for unit in ("N.m", "uF", "Kb/s", "5G")] == ["N.m", "uF", "Kb/s", ""]


def test_a_zero_at_the_end_of_a_version_counts():
    cells = ("1.20", "1.1", "1,10", "2.0")
    assert [match_category(cell, ["1.2", "1.10", "2"]) for cell in cells] == [None, None, "1.10", "2"]
    assert match_category("0.50", ["0.5", "1.0"]) == "0.5"

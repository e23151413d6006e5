"""A quantity means the same in whichever unit or notation it is written."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import gentv
from gentv.data.declaration import read_space
from gentv.errors import GenTVError
from gentv.formats.runs.assembly import infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.units import are_known, converted
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion


def validator_over(threshold, **declared):
    space = read_space({"inputs": {"x": {"type": "real", **declared}}})
    sides = (f"x <= {threshold}", "pass"), (f"x > {threshold}", "fail")
    return gentv.Validator(space, tuple(Assertion(parse(text), verdict, 1.0, 5) for text, verdict in sides), 0.9)


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_durations_are_seconds(unit):
    frame = pd.DataFrame({"x": pd.to_timedelta([900, 1100, None], "ms").as_unit(unit)})
    validator, expected = validator_over(1, low=0, high=2), ["pass", "fail", "inconclusive"]
    for tests in (frame, frame.astype(object), io.BytesIO(frame.to_parquet()), frame.to_dict("records")):
        assert validator.predict(tests).tolist() == expected
    for values in (frame.x, frame.x.to_numpy(), [datetime.timedelta(seconds=0.9), np.timedelta64(2, "s"), None]):
        assert [validator.predict_one({"x": value}) for value in values] == expected
    runs = infer_runs(read_tables(frame.assign(y=[1.5, 2.5, 0.5])), VerdictRule(passes_if="x < 1"), Choices())
    assert runs.fails.tolist() == [0, 1]


def percentages(*fractions):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["x"])
    for row, fraction in enumerate(fractions, 2):
        sheet.cell(row, 1, fraction).number_format = "0.0%"
    book.save(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


@pytest.mark.parametrize(
    ("threshold", "declared"),
    [(7, {"high": 100, "unit": "%"}), (7, {"high": 100}), (0.07, {"high": 1})],
    ids=["percent", "percent without saying so", "fractions"],
)
def test_percentages_agree_however_the_input_counts_them(threshold, declared):
    validator = validator_over(threshold, low=0, **declared)
    for tests in (percentages(0.07, 0.3), {"x": ["7%", "30 %"]}, io.StringIO("x;y\n%;m\n7,0;1\n30;2\n")):
        assert validator.predict(tests).tolist() == ["pass", "fail"]
    assert [validator.predict_one({"x": cell}) for cell in ("7%", "30%")] == ["pass", "fail"]


def test_another_unit_is_converted_or_refused():
    validator = validator_over(72, low=0, high=200, unit="km/h")
    for tests in ({"x": ["20 m/s", "73"]}, {"x [m/s]": [20, 21]}, io.StringIO("x,y\nmph,m\n44,1\n45,2\n")):
        assert validator.predict(tests).tolist() == ["pass", "fail"]
    assert validator.predict_one({"x": "21 m/s"}) == "fail"
    with pytest.raises(gentv.GenTVError, match="is in kg, where km/h is expected"):
        validator.predict({"x": ["20 kg"]})
    in_milliseconds, durations = validator_over(1000, low=0, high=2000, unit="ms"), pd.to_timedelta([0.9, 1.1], "s")
    assert in_milliseconds.predict({"x": durations}).tolist() == ["pass", "fail"]
    assert [in_milliseconds.predict_one({"x": each}) for each in durations] == ["pass", "fail"]


@pytest.mark.parametrize(
    ("name", "cells", "values", "unit"),
    [
        ("v (km/h)", ["1", "2.5"], [1, 2.5], "km/h"),
        ("v", ["12 km/h", "0", "1,5km/h"], [12, 0, 1.5], "km/h"),
        ("t", ["900 ms", "1.2 s", "50 ms"], [900, 1200, 50], "ms"),
        ("t", ["0 days 00:00:00.900000", "P0DT0H1M1.5S"], [0.9, 61.5], "s"),
        ("n", [f"{n} vehicles" for n in range(3, 15)], list(range(3, 15)), "vehicles"),
        ("x", ["np.float64(1.5)", "np.int64(2)", "1.5D+03", "1e5"], [1.5, 2, 1500, 1e5], ""),
        ("r", ["∞", "100", "-Infinity", "200"], [210, 100, 90, 200], ""),
        ("r", ["inf", "100"], [110, 100], ""),
        ("Mode(Lidar)", ["1a", "2b"], ["1a", "2b"], ""),
        ("range", ["5 m", "10 m", "far"], ["5 m", "10 m", "far"], ""),
    ],
)
def test_numbers_are_read_as_people_write_them(name, cells, values, unit):
    runs = infer_runs(read_tables({name: cells, "verdict": ["pass"] * len(cells)}), VerdictRule("verdict"), Choices())
    assert (runs.columns[name].tolist(), runs.space.unit(name)) == (values, unit)


def test_files_in_different_units_are_read_in_the_first_ones():
    files = [
        io.StringIO(f"v,gap\n{units}\n{rows}") for units, rows in (("km/h,m", "36,1\n9,3"), ("m/s,cm", "5,100\n1,300"))
    ]
    runs = infer_runs(read_tables(files), VerdictRule(passes_if="gap > 2"), Choices())
    assert (runs.columns["v"].tolist(), runs.fails.tolist()) == ([36, 9, 18, 3.6], [1, 0, 1, 0])


@pytest.mark.parametrize(("shown", "verdict"), [("0%", "fail"), ("0.000%", "fail"), ('0.0"%"', "pass")])
@pytest.mark.parametrize("rows", [1, 5_000])
def test_percentages_in_an_old_workbook(shown, verdict, rows, tmp_path):
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str=shown)
    book.add_sheet("empty")
    sheet = book.add_sheet("试验")
    for row, cells in enumerate([("y", "x"), *[(1, 0.75)] * rows]):
        sheet.write(row, 0, cells[0])
        sheet.write(row, 1, cells[1], style)
    book.save(tmp_path / "tests.xls")
    assert set(validator_over(50, low=0, high=100, unit="%").predict(tmp_path / "tests.xls")) == {verdict}


@pytest.mark.parametrize(("header", "cells"), [("x [m/s]", "10\n20"), ("x", "36\n72"), ("x\nm/s", "10\n20")])
def test_an_input_with_a_unit_in_its_name_is_found_under_another(header, cells):
    validator = gentv.learn({"x [km/h]": np.arange(100) + 0.5, "v": ["pass"] * 50 + ["fail"] * 50}, "v", method="dt")
    assert validator.predict(io.StringIO(f"{header}\n{cells}\n")).tolist() == ["pass", "fail"]


def test_a_unit_in_another_script_is_not_passed_over(caplog):
    validator_over(50, low=0, high=100, unit="km/h").predict(io.StringIO("x,y\nм/с,м\n20,1\n"))
    assert "is in м/с, where km/h is expected" in caplog.text


@pytest.mark.parametrize(
    ("unit", "wanted", "value"),
    [
        *((unit, "km/h", 3.6) for unit in ("m·s⁻¹", "m s-1", "m / s", "meter per second")),
        *((unit, "cm/s²", 100) for unit in ("m/s2", "m/s**2", "m/s^2", "meter per second squared")),
        *(("MBps", "Mbps", 8), ("‰", "%", 0.1), ("1/min", "1/h", 60)),
    ],
)
def test_a_unit_in_any_notation(unit, wanted, value):
    assert converted(np.ones(1), unit, wanted).tolist() == [value]


@pytest.mark.parametrize("text", ["9**9**9", "m^9^9", "m⁹⁹ ⁹⁹", "m²**2", "cubic m cubed", "m squared squared"])
def test_text_is_never_calculated_with(text):
    assert not are_known(text)


def _log(gaps, unit):
    rows = [(run, time, 10 + run, f"{gap}{unit}") for run, gap in enumerate(gaps) for time in range(4)]
    return pd.DataFrame(rows, columns=["run", "time", "speed", "gap"])


@pytest.mark.parametrize("passes_if", ["gap > 2", "always(gap > 2)"])
def test_a_unit_in_the_cells_of_a_log_holds_for_newer_runs(passes_if):
    rule = VerdictRule(passes_if=passes_if)
    for log in (_log([1, 3, 1.5, 4], " m"), _log([100, 300, 150, 400], " cm")):
        assert infer_runs(read_tables(log), rule, Choices()).fails.tolist() == [1, 0, 1, 0]
    assert rule.units == {"gap": "m"}


@pytest.mark.parametrize("passes_if", ["gap > 2", "always(gap > 2)"])
def test_a_log_in_several_scales_is_refused(passes_if):
    with pytest.raises(GenTVError, match="open which unit"):
        infer_runs(read_tables(_log(["250m", "3", "900m", "800m"], "V")), VerdictRule(passes_if=passes_if), Choices())

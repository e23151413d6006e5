"""One table gives one validator however it is saved, and each format has its limits."""

import gzip
import io
import json
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import gentv
from gentv.errors import GenTVError
from gentv.formats.readers import matlab, sqlite, unpacking
from gentv.formats.runs.assembly import data_hash, infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import Format, read_table
from tests.formats.tables.savings import SAVINGS


def drive(seed, rows=24):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"speed": rng.uniform(0, 100, rows).round(2), "gap": rng.uniform(-5, 100, rows).round(1)})
    frame["weather"] = rng.choice(["fog", "light rain", "sun"], rows)
    return frame.assign(verdict=np.where(frame.speed > frame.gap, "fail", "pass"))


def runs_of(source, **options):
    return infer_runs(read_tables(source, Format(**options)), VerdictRule("verdict"), Choices())


def read(data, **options):
    return read_table(io.BytesIO(data.encode() if isinstance(data, str) else data), Format(**options))


def workbook(rows, merged=(), **cells):
    sheet = (book := openpyxl.Workbook()).active
    for row in rows:
        sheet.append(row)
    for place, value in cells.items():
        sheet[place] = value
    for each in merged:
        sheet.merge_cells(each)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def mat(**variables):
    scipy.io.savemat(stream := io.BytesIO(), variables, do_compression=True)
    return stream.getvalue()


@pytest.mark.parametrize("saving", SAVINGS)
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000))
def test_every_saving_gives_the_same_runs(saving, seed):
    with tempfile.TemporaryDirectory() as folder:
        assert data_hash(runs_of(SAVINGS[saving](drive(seed), Path(folder)))) == data_hash(runs_of(drive(seed)))


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10_000), st.sampled_from(list(SAVINGS)))
def test_every_saving_gives_the_same_validator(seed, saving):
    with tempfile.TemporaryDirectory() as folder:
        saved = gentv.learn(SAVINGS[saving](frame := drive(seed, 60), Path(folder)), "verdict", method="dt")
    assert saved.assertions == gentv.learn(frame, "verdict", method="dt").assertions


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_cell_merged_down_a_column_stands_in_each_of_its_rows(suffix, tmp_path):
    frame = drive(0).sort_values("weather")
    frame.set_index(["weather", "speed"]).to_excel(path := tmp_path / f"runs.{suffix}", merge_cells=True)
    assert read_table(path).text(0).to_pylist() == frame.weather.tolist()


def test_names_merged_down_the_header_are_no_run():
    rows = [["speed", "gap", "Result"], [None, None, "verdict"], [1, 2, "pass"], [3, 4, "fail"]]
    table = read(workbook(rows, merged=["A1:A2", "B1:B2"]))
    assert (len(table), table.position("verdict")) == (2, 2)


def test_names_that_stand_twice_take_their_groups():
    table = read("Ego,,Lead,,\nspeed,mass,speed,gap,verdict\nkm/h,kg,m/s,m,\n1,2,3,4,pass\n5,6,7,8,fail\n")
    assert table.names == ("Ego.speed", "mass", "Lead.speed", "gap", "verdict")
    assert (table.unit(2), table.position("Ego mass"), len(table)) == ("m/s", 1, 2)


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        ("speed,gap,weather\n,,fog\n1,2,fog\n3,4,sun\n", ("speed", "gap", "weather"), 3),
        ("speed,gap,verdict\nERROR,n/a,error\n1,2,pass\n3,4,fail\n", ("speed", "gap", "verdict"), 3),
        ("m,s,h\n1,2,3\n4,5,6\n", ("m", "s", "h"), 2),
        ("m,s,h\nkg,m,m\n1,2,3\n4,5,6\n", ("m", "s", "h"), 2),
        ("#,speed,gap\n,km/h,m\n1,2,3\n2,5,6\n", ("#", "speed", "gap"), 2),
        ("# speed,gap\n1.0,2.0\n3.0,4.0\n", ("speed", "gap"), 2),
        ("# made today\n# speed gap\n# km/h m\n1.0 2.0\n3.0 4.0\n# end\n", ("speed", "gap"), 2),
        ("id,speed\n#1,2\n#2,4\n#3,5\n", ("id", "speed"), 3),
        ("case,speed,gap\nlow,2,3\nnominal,4,4\nmin,1,1\nmax,9,9\n", ("case", "speed", "gap"), 4),
        ("weather,speed\nfog,2\nsun,4\nfog,6\nAverage,4\n", ("weather", "speed"), 3),
        ("a,b,sky\n1,2,fog\n3,4,sun\n5,9,fog\n3,5,Mean\n,,\nMade by a script,,\n", ("a", "b", "sky"), 3),
        ("a,b,verdict\n1,2,pass\n3,4,pass\n5,9,pass\n3,5,failed\n", ("a", "b", "verdict"), 4),
        ("case,a,b\nT1,2,1\nT2,4,1\nT3,9,2\nAverage driver,3,5\n", ("case", "a", "b"), 4),
        ("In,In,Out\nm,h,verdict\n1,2,pass\n3,4,fail\n", ("m", "h", "verdict"), 2),
        ("Project: brakes,Author: QA\nspeed,gap\n1,2\n3,4\n", ("speed", "gap"), 2),
        ("Ego,Lead,Result\nspeed,gap,verdict\n1,2,pass\n3,4,fail\n", ("speed", "gap", "verdict"), 2),
        ("Speed,Gap,Verdict\nfloat,int,text\n1,2,pass\n3,4,fail\n", ("Speed", "Gap", "Verdict"), 2),
        ("speed,gap,\n,,verdict\n1,2,pass\n3,4,fail\n", ("speed", "gap", "verdict"), 2),
        ("; made, by, me\n; on, a, Monday\na,b,c\n1,2,3\n4,5,6\n", ("a", "b", "c"), 2),
        ('# a 5, "disk\n# a,b,sky\n1,2,fog\n4,5,sun\n', ("a", "b", "sky"), 2),
        ("# cars,sky\n1,fog\n4,sun\n", ("# cars", "sky"), 2),
        ("# a b\n1.0\t2.0\n3.0\t4.0\n", ("a", "b"), 2),
        ("a,b,c\n" + "1,2,3\n" * 3 + "d,c,b,a\n" + "1,2,3,4\n" * 9, ("a", "b", "c"), 12),
        ("n,a\n1,2\n2,4\n3,6\n4,8\n5,10\nMittelwert,6\nStdAbw,3.2\n", ("n", "a"), 5),
        ("load,speed\n10%,2\n25%,4\n50%,4\n75%,5\n", ("load", "speed"), 4),
        ("In,In,Out\nsky,road,verdict\n" + "fog,wet,fail\nsun,dry,pass\n" * 6, ("sky", "road", "verdict"), 12),
    ],
)
def test_the_header_and_the_runs_are_told_apart(text, names, rows):
    assert (read(text).names, len(read(text))) == (names, rows)


def test_a_header_that_is_not_found_is_shown_and_can_be_named():
    text = "a,b,c\n1,2,3\n4,5,6\n\nspeed,gap,verdict\n7,8,pass\n9,1,fail\n"
    with pytest.raises(GenTVError, match=r"Accepted: a, b, c\. Row 1 was taken for the header; --header N"):
        read(text).position("verdict")
    assert read(text, header=5).rows.tolist() == [6, 7]
    assert read("x,y\na,b\n1,2\n", header="1-2").rows.tolist() == [3]
    for wrong in (0, "1-9", "top", 4, 99):
        with pytest.raises(GenTVError, match="--header is"):
            read(text, header=wrong)


def test_a_second_header_may_lack_columns_but_not_change_units(caplog):
    assert read("a,b,c,d\n1,2,3,4\nc,a,b,e\n7,5,6,9\n").text(3).to_pylist() == ["4", ""]
    assert "It lacks d, which is blank there. e is new" in caplog.text
    with pytest.raises(GenTVError, match="from row 4 on, 'v' is in m/s instead of km/h"):
        read("v,d\nkm/h,m\n1,2\nd,v\nm,m/s\n3,4\n")


def test_lists_are_control_points_in_parquet_as_in_json():
    frame = pd.DataFrame({"pedal": [[0.5, 1], None, [0.25]], "x": [1, 2, 3]})
    for table in (read(frame.to_parquet()), read(frame.to_json(orient="records")), read_table(frame)):
        assert table.names == ("pedal_0", "pedal_1", "x")
        assert table.text(0).to_pylist() == ["0.5", "", "0.25"]


def test_formulas_that_were_never_calculated_are_named(caplog):
    rows = [["speed", "twice", "verdict"], *([n + 0.5, f"=A{n + 2}*2", ["pass", "fail"][n % 2]] for n in range(8))]
    assert runs_of(io.BytesIO(workbook(rows))).space.names == ("speed",)
    assert "(formulas that were never calculated): twice" in caplog.text
    with pytest.raises(GenTVError, match="row 2, column 'twice' holds a formula that was never calculated"):
        gentv.learn(io.BytesIO(workbook(rows)), passes_if="twice > 3")
    with pytest.raises(GenTVError, match="row 3, column 'speed' holds a formula"):
        runs_of(io.BytesIO(workbook(rows, A3="=1+1")))
    with pytest.raises(GenTVError, match="'#DIV/0!' is not a number"):
        runs_of(io.BytesIO(workbook(rows, A3="#DIV/0!")))


def test_junit_has_its_own_verdicts_and_inherits_a_suites_properties():
    cases = "".join(
        f'<testcase name="t"><properties><property name="x">{n}.5</property></properties>{child}</testcase>'
        for n, child in enumerate(["", "<failure/>", "<error/>", "<skipped/>", "<flakyFailure/>"])
    )
    table = read(f'<testsuite><properties><property name="map" value="town"/></properties>{cases}</testsuite>')
    runs = infer_runs([table], VerdictRule(), Choices())
    assert (table.names, runs.passes.tolist(), runs.fails.tolist()) == (
        ("testcase", "map", "x", "verdict"),
        [1, 0, 1],
        [0, 1, 1],
    )


def with_entities():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lambda: gzip.compress(b"a,b\n" + b"1,2\n" * 600_000), "over 500 times its size"),
        (lambda: gzip.compress(b"a,b\n1,2\n" * 99)[:-12], "cut short"),
        (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><testsuite>&b;</testsuite>', "XML entities"),
        (with_entities, "XML entities"),
        (lambda: "<testsuite>" * 101, "nested over 100 deep"),
        (lambda: "<testsuite><testcase name='a'/></testsuite>", "no test case with properties"),
        (lambda: "<?xml version='1.0'?><OpenSCENARIO/>", "XML with the root <OpenSCENARIO>"),
        (lambda: '{"a":' * 100_000, "nested too deep"),
        (lambda: workbook([["a", "b"]], BXX1048576=1), "over 30,000,000 cells"),
        (lambda: mat(runs=np.zeros(200_000)), "unpacks to over 1 MB"),
        (lambda: mat(runs=np.ones((5, 3))), "columns have no names"),
        (lambda: mat(runs=json.loads('{"a":' * 30 + "1" + "}" * 30)), "nested over 20 deep"),
        (lambda: mat(runs={"a": [1, 2]})[:150], "damaged"),
        (lambda: b"MATLAB 7.3 MAT-file", "MATLAB 7.3"),
        (lambda: b"\x89HDF\r\n", "HDF5"),
        (lambda: b"SQLite format 3\0" + b"x" * 200, "SQLite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(data, message, monkeypatch):
    monkeypatch.setattr(unpacking, "_RATIO_FROM_BYTES", 1_000_000)
    monkeypatch.setattr(matlab, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(GenTVError, match=message):
        read(data())


def test_a_database_gives_its_largest_table_and_no_endless_view(tmp_path, monkeypatch, caplog):
    with closing(sqlite3.connect(path := tmp_path / "runs.db")) as database:
        drive(0, 3).to_sql("few", database)
        drive(0).to_sql("runs", database)
        database.execute("CREATE VIEW loop AS WITH n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n")
    monkeypatch.setattr(sqlite, "MAX_STEPS", 100_000)
    assert (len(read_table(path)), len(read(path.read_bytes(), sheet="few"))) == (24, 3)
    assert "only the table 'runs' was read, not 'few'" in caplog.text
    with pytest.raises(GenTVError, match="takes too long"):
        read_table(path, Format(sheet="loop"))


def test_a_fault_in_a_folder_names_its_file(tmp_path):
    for number in range(4):
        (tmp_path / f"{number}.csv").write_text(f"speed,verdict\n{'fast' if number == 2 else number},pass\n")
    with pytest.raises(GenTVError, match=r"2\.csv, row 2, column 'speed': 'fast'"):
        runs_of(tmp_path)
    with pytest.raises(GenTVError, match="no table is there"):
        runs_of(tmp_path / "*.json")


json_values = st.recursive(
    st.none() | st.booleans() | st.integers(0, 2) | st.sampled_from(["a", "pass"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["columns", "data", "0", "1"]), inner),
    max_leaves=12,
)


@given(json_values | st.lists(st.lists(st.sampled_from(["a", "b", "m", "1", "2", "", "# x", "Mean"]), max_size=4)))
def test_any_nesting_and_any_layout_gives_a_table_or_a_message(value):
    is_grid = isinstance(value, list) and all(isinstance(row, list) for row in value)
    for text in (json.dumps({"runs": value}), "\n".join(",".join(map(str, row)) for row in value) if is_grid else ""):
        try:
            table = read(text)
        except GenTVError:
            continue
        assert [len(column) for column in table.cells] == [len(table)] * len(table.names)

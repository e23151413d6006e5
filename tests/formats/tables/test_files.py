"""However a table was saved, it holds the same values."""

import io
import json
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.errors import GenTVError
from gentv.formats.readers import workbook
from gentv.formats.readers.table import MAX_COLUMNS
from gentv.formats.tables import Format, read_table
from gentv.formats.tables.numbers import number_column
from gentv.formats.tables.writing import write_table

HEADER = ["ego speed", "Größe", "weather", "verdict"]
ROWS = [[12.5, -3, "light rain", "pass"], [1040.25, 7, "fog", "fail"], [0.001, 12, "fog", "pass"]]
FRAME = pd.DataFrame(ROWS, columns=HEADER)
CSV = FRAME.to_csv(index=False)
GERMAN = FRAME.to_csv(index=False, sep=";", decimal=",")


def read(data, **options):
    return read_table(io.BytesIO(data.encode() if isinstance(data, str) else data), Format(**options))


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


SAVINGS = {
    "plain": CSV,
    "windows lines": CSV.replace("\n", "\r\n"),
    "old mac lines": CSV.replace("\n", "\r"),
    "no last line end": CSV.rstrip(),
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "bars": FRAME.to_csv(index=False, sep="|"),
    "semicolons": FRAME.to_csv(index=False, sep=";"),
    "decimal commas": GERMAN,
    "decimal commas in quotes": FRAME.to_csv(index=False, decimal=","),
    "german thousands": GERMAN.replace("1040", "1.040"),
    "french thousands": GERMAN.replace("1040", "1\u202f040"),
    "english thousands": CSV.replace("1040.25", '"1,040.25"'),
    "typeset minus": CSV.replace("-3", "−3"),
    "declared delimiter": "sep=;\n" + GERMAN,
    "all in quotes": FRAME.to_csv(index=False, quoting=1),
    "spaces before quotes": FRAME.to_csv(index=False, quoting=1).replace(",", ", "),
    "stray spaces": CSV.replace(",", " , ").replace("\n", " \n"),
    "title": "Runs of March, second batch\n\n" + CSV,
    "title with commas over semicolons": "Runs, March\nBatch, second\n" + GERMAN,
    "padded title": "Runs of March,,,\n,,,\n" + CSV,
    "settings above": "seed,7\nbuild,1.2\n\n" + CSV,
    "comments": "# made by, a, script, today\n" + CSV + "# the end\n",
    "row of totals": CSV + "Total,16,,\n",
    "full-width digits": CSV.replace("12.5", "１２．５"),
    "empty rows": "\n" + CSV.replace("\n", "\n\n,,,\n"),
    "trailing delimiters": CSV.replace("\n", ",\n"),
    "files joined": CSV.replace("1040", ",".join(HEADER) + "\n1040"),
    "aligned right": FRAME.to_string(index=False),
    "aligned left": "".join("".join(f"{cell!s:14}" for cell in row) + "\n" for row in [HEADER, *ROWS]),
    "aligned under a title": "Runs of March\n\n" + FRAME.to_string(index=False),
    "aligned with decimal commas": "".join("".join(f"{c!s:14}" for c in row) + "\n" for row in [HEADER, *ROWS]).replace(
        ".", ","
    ),
    "single spaces": FRAME.to_csv(index=False, sep=" "),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json lines under a comment": "# runs\n" + FRAME.to_json(orient="records", lines=True),
    "json array": FRAME.to_json(orient="records", indent=2),
    "nested json": "\n".join(json.dumps({"inputs": dict(zip(HEADER, row, strict=True))}) for row in ROWS),
    "parquet": FRAME.to_parquet(),
    "parquet of float32": FRAME.astype({"ego speed": "float32", "weather": "category"}).to_parquet(),
    "xlsx": xlsx(runs=[HEADER, *ROWS]),
    "xlsx with a title and a margin": xlsx(runs=[["Runs"], [], *([None, *row] for row in [HEADER, *ROWS])]),
    "xlsx with an empty first sheet": xlsx(empty=[], runs=[HEADER, *ROWS]),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_reads_the_same(saving):
    table = read(SAVINGS[saving])
    assert list(table.names) == HEADER
    assert number_column(table, 0).tolist() == [12.5, 1040.25, 0.001]
    assert number_column(table, 1).tolist() == [-3, 7, 12]
    assert [cell.strip() for cell in table.text(2).to_pylist()] == ["light rain", "fog", "fog"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("speed\n1,5\n2,25\n", [1.5, 2.25]),
        ("ego speed\n1.5\n2\n", [1.5, 2]),
        ("Some runs\nspeed\n1.5\n2\n", [1.5, 2]),
        ("a;b\n1,250;x\n2,500;y\n", [1.25, 2.5]),
        ("a;b\n1.250;0,5\n900;1\n", [1250, 900]),
        ('a,b\n"1,250",0.5\n900,1\n', [1250, 900]),
        ("a,b\nTRUE,x\nfalse,y\n", [1, 0]),
        ("a,b\nNaN,x\n,y\n#N/A,z\n1e-8,z\n", [np.nan, np.nan, np.nan, 1e-8]),
        ("a    b    c\n     2    x\n1    3    y\n", [np.nan, 1]),
        ("TIN 0 BW   TIN 1 BW\n1          2\n3          4\n", [1, 3]),
        ("a,b\n1,x;y\n2,y;z\n", [1, 2]),
        ("seed,7\nexported,2024-05-01\n\na,b\n1,x\n2,y\n", [1, 2]),
        ("a,b\n1,x\n2,y\n3,z\n# 3 rows\n", [1, 2, 3]),
        ("# a b\n1.0 2.0\n3.0 4.0\n", [1, 3]),
    ],
)
def test_the_first_column_has_the_right_numbers(text, values):
    np.testing.assert_array_equal(number_column(read(text), 0), values)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        ("1.5,2,pass\n3,4,fail\n", "no header: row 1"),
        ("a,b\n1,x\n2,5,y\n3,z\n", "row 3 has 3 cells, but the header has 2"),
        ('a,b\n1,"x\n2,y\n', "row 2: a quote .* is never closed"),
        ('a,b\n"1,250",x\n900,y\n', "row 2, column 'a': '1,250' is ambiguous.*--decimal"),
        ("Title\n\na,b\n1,x\n\nfast,y\n2,z\n", "row 6, column 'a': 'fast' is not a number"),
        ("a,b\n1,туман\n".encode("cp1251"), "line 2.*--encoding"),
        ('{"a": 1}\n{"a": \n', "not valid JSON Lines"),
        ('{"a": 1}\n\n{"a": "x"}\n', "row 3"),
        (b"\xd0\xcf\x11\xe0 and so on", "damaged or not a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (SAVINGS["xlsx"][:400], "damaged"),
        (SAVINGS["parquet"][:400], "damaged"),
        ("x," * MAX_COLUMNS + "y\n", "2,001 columns, over the limit of 2,000"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, message):
    with pytest.raises(GenTVError, match=message):
        number_column(read(data), 0)


def test_the_user_settles_what_is_ambiguous():
    text = 'a,b\n"1,250",туман\n900,y\n'.encode("cp1251")
    assert number_column(read(text, encoding="cp1251", decimal=","), 0).tolist() == [1.25, 900]
    assert number_column(read(text, encoding="cp1251", decimal="."), 0).tolist() == [1250, 900]
    assert read(text, encoding="cp1251").text(1)[0].as_py() == "туман"


def test_a_workbooks_true_numbers_are_never_taken_for_thousands():
    data = xlsx(runs=[["a", "b", "c"], ["19.239", "0,5", 19.239], ["4.803", "1,25", 4.803]])
    with pytest.raises(GenTVError, match="ambiguous"):
        number_column(read(data), 0)
    table = read(data, decimal=",")
    assert [number_column(table, column)[0] for column in range(3)] == [19239, 0.5, 19.239]


def test_a_second_table_in_a_workbook_is_named_and_can_be_picked(caplog):
    data = xlsx(cover=[["Report"], ["Author", "QA"]], march=[HEADER, *ROWS * 2], april=[HEADER, *ROWS * 3])
    assert len(read(data)) == 6
    assert "only the sheet 'march' was read, not 'april'" in caplog.text
    assert len(read(data, sheet="April")) == 9
    with pytest.raises(GenTVError, match="unknown sheet 'may'"):
        read(data, sheet="may")


def test_a_workbook_that_unpacks_too_far_is_refused_unread(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2_000_000)
    with pytest.raises(GenTVError, match="unpacks to 2 MB, over the limit of 1 MB"):
        read(stream.getvalue())


def test_a_table_with_a_nul_in_a_cell_is_written_so_that_it_can_be_read(tmp_path):
    write_table(read_table({"name": ["a\0b"], "x": [1]}), tmp_path / "a.csv")
    assert read_table(tmp_path / "a.csv").text(0).to_pylist() == ["a\ufffdb"]


def test_a_short_row_is_padded_with_a_warning(caplog):
    assert read("a,b,c\n1,2,3\n4,5\n").text(2).to_pylist() == ["3", ""]
    assert "the first being row 3" in caplog.text


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8), st.sampled_from(",;\t"))
def test_numbers_are_read_to_the_last_digit(values, delimiter):
    text = f"a{delimiter}b\n" + "".join(f"{value!r}{delimiter}0.5\n" for value in values)
    assert number_column(read(text), 0).tolist() == values


@given(st.binary(max_size=60) | st.text('ab1.,;"\t \n\r#{}:', max_size=60))
def test_any_file_gives_a_table_or_a_message(data):
    try:
        table = read(data)
    except GenTVError:
        return
    assert {len(column) for column in table.cells} <= {len(table)}


@pytest.mark.parametrize(("delimiter", "mark"), [(":", ":"), ("§", "§"), ("tab", "\t"), ("space", " "), (",", ",")])
def test_a_delimiter_that_is_given_overrules_the_guess(delimiter, mark):
    rows = [["road;lane", "weather|light"], ["a;1", "fog|dim"], ["b;2", "rain|dark"]]
    table = read("".join(mark.join(row) + "\n" for row in rows), delimiter=delimiter)
    assert [list(table.names), *map(list, zip(*(each.to_pylist() for each in table.cells), strict=True))] == rows


def test_the_delimiter_is_asked_for_and_checked():
    assert read("gap   speed\n 1,5  2,5\n", delimiter="space").names == ("gap", "speed")
    with pytest.raises(GenTVError, match="one column; --delimiter"):
        read("gap:speed\n1:2\n3:4\n").position("gap")
    for delimiter in ("", "::", '"', "\\t"):
        with pytest.raises(GenTVError, match="one character, `tab` or `space`"):
            read(CSV, delimiter=delimiter)


def test_the_decimal_mark_holds_for_the_text_in_parquet():
    frame = pd.DataFrame({"text": ["1.403", "2,5"], "real": [1.403, 2.5], "fixed": map(Decimal, ["1.403", "2.5"])})
    table = read(frame.to_parquet(), decimal=",")
    assert [number_column(table, at).tolist() for at in range(3)] == [[1403, 2.5], [1.403, 2.5], [1.403, 2.5]]


def test_cells_that_contradict_the_decimal_mark_get_a_warning(caplog):
    assert number_column(read("gap,lanes\n1.403,2\n2.5,3\n", decimal=","), 0).tolist() == [1403, 2.5]
    assert "'1.403' was read as 1403" in caplog.text

import pandas as pd
import pytest

from gentv.data.dataset import read_dataset
from gentv.data.declaration import read_space
from gentv.data.requirement import ERROR, FAIL, PASS
from gentv.errors import GenTVError
from gentv.study.fetching import fetch
from gentv.study.recorded import import_tables, traces_hash

SPACE = {"inputs": {"x": {"type": "real", "low": 0, "high": 9}}}


def imported(folder, *tables, passes_if="gap > 0"):
    paths = []
    for index, table in enumerate(tables):
        paths.append(path := folder / f"{index}.{'csv' if isinstance(table, str) else 'xlsx'}")
        path.write_bytes(table.encode() if isinstance(table, str) else table)
    options = {"space": SPACE, "passes_if": passes_if, "rename": {"Distance": "gap"}, "most_tests": None}
    import_tables([*map(str, paths), str(paths[0])], folder / "train.csv", folder / "test.csv", **options)
    return read_dataset(folder / "train.csv", read_space(SPACE)).verdicts.tolist()


def test_reruns_are_matched_by_row_and_a_missing_output_is_no_verdict(tmp_path):
    verdicts = imported(tmp_path, "x,gap\n1,2\n1,-2\n3,1\n", "x,Distance\n1,ERROR\n1,\n3,-1\n")
    assert verdicts == [[PASS, ERROR], [FAIL, ERROR], [PASS, FAIL]]


@pytest.mark.parametrize("cell", ["a.csv", "traces/a.csv", "traces\\a.csv", "traces/forces"])
def test_an_edit_to_a_trace_that_a_table_names_is_noticed(tmp_path, cell):
    (tmp_path / "traces").mkdir()
    (table := tmp_path / "runs.csv").write_text(f"x,log\n1,{cell}\n2,absent.csv\n3,\n")
    hashes = []
    for gap in (1, 1, -1):
        (tmp_path / cell.replace("\\", "/")).write_text(f"time,gap\n0,{gap}\n")
        hashes.append(traces_hash([str(table)]))
    assert hashes[0] == hashes[1] != hashes[2]


def test_words_as_verdicts(tmp_path):
    table = "x,result\n1,pass\n2,FAIL\n3,Error\n4,\n"
    assert imported(tmp_path, table, passes_if='result == "PASS"') == [[PASS], [FAIL], [ERROR], [ERROR]]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("x,gap\n1,2\n", r"1\.csv has 1 tests"),
        ("x,gap\n1,2\n4,2\n", "differs from .* in 'x' of test 2"),
        ("x,gap\n1,2\n30,2\n", "row 3: x is outside 0 to 9"),
        ("x,gaps\n1,2\n3,2\n", "'gap'"),
        ("", r"1\.csv"),
    ],
)
def test_a_bad_table_is_named(tmp_path, second, cause):
    with pytest.raises(GenTVError, match=cause):
        imported(tmp_path, "x,gap\n1,2\n3,2\n", second)


def test_a_truncated_workbook_is_named(tmp_path):
    pd.DataFrame({"x": [1], "gap": [1]}).to_excel(tmp_path / "whole.xlsx")
    with pytest.raises(GenTVError, match=r"0\.xlsx"):
        imported(tmp_path, (tmp_path / "whole.xlsx").read_bytes()[:2000])


def test_a_failed_fetch_says_what_to_get_and_where_to_put_it(tmp_path):
    with pytest.raises(GenTVError, match=r"clone .*absent and check out commit abc123.*downloads/abc123.*data_root"):
        fetch(str(tmp_path / "absent"), "abc123", tmp_path / "downloads/abc123")
    assert list((tmp_path / "downloads").iterdir()) == []

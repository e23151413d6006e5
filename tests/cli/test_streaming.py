"""`check` reads a table in batches, and gives what it would give for the table as a whole."""

import gzip
import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.formats.readers import decoding, frames
from gentv.formats.tables import read_batches, read_table

_RNG = np.random.default_rng(0)
TESTS = pd.DataFrame(
    {
        "note": _RNG.choice(["Größe", 'two\nlines, "quoted"', ""], 1500),
        "speed": _RNG.uniform(0, 130, 1500).round(3),
        "weather": _RNG.choice(["fog", "rain"], 1500),
        "pedal_0": 0.5,
        "pedal_1": 0.75,
    }
)
CSV = TESTS.to_csv(index=False)
FILES = {
    "csv": CSV.encode(),
    "gz": gzip.compress(CSV.encode()),
    "german": TESTS.to_csv(index=False, sep=";", decimal=",").encode("cp1252"),
    "utf-16 under a title": ("Tests\n\n" + CSV.replace("\n", "\r\n")).encode("utf-16"),
    "joined": (TESTS[:700].to_csv(index=False) + TESTS.iloc[700:, ::-1].to_csv(index=False)).encode(),
    "parquet": TESTS.assign(brake=[[1]] * 1499 + [[1, 2]]).to_parquet(row_group_size=1000),
}


@pytest.fixture(autouse=True)
def _validator(command, root):
    shutil.copy(root / "tests" / "samples" / "validator-1.json", "v.json")


def in_small_batches(monkeypatch, size=12_000):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", size)
    monkeypatch.setattr(frames, "_BATCH_CELLS", 2000)


@pytest.mark.parametrize("name", FILES)
def test_batches_give_the_same_result(command, monkeypatch, name):
    Path("tests").write_bytes(FILES[name])
    whole = command("check", "v.json", "tests", "--only", "fail", "--only", "inconclusive")
    in_small_batches(monkeypatch)
    assert len(list(read_batches("tests"))) > 2
    assert command("check", "v.json", "tests", "--only", "fail", "--only", "inconclusive") == whole
    assert (
        command("check", "v.json", "-", "--only", "fail", "--only", "inconclusive", stdin=FILES[name]).out == whole.out
    )


def test_a_batch_is_read_only_when_it_is_needed(monkeypatch):
    in_small_batches(monkeypatch)
    stream = io.BytesIO(FILES["csv"] + CSV.partition("\n")[2].encode() * 20)
    next(read_batches(stream))
    assert stream.tell() < len(stream.getvalue()) / 10


def test_a_fault_in_the_last_batch_leaves_no_output(command, monkeypatch):
    in_small_batches(monkeypatch)
    Path("tests.csv").write_text(CSV + ",fast,fog,0,0\n", encoding="utf-8")
    Path("out.csv").write_text("old")
    outcome = command("check", "v.json", "tests.csv", code=2)
    assert (outcome.out, "row 1502, column 'speed'" in outcome.err) == ("", True)
    command("check", "v.json", "tests.csv", "-o", "out.csv", code=2)
    assert Path("out.csv").read_text() == "old"


def test_no_file_of_a_folder_is_written_over(command):
    Path("suite").mkdir()
    Path("suite/a.csv").write_text(CSV, encoding="utf-8")
    assert "would be lost" in command("check", "v.json", "suite", "-o", "suite/a.csv", code=2).err


@given(
    st.lists(st.sampled_from(['5" disk', '"a\nb"', '"""q"",\r\n"', "é", "", "x"]), max_size=40), st.integers(60, 200)
)
def test_a_batch_never_ends_inside_a_row(cells, size):
    data = ("n,m,note\n" + "1,2,a\n" * 9 + "".join(f"{n},1,{cell}\r\n" for n, cell in enumerate(cells))).encode()
    whole = read_table(io.BytesIO(data))
    with pytest.MonkeyPatch.context() as patch:
        in_small_batches(patch, size)
        parts = read_table(io.BytesIO(data))
    assert (parts.cells, parts.rows.tolist()) == (whole.cells, whole.rows.tolist())

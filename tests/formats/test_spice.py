import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.traces import CUT_SHORT
from gentv.errors import GenTVError
from gentv.formats.logs import read_trace

STEPS = {"time": [0, 1e-6, 3e-6], "v(out)": [3.3, 0.3, -2.5]}


def raw(vectors, binary=True, plot="Transient Analysis", points=None, ltspice=False):
    rows = list(zip(*vectors.values(), strict=True))
    is_complex = isinstance(rows[0][-1], complex)
    header = [
        "Title: a test",
        f"Plotname: {plot}",
        f"Flags: {'complex' if is_complex else 'real'}",
        f"No. Variables: {len(vectors)}",
        f"No. Points: {len(rows) if points is None else points}   ",
        *["Offset: 2e-3", "Command: Linear Technology Corporation LTspice"] * ltspice,
        "Variables:",
        *(f"\t{at}\t{name}\tvoltage" for at, name in enumerate(vectors)),
        "Binary:\n" if binary else "Values:\n",
    ]
    head = "\n".join(header).encode("utf-16-le" if ltspice else "utf-8")
    if ltspice:
        return head + b"".join(struct.pack("<df", -time, value) for time, value in rows)
    if binary:
        return head + np.array(rows, complex if is_complex else float).tobytes()
    cell = (lambda v: f"{v.real!r},{v.imag!r}") if is_complex else repr
    return head + "".join(f"{at}" + "".join(f"\t{cell(v)}\n" for v in row) for at, row in enumerate(rows)).encode()


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=5), st.booleans())
def test_every_value_comes_back(values, binary):
    read = read_trace(raw({"time": list(range(len(values))), "v(out)": values}, binary))
    assert read.keys() == {"time", "v(out)"}
    assert read["v(out)"].tolist() == values


@pytest.mark.parametrize("binary", [True, False])
def test_each_analysis_of_a_file_is_read(binary):
    ac = raw({"frequency": [1 + 0j, 10 + 0j], "v(out)": [1 + 0j, -0.1j]}, binary, "AC Analysis")
    read = read_trace(ac + raw({"v(out)": [3.25]}, binary, "Operating Point") + raw(STEPS, binary))
    assert read["ac"]["rows"] == {"frequency": [1, 10], "v(out)": [1, 0.1], "vdb(out)": [0, -20], "vp(out)": [0, -90]}
    assert read["op.v(out)"] == 3.25
    assert read["v(out)"].tolist() == STEPS["v(out)"]


def test_ltspice_has_wide_text_narrow_values_and_marks_in_its_time():
    read = read_trace(raw(STEPS, ltspice=True))
    assert read["time"] == pytest.approx([2e-3, 2.001e-3, 2.003e-3])
    assert read["v(out)"].tolist() == STEPS["v(out)"]


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("points", [0, 3])
def test_an_unfinished_file_gives_its_whole_points_and_says_so(binary, points):
    read = read_trace(raw(STEPS, binary, points=points)[:-2])
    assert read["v(out)"].tolist() == [3.3, 0.3]
    assert CUT_SHORT in read


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (raw(STEPS) * 2, "several analyses"),
        (raw(STEPS, points=2), "damaged"),
        (raw(STEPS, binary=False).replace(b"\t0.3\n", b""), "damaged"),
        (raw(STEPS, points=0)[:-48], "gave up at its start"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(data, cause):
    with pytest.raises(GenTVError, match=cause):
        read_trace(data)

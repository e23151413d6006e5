import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from gentv.data.requirement import Requirement
from gentv.errors import GenTVError
from gentv.formats.logs import TraceFormat, read_trace
from gentv.formats.tables import read_table
from gentv.logic.temporal.syntax import parse_formula

TIME, GAP = np.array([0, 0.5, 1]), np.array([3, 1.5, 4])
ESMINI = "Number of Vehicles: 2\nIndex [-], TimeStamp [s], " + "".join(
    f"#{n} Entity_Name [-], #{n} Current_Speed [m/s], #{n} collision_ids, " for n in (1, 2)
)


def judged(outputs, text="always(gap > 2)"):
    judgement = Requirement("r", parse_formula(text)).judge(outputs)
    return judgement.error or (judgement.margin, judgement.time)


@pytest.mark.parametrize(
    "text",
    [
        "time,gap\n0,3\n0.5,1.5\n1,4",
        "# exported by a tool\nRun: 7\n\nTime [s], gap [m],\n0, 3,\n0.5, 1.5,\n1, 4,\n",
        "\ufeffZeit;gap\r\nms;m\r\n0;3\r\n500;1,5\r\n1000;4\r\n",
        "T\ttime_ms\tgap (m)\n20\t0\t3\n21\t500\t1.5E+00\n22\t1000\t4\n",
        "  t     gap\n  0.0   3.0\n  0.5   1.5\n  1.0   4.0\n",
        "timestamp,gap\n2024-05-01T23:59:59.5Z,3\n2024-05-02T00:00:00Z,1.5\n2024-05-02T00:00:00.5Z,4\n",
        "time,gap\n10:00:00.0,3\n10:00:00.5,1.5\n10:00:01.0,4\n",
    ],
)
def test_csv_as_tools_write_it(text):
    assert judged(read_trace(text.encode())) == (-0.5, 0.5)


def test_words_are_text_or_gaps():
    outputs = read_trace(b"time,mode,gap,on\n0,cruise,3,true\n1,brake,n/a,false\n2,brake,4,true\n")
    assert judged(outputs, 'always(mode == "cruise" or on == 1)')[1] == 1
    assert "no value at 1 s" in judged(outputs)


def test_a_sparse_log_holds_its_values_on_request():
    data = b"clock,gap,speed,other\n0,3,1,0\n1,,2,0\n2,4,,0\n"
    outputs = read_trace(data, TraceFormat(clock="clock", signals=("gap", "speed"), blanks="hold"))
    assert set(outputs) == {"time", "gap", "speed"}
    assert judged(outputs, "always(gap > speed)") == (1, None)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"time,gap\n", "no samples"),
        (b"x,gap\n1,2\n", "no column named like time"),
        (b"time [days],gap\n1,2\n", "unit of time"),
        (b"time,gap\n0,1\n1,1\n2,1\n3,1\nabort,2\n", "row 6"),
        (b"time,gap,speed\n0,1,1\n1,1", "cut short"),
        (b"MATLAB 7.3".ljust(126) + b"IM", "-v7"),
        (b"MATLAB 5.0".ljust(126) + b"IM1234", "damaged"),
        (ESMINI.encode() + b"\n", "no samples"),
        (ESMINI.encode() + b"\n0, 0, Ego, 1, , Car, 1, , \n", "before its first step"),
        (ESMINI.encode() + b"\n0, 0, Ego, 1, , Car, 1, , \n1, 1, Ego, 1, ", "cut short"),
    ],
)
def test_a_faulty_trace_is_one_error(data, cause):
    with pytest.raises(GenTVError, match=cause):
        read_trace(data)


@pytest.mark.parametrize(
    "data",
    [
        b"timestamp,gap\n1700000000000,5\n1700000002000,1\n",
        b"timestamp,gap\n1700000000000000000,5\n1700000002000000000,1\n",
        b"timestamp,gap\n1700000000,5\n1700000002,1\n",
        b"timeMs,gap\n0,5\n2000,1\n",
        b"Time_MS,gap\n0,5\n2000,1\n",
        b"time [msec],gap\n0,5\n2000,1\n",
        b"time,gap\n0 ms,5\n2000 ms,1\n",
        b"time,gap\n23:59:59,5\n00:00:01,1\n",
        b'{"time_ms": [0, 2000], "gap": [5, 1], "limit": 2}',
    ],
)
def test_clocks_come_in_seconds(data):
    outputs = read_trace(data)
    assert (np.diff(outputs["time"]).tolist(), outputs["gap"].tolist()) == ([2], [5, 1])


def test_a_name_that_stands_twice_means_neither_signal():
    assert list(read_trace(b"time,gap,gap,x,x\n0,5,1,2,2\n1,5,1,3,3\n")) == ["time", "gap 2", "gap 3", "x"]


def test_esminis_entities_are_followed_by_name():
    outputs = read_trace(
        f"{ESMINI}\n0, 0, Car, 1, , Ego, 2, , \n1, 1, Car, 1, 1 , Ego, 2, 0 5 , \n2, 2, Ego, 2, , \n".encode()
    )
    assert outputs["Ego_collisions"].tolist() == [0, 2, 0]
    np.testing.assert_array_equal(outputs["Car_collisions"], [0, 1, np.nan])


def test_parquet(tmp_path):
    pd.DataFrame({"time": TIME, "gap": GAP}).to_parquet(tmp_path / "trace")
    assert judged(read_trace(tmp_path / "trace")) == (-0.5, 0.5)


@pytest.mark.parametrize(
    ("content", "version", "name"),
    [
        ({"t": TIME, "gap": GAP, "limit": 2}, "4", "gap"),
        ({"tout": TIME[:, None], "yout": np.column_stack([TIME, GAP])}, "5", "yout_2"),
        ({"log": {"time": TIME, "gap": GAP}}, "5", "`log.gap`"),
        ({"out": {"time": TIME, "signals": {"values": GAP, "label": "gap"}}}, "5", "gap"),
        (
            {
                "Aclass": ["Atrajectory", "1.1", "", "binNormal"],
                "name": ["Time", "limit", "gap"],
                "dataInfo": np.array([[0, 1], [1, 2], [2, -2]], "i4"),
                "data_1": np.array([[0.0, 2], [1, 2]]),
                "data_2": np.column_stack([TIME, -GAP]),
            },
            "4",
            "gap",
        ),
    ],
)
def test_mat(tmp_path, content, version, name):
    savemat(tmp_path / "trace.mat", content, format=version)
    assert judged(read_trace(tmp_path / "trace.mat"), f"always({name} > 2)") == (-0.5, 0.5)


@pytest.mark.slow
def test_mdf_channels_keep_their_clocks_and_gaps(tmp_path):
    asammdf = pytest.importorskip("asammdf")
    with asammdf.MDF(version="4.10") as file:
        file.append([asammdf.Signal(GAP, TIME, name="gap")])
        file.append([asammdf.Signal(np.array([1, 2]), np.array([0, 0.75]), name="limit")])
        file.append([asammdf.Signal(GAP, TIME, name="radar", invalidation_bits=GAP < 2)])
        file.save(tmp_path / "trace.mf4")
    outputs = read_trace(tmp_path / "trace.mf4")
    assert judged(outputs, "always(gap > limit)") == (-0.5, 0.75)
    assert "no value at 0.5 s" in judged(outputs, "always(radar > 2)")
    with pytest.raises(GenTVError, match=r"on one clock.*a column that names the trace files"):
        read_table(tmp_path / "trace.mf4")

import gzip
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.requirement import Requirement
from gentv.errors import GenTVError
from gentv.logic.temporal.syntax import parse_formula
from gentv.simulators.program.collecting import read_outputs, read_unfinished_outputs
from gentv.simulators.program.file_settings import read_file_settings

TRIPS = """<?xml version="1.0"?><!-- by hand -->
<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="a.xsd">
  <tripinfo id="a" arrival="1" timeLoss="10" vType="car"><emissions CO2="1"/></tripinfo>
  <tripinfo id="b" arrival="90" timeLoss="20" vType="bus"><emissions CO2="7"/></tripinfo>
  <tripinfo id="c" arrival="91" timeLoss="60" vType="car"><emissions CO2="1"/></tripinfo>
</tripinfos>"""
TRIPS_CSV = "tripinfo_id;tripinfo_arrival;tripinfo_timeLoss;tripinfo_vType\na;1;10;car\nb;90;20;bus\nc;91;60;car\n"
POSITIONS = """<fcd>
  <timestep time="0"><vehicle id="ego" speed="5"/><vehicle id="1" speed="30"/><vehicle id="2" speed="30"/></timestep>
  <timestep time="1"><vehicle id="1" speed="31"/><vehicle id="ego" speed="7"/><vehicle id="2" speed="30"/></timestep>
</fcd>"""
WRDATA = " 0.00000000e+00  1.00000000e+00  0.00000000e+00  5.00000000e+00 \n 1.0e-06  2.0e+00  1.0e-06  6.0e+00 \n"


@pytest.fixture
def collect(tmp_path):
    def read(files, trace=None, tables=None, how=read_outputs):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return how(read_file_settings(trace, tables, on_stdout=False), tmp_path, b"")

    return read


def judged(passes_if, outputs):
    return Requirement("r", parse_formula(passes_if)).judge(outputs)[:2]


def plain(outputs):
    return {name: each.tolist() if isinstance(each, np.ndarray) else each for name, each in outputs.items()}


@pytest.mark.parametrize(
    "content", [TRIPS, TRIPS_CSV, gzip.compress(TRIPS.encode()), TRIPS.encode("utf-16")], ids=["xml", "csv", "gz", "16"]
)
def test_a_row_per_vehicle_has_a_plain_mean(collect, content):
    assert judged("mean(tripinfo.timeLoss) < 40", collect({"tripinfo.x": content}, tables=["tripinfo.x"])) == (
        "pass",
        10,
    )
    cars = collect({}, tables={"tripinfo": {"file": "tripinfo.x", "where": {"vType": "car"}}})
    assert judged("mean(tripinfo.timeLoss) < 40", cars) == ("pass", 5)


@pytest.mark.parametrize(
    "content", ["", "\n", "[]", '{"crashes": []}', "time;collider\n", "<collisions>\n</collisions>", "<collisions/>"]
)
def test_an_empty_file_of_events_means_that_none_happened(collect, content):
    assert judged("count(crashes) == 0", collect({"crashes.x": content}, tables=["crashes.x"]))[0] == "pass"


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ('<collisions><collision time="4"/></collisions>', {}),
        ("<collisions><collision><time>4</time></collision></collisions>", {}),
        ("<log><events><collision/></events></log>", {"element": "collision"}),
        ('<collision time="4"/>', {"element": "collision"}),
        ('crash at 3 s, of "a"\n', {"columns": ["line"]}),
        ("time;collider\nsoon;bus\n", {}),
        ("4.5,bus\n", {"columns": ["time", "collider"]}),
        ('{"time": 4, "collider": "bus"}\n', {}),
    ],
)
def test_a_single_event_counts(collect, content, keys):
    outputs = collect({"crashes.x": content}, tables=[{"file": "crashes.x", **keys}])
    assert judged("count(crashes) == 1", outputs)[0] == "pass"


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (None, {}, "wrote no e.x.*optional"),
        ("crash at 3 s\n", {}, "`columns`"),
        ("crash at 3 s\ncrash at 5 s\n", {}, "`columns`"),
        ("Collision\n", {}, "`columns`"),
        ("4.5,bus\n", {}, "`columns`"),
        ('<log><collision time="4"/></log>', {"element": "crash"}, "no <crash>, only collision"),
        ('<collision time="4"/>', {}, "`element: collision`"),
        ("<log><events/></log>", {}, "`element`"),
        (POSITIONS, {}, "timestep, vehicle.*`element`"),
        (TRIPS, {"where": {"type": "bus"}}, "unknown column 'type'"),
        (TRIPS[:-5], {}, "cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', {}, "entities"),
    ],
)
def test_doubt_about_a_table_is_never_taken_for_no_events(collect, content, keys, cause):
    with pytest.raises(GenTVError, match=cause):
        collect({} if content is None else {"e.x": content}, tables=[{"file": "e.x", **keys}])


@pytest.mark.parametrize("content", ['{"time": [3, 5], "who": ["a", "b"]}', "time,who\n3,a\n5,b\n"])
def test_a_tables_time_is_a_column_like_any_other(collect, content):
    assert collect({"e.x": content}, tables=["e.x"]) == {"e": {"rows": {"time": [3, 5], "who": ["a", "b"]}}}


def test_an_optional_table_may_be_missing(collect):
    tables = [{"file": "a.xml", "optional": True}, {"file": "b.xml", "optional": True, "element": "stall"}]
    assert collect({"b.xml": TRIPS}, tables=tables) == {"a": {"rows": {}}, "b": {"rows": {}}}


@given(st.lists(st.tuples(st.floats(-1e9, 1e9), st.text("ab<&\"' é", min_size=1).map("x{}x".format)), min_size=1))
def test_every_attribute_comes_back(tmp_path_factory, rows):
    body = "".join(f'<e gap="{gap!r}"><who name={quoteattr(who)}/></e>' for gap, who in rows)
    (folder := tmp_path_factory.mktemp("x")).joinpath("t.xml").write_text(f"<all>{body}</all>", encoding="utf-8")
    columns = read_outputs(read_file_settings(None, ["t.xml"], False), folder, b"")["t"]["rows"]
    assert list(zip(columns["gap"], columns["who_name"], strict=True)) == rows


@pytest.mark.parametrize(
    ("content", "keys", "outputs"),
    [
        ('<s><step time="0" gap="3"/><step time="1" gap="2"/></s>', {}, {"time": [0, 1], "gap": [3, 2]}),
        ("<s><p><t>0</t><gap>3</gap></p><p><t>1</t><gap>2</gap></p></s>", {}, {"time": [0, 1], "gap": [3, 2]}),
        ('<s><safety collisions="2"/><state>done</state></s>', {}, {"safety_collisions": 2, "state": "done"}),
        ('<s><r name="gap" value="2"/><r name="ok">true</r></s>', {}, {"gap": 2, "ok": True}),
        (
            POSITIONS,
            {"element": "vehicle", "where": {"id": "ego"}, "signals": ["speed"]},
            {"time": [0, 1], "speed": [5, 7]},
        ),
        (WRDATA, {"columns": ["time", "v(a)", "v(b)"]}, {"time": [0, 1e-6], "v(a)": [1, 2], "v(b)": [5, 6]}),
        ("0:1,5\n1:2,5\n", {"columns": ["time", "a"], "delimiter": ":"}, {"time": [0, 1], "a": [1.5, 2.5]}),
        (" time  v(a)  time  v(b) \n" + WRDATA, {}, {"time": [0, 1e-6], "v(a)": [1, 2], "v(b)": [5, 6]}),
        ("k,gap\n0,3\n500,2\n", {"clock": "k", "clock_unit": "ms"}, {"time": [0, 0.5], "gap": [3, 2]}),
        ("k,gap\n0,3\n5,2\n", {"time": "k"}, {"time": [0, 5], "gap": [3, 2]}),
    ],
)
def test_traces_and_single_values(collect, content, keys, outputs):
    assert plain(collect({"a.x": content}, trace={"file": "a.x", **keys})) == outputs


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (WRDATA, {}, "`columns` under `trace`"),
        (WRDATA, {"columns": ["time", "a"]}, "has 4 columns"),
        (TRIPS, {}, "under `tables`"),
        ("", {}, "under `tables`"),
        (POSITIONS.replace("timestep", "step"), {}, "`element: vehicle`"),
        (POSITIONS, {"element": "vehicle", "where": {"id": "eg"}}, "one of ego, 1, 2"),
        ("t,gap\n0,1\n", {"header": 9}, "`header` under `trace`"),
        (b"t,gap\n0,\xff\n", {"encoding": "utf-8"}, "`encoding` under `trace`"),
    ],
)
def test_a_message_names_a_key_of_the_systems_file_and_no_flag(collect, content, keys, cause):
    with pytest.raises(GenTVError, match=cause) as caught:
        collect({"a.x": content}, trace={"file": "a.x", **keys})
    assert "--" not in str(caught.value)


def test_a_note_is_given_once_and_names_no_flag(collect, caplog):
    for _ in range(2):
        with caplog.at_level("INFO"):
            collect({"note.csv": "t,Höhe\n0,1\n1,2\n".encode("cp1252")}, trace="note.csv")
    (note,) = caplog.messages
    assert "`encoding` under `trace`" in note


def test_vehicles_that_are_read_as_a_trace_get_a_warning(collect, caplog):
    collect({"trips.csv": TRIPS_CSV}, trace={"file": "trips.csv", "time": "tripinfo_arrival"})
    assert "list it under `tables`" in caplog.text


def test_several_traces_keep_their_own_clocks(collect):
    files = {"a.csv": "t,gap\n0,9\n1,9\n2,1\n", "b.csv": "t,gap\n0,5\n2,0\n"}
    with pytest.raises(GenTVError, match=r"both give 'gap'.*`prefix`"):
        collect(files, trace=["a.csv", "b.csv"])
    outputs = collect(files, trace=["a.csv", {"file": "b.csv", "prefix": "least_"}])
    assert judged("always(gap > least_gap)", outputs) == ("pass", 1)


def test_unfinished_files_are_read_up_to_their_last_whole_row(collect):
    files = {
        "a.csv": "t,gap\n0,19\n1,18\n2,1",
        "trips.xml": TRIPS[: TRIPS.index('0" vType="bus')],
        "b.xml": "<a b='1'/>",
    }
    outputs = collect(files, ["a.csv", "b.xml", "absent.csv"], ["trips.xml"], read_unfinished_outputs)
    assert outputs.keys() == {"time", "gap", "trips"}
    assert (outputs["gap"].tolist(), outputs["trips"]["rows"]["timeLoss"]) == ([19, 18], [10])

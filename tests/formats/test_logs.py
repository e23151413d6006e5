"""One clock and one parting into runs for every kind of verdict, and nothing in a trace lost or hidden."""

import gzip
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import gentv
from gentv.errors import GenTVError
from gentv.formats.logs import TraceFormat, read_trace
from gentv.formats.readers import ltspice_steps
from gentv.formats.runs.assembly import infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.verdicts import VerdictRule
from tests.formats.test_spice import raw
from tests.formats.test_traces import GAP, TIME, judged

SPEEDS = np.random.default_rng(0).uniform(1, 12, 12).round(2)
FAILS = (SPEEDS >= 8).tolist()


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def log():
    """The gap is least at 2 s, where it is 10 - speed."""
    rows = pd.DataFrame({"run_id": range(12), "speed": SPEEDS}).merge(
        pd.DataFrame({"time": np.arange(40) / 10}), "cross"
    )
    return rows.assign(gap=10 - rows.speed + abs(rows.time - 2))


def read(source, passes_if="always(gap > 2)", **rows):
    return infer_runs(read_tables(source), VerdictRule(passes_if=passes_if), Choices(), RowRule(**rows))


def linked(change=lambda rows, run: rows, folder="."):
    Path(folder).mkdir(exist_ok=True)
    for run, rows in log().groupby("run_id"):
        written = change(rows[["time", "gap"]], run)
        content = written if isinstance(written, bytes) else written.to_csv(index=False).encode()
        Path(f"{folder}/{run}.csv").write_bytes(content)
    pd.DataFrame({"speed": SPEEDS, "log": [f"{run}.csv" for run in range(12)]}).to_csv(
        f"{folder}/runs.csv", index=False
    )
    return f"{folder}/runs.csv"


LOGS = {
    **{name: log().rename(columns={"time": name}) for name in ("elapsed", "tout", "timestep_time", "T [s]", "frame")},
    "no id": log().drop(columns="run_id"),
    "a label": log().rename(columns={"run_id": "case"}).sort_values("time", kind="stable"),
    "microseconds since boot": log()
    .assign(time=lambda r: (r.time + 47.3 * r.run_id) * 1e6)
    .rename(columns={"time": "timestamp"}),
    "a later start": log().drop(columns="run_id").drop(range(80, 95)),
    "a row per vehicle": log().merge(pd.DataFrame({"vehicle_id": ["ego", "bus"]}), "cross").drop(columns="run_id"),
    "a temperature first": log().assign(T=lambda rows: 20 + rows.time)[["T", "run_id", "speed", "time", "gap"]],
}


@pytest.mark.parametrize("passes_if", ["gap > 2", "always(gap > 2)"])
@pytest.mark.parametrize("kind", LOGS)
def test_a_condition_and_a_formula_see_the_same_runs(kind, passes_if):
    runs = read(LOGS[kind], passes_if)
    assert (runs.space.names, runs.fails.tolist(), (runs.passes + runs.fails).max()) == (("speed",), FAILS, 1)


def test_reruns_with_dates_and_a_sweep_of_the_hour_are_no_time_steps():
    tests = pd.DataFrame({"speed": np.tile(SPEEDS, 3) + np.arange(36) / 1e3}).assign(gap=lambda rows: 10 - rows.speed)
    nights = [tests.assign(time=pd.date_range(f"2024-05-0{day}", periods=36, freq="47s").astype(str)) for day in (1, 2)]
    assert len(read(nights, "gap > 2")) == 36
    hours = tests.assign(time=[0, 4, 8, 12, 16, 20] * 6)
    assert len(read(hours.loc[hours.index.repeat(6)], "gap > 2")) == 36


def test_a_small_step_back_in_time_parts_no_run(caplog):
    rows = log()
    rows.loc[(rows.run_id % 2 == 1) & (rows.time == 3), "time"] = 2.85
    assert read(rows, "gap > 2").fails.tolist() == FAILS
    assert read(rows).fails.tolist() == FAILS[::2]
    assert caplog.text.count("480 rows were read as 12 runs") == 2


@pytest.mark.parametrize("passes_if", ["gap > 2", "always[0, 3](gap > 2)"])
def test_the_flags_name_a_clock_and_its_unit(passes_if):
    rows = log().assign(time=lambda rows: (rows.time * 10).round()).rename(columns={"time": "k"}).drop(columns="run_id")
    assert read(rows, passes_if, clock="k", clock_unit="100 ms").fails.tolist() == FAILS
    with pytest.raises(GenTVError, match="unknown clock 'kk'"):
        read(rows, passes_if, clock="kk")


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("T", {}, "no column named like time.*--clock"),
        ("t [°C]", {}, "no column named like time"),
        ("s [m]", {"clock": "s"}, "is in m, which is no time"),
        ("frame", {}, "how long a step is"),
        ("time [ms]", {"clock_unit": "us"}, "is in ms, but its unit was given as us"),
        ("time", {"clock_unit": "furlong"}, "Give s, ms"),
    ],
)
def test_a_clock_is_a_time(name, flags, cause):
    with pytest.raises(GenTVError, match=cause):
        read(linked(lambda rows, _: rows.rename(columns={"time": name})), "always[0, 3](gap > 2)", **flags)


def test_learn_says_how_it_read_the_traces(caplog):
    caplog.set_level(logging.INFO)
    read(linked(lambda rows, _: rows.assign(time=rows.time * 1000).set_axis(["time_ms", "gap [m]"], axis=1)))
    assert "the clock is 'time_ms', in ms. A run usually lasts 3.9 s, in steps of 0.1 s. gap is in m." in caplog.text


def test_a_file_that_states_no_unit_gets_a_warning(caplog):
    read(linked(lambda rows, run: rows.rename(columns={"gap": "gap" if run else "gap [m]"})))
    assert "no unit for 'gap'" in caplog.text


def test_a_window_within_one_whole_step_asks_for_the_unit():
    source = linked(lambda rows, _: rows.assign(time=(rows.time * 100).round()))
    with pytest.raises(GenTVError, match=r"in steps of 10. That may be s or ms.*--clock-unit"):
        read(source, "always[0, 3](gap > 2)")
    assert read(source, "always[0, 3](gap > 2)", clock_unit="10 ms").fails.tolist() == FAILS
    assert read(source, "always[0, 3](gap > 2)", clock_unit="s").fails.tolist() == (SPEEDS >= 10).tolist()


def test_sumos_steps_without_a_vehicle_are_no_gaps(caplog):
    def written(rows, _):
        return rows.assign(gap=rows.gap.where(rows.time.between(0.5, 3))).rename(columns={"time": "timestep_time"})

    assert read(linked(written), "always[0, 2](gap > 2)").fails.tolist() == FAILS
    assert "first vehicle, which comes as late as 0.5 s" in caplog.text


def test_each_signal_may_have_a_clock_named_after_it():
    def written(rows, _):
        return pd.DataFrame({"v.time": rows.time / 10, "v": 1, "gap.time": rows.time, "gap": rows.gap})

    assert read(linked(written), "always[0, 3](gap > 2)").fails.tolist() == FAILS
    assert not read(linked(written), "always[0, 0.3](gap > speed - 20 and gap > 11.6 - speed)").fails.any()


def test_a_time_gap_that_grows_is_not_the_clock_of_the_gap():
    source = linked(lambda rows, _: rows.assign(time_gap=1 + rows.time))
    assert read(source, "always[0, 3](gap > 2 and time_gap > 0.5)").fails.tolist() == FAILS


def test_a_unit_in_round_brackets_is_converted_and_a_remark_is_not():
    def written(rows, run):
        return rows.assign(gap=rows.gap * 1.8 + 32 if run % 2 else rows.gap).set_axis(
            ["time", f"gap ({'CF'[run % 2]})"], axis=1
        )

    assert read(linked(written)).fails.tolist() == FAILS
    assert read(linked(lambda rows, run: rows.rename(columns={"gap": f"gap (car {run})"}))).fails.tolist() == FAILS


@pytest.mark.parametrize("form", ["{}", "always({})"])
def test_unlike_units_are_not_compared_as_they_stand(form):
    rows = log().assign(limit=200).rename(columns={"gap": "gap [m]", "limit": "limit [cm]"})
    with pytest.raises(GenTVError, match=r"compares m with cm\. Write limit \* 0\.01 on the right"):
        read(rows, form.format("gap > limit"))
    assert read(rows, form.format("gap > limit * 0.01")).fails.tolist() == FAILS


@pytest.mark.parametrize(
    ("cells", "warning"),
    [(["250m", "400m"], "unit m, and not the SI prefix"), (["250 km/h", "1.2"], "taken to be in km/h")],
)
def test_a_guess_about_an_outputs_unit_is_a_warning(cells, warning, caplog):
    read(pd.DataFrame({"speed": SPEEDS, "ripple": cells * 6}), "ripple > 0.5")
    assert warning in caplog.text


@pytest.mark.parametrize("cells", [["250 mV", "1.2"], ["250mV", "1.2V"]])
def test_a_threshold_is_not_given_the_commonest_of_several_scales(cells):
    rows = pd.DataFrame({"speed": SPEEDS, "ripple": cells * 6})
    with pytest.raises(GenTVError, match=r"in mV.*open which unit.*'ripple \[V\]'"):
        read(rows, "ripple < 0.5")
    assert read(rows.rename(columns={"ripple": "ripple [V]"}), "ripple < 0.5").fails.tolist() == [0, 1] * 6


def test_a_column_that_may_be_thousands_is_asked_about_between_semicolons_too():
    Path("a.csv").write_text("speed;mass\n1;1.250\n2;1.900\n")
    with pytest.raises(GenTVError, match=r"1250 or 1\.250.*--decimal"):
        read("a.csv", "mass < 1500")


@pytest.mark.parametrize(
    "header",
    [
        *(f"{mark} time force gap" for mark in ("##", "%%", "//", "#! FIELDS", "# Columns:")),
        "time (s) force (N) gap (m)",
        "% Model: brake\n% time [s]   force [N]   gap",
    ],
)
def test_a_mark_or_a_unit_in_a_header_of_words_shifts_no_name(header):
    outputs = read_trace(f"{header}\n0 9 1\n0.5 8 1\n1 7 1\n".encode())
    assert [each.tolist() for each in outputs.values()] == [[0, 0.5, 1], [9, 8, 7], [1, 1, 1]]


def test_a_header_with_more_words_than_the_rows_have_cells_is_refused():
    rows = b"\n0 9 1\n0.5 8 1\n1 7 1\n"
    with pytest.raises(GenTVError, match=r"more words.*Put quotes"):
        read_trace(b"time peak force gap" + rows)
    assert read_trace(b'time "peak force" gap' + rows)["peak force"].tolist() == [9, 8, 7]


def test_a_first_row_that_always_fails_hides_no_later_violation():
    rows = log().assign(gap=lambda rows: rows.gap.where(rows.time > 0, 0))
    with pytest.raises(GenTVError, match=r"pass, fail again and pass in the end.*always\(time > 1"):
        read(rows, "gap > 2")
    assert read(rows, "always(time > 1 implies gap > 2)").fails.tolist() == FAILS


def test_a_run_that_passes_on_its_first_rows_alone_is_warned_of(caplog):
    read(log().assign(gap=lambda rows: rows.gap.where(rows.time > 3.85)), "gap > 2")
    assert "have no value" not in caplog.text
    read(log().assign(gap=lambda rows: rows.gap.where((rows.time < 1) | (rows.speed < 8))), "gap > -2")
    assert f"{sum(FAILS)} run(s) pass although later rows have no value" in caplog.text


def test_a_folder_of_trace_files_is_read_unless_it_has_a_table():
    Path("runs").mkdir()
    for run, rows in log().groupby("run_id"):
        Path(f"runs/{run}.raw").write_bytes(raw(rows[["time", "speed", "gap"]].to_dict("list")))
    for source in ("runs", "runs/*.raw"):
        runs = read(source)
        assert (runs.space.names, runs.fails.tolist()) == (("speed",), FAILS)
    Path("runs/0.raw").write_bytes(Path("runs/0.raw").read_bytes()[:-100])
    with pytest.raises(GenTVError, match="not written to its end"):
        read("runs")
    pd.DataFrame({"load": [0.5, 1.5], "trace": ["1.raw", "2.raw"]}).to_csv("runs/all.csv", index=False)
    assert read("runs").space.names == ("load",)


def test_a_list_without_brackets_is_not_dropped_as_a_remark(caplog):
    read(pd.DataFrame({"speed": SPEEDS, "pedal": [f"{each}; 0.5" for each in SPEEDS], "gap": 10 - SPEEDS}), "gap > 2")
    assert "Left out (lists or objects): pedal" in caplog.text


def test_a_frame_that_was_saved_transposed_is_called_so():
    pd.DataFrame({"speed": SPEEDS, "gap": 10 - SPEEDS}).T.to_csv("runs.csv")
    with pytest.raises(GenTVError, match="seems to be transposed"):
        read("runs.csv", "gap > 2")


def in_centimetres(rows, run):
    return rows.assign(gap=rows.gap * (100 if run % 2 else 1)).rename(
        columns={"gap": f"gap [{'cm' if run % 2 else 'm'}]"}
    )


def test_signals_are_judged_in_the_first_files_unit():
    assert read(linked(in_centimetres)).fails.tolist() == FAILS
    assert read(linked(in_centimetres), "always(`gap [cm]` > 200)").fails.tolist() == FAILS
    files = [in_centimetres(rows, run) for run, rows in log().groupby("run_id")]
    assert read(files).fails.tolist() == read(files, "gap > 2").fails.tolist() == FAILS
    with pytest.raises(GenTVError, match="in kg, which cannot be converted to m"):
        read(linked(lambda rows, run: rows.rename(columns={"gap": "gap [kg]" if run else "gap [m]"})))


@pytest.mark.parametrize("repeated", [None, "always[0,3000 ms] (gap>2.0)"])
def test_evaluate_keeps_the_unit_and_the_clock_of_learn(caplog, repeated):
    def written(rows, run):
        return in_centimetres(rows.assign(time=rows.time * 1000).rename(columns={"time": "k"}), run)

    old, new = linked(lambda rows, _: written(rows, 0), "old"), linked(lambda rows, _: written(rows, 1), "new")
    validator = gentv.learn(old, passes_if="always[0, 3](gap > 2)", clock="k", clock_unit="ms", method="majority")
    caplog.set_level(logging.INFO)
    gentv.evaluate(validator, new, passes_if=repeated)
    assert f"{FAILS.count(False)} runs pass and {sum(FAILS)} fail" in caplog.text


def with_a_bus(rows, _=None):
    return pd.concat([rows.assign(id="ego"), rows.assign(id="bus", gap=0.5)]).sort_index(kind="stable")


def as_sumo_writes(rows, _):
    steps = (
        f'<timestep time="{time}">' + "".join(f'<vehicle id="{v.id}" gap="{v.gap}"/>' for v in each.itertuples())
        for time, each in with_a_bus(rows).groupby("time")
    )
    return gzip.compress(f'<fcd><timestep time="-1"/>{"</timestep>".join(steps)}</timestep></fcd>'.encode())


def test_where_picks_one_vehicle_in_learn_and_again_in_evaluate(caplog):
    assert read(with_a_bus(log()), where="id=ego").fails.tolist() == FAILS
    assert read(with_a_bus(log()), "gap > 2", where="id=ego").fails.tolist() == FAILS
    assert read(with_a_bus(log()), where="id=ego, id=bus").fails.all()
    source = linked(as_sumo_writes)
    assert read(source, "always(vehicle_gap > 2)", where="vehicle_id=EGO").fails.tolist() == FAILS
    validator = gentv.learn(source, passes_if="always(gap > 2)", element="vehicle", where="id=ego", method="majority")
    caplog.set_level(logging.INFO)
    gentv.evaluate(validator, source)
    assert f"{FAILS.count(False)} runs pass and {sum(FAILS)} fail" in caplog.text
    for where, cause in (("id=eg", "no row of"), ("id", "as in id=ego")):
        for runs in (with_a_bus(log()), source):
            with pytest.raises(GenTVError, match=cause):
                read(runs, where=where, element="vehicle")


def test_no_column_of_files_hides_another():
    runs = pd.read_csv(linked()).assign(copy=lambda rows: rows.log)
    assert read(runs).fails.tolist() == FAILS
    runs.insert(0, "reference", "0.csv")
    with pytest.raises(GenTVError, match=r"'reference' and of 'log' both have 'gap'.*--traces"):
        read(runs[::-1])
    assert read(runs, traces="log").fails.tolist() == FAILS


def test_a_file_of_no_events_has_no_rows():
    source = linked(lambda rows, run: b'<all><hit force="3"/></all>' if run == 11 else b"<all/>")
    assert read(source, "count(force) == 0", clock="none").fails.tolist() == [0] * 11 + [1]
    with pytest.raises(GenTVError, match="has a row that fits --where"):
        read(source, "count(force) == 0", clock="none", where="force=4")
    Path("0.csv").write_text("")
    assert read(source, "count(force) == 0", clock="none").fails.tolist() == [0] * 10 + [1]


def test_rows_without_a_clock():
    source = linked(lambda rows, run: in_centimetres(rows[["gap"]], run))
    assert read(source, "min(gap) > 2", clock="none").fails.tolist() == FAILS
    rows = log().drop(columns="time")
    assert read(rows, "count(gap <= 2) == 0", clock="none", run_id="run_id").fails.tolist() == FAILS
    files = [each.drop(columns="run_id") for _, each in rows.groupby("run_id")]
    assert read(files, "count(gap <= 2) == 0", clock="none").fails.tolist() == FAILS
    with pytest.raises(GenTVError, match=r"no clock to part its rows by.*--run-id"):
        read(rows, "mean(gap) > 2", clock="none")
    with pytest.raises(GenTVError, match="--clock none"):
        read(rows, "mean(gap) > 2", run_id="run_id")


def test_learn_takes_the_clock_from_the_systems_file():
    Path("car.yaml").write_text(
        "car:\n  inputs: {speed: {type: real, low: 0, high: 20}}\n"
        "  requirements: {far: {passes_if: 'always[0, 3](gap > 2)'}}\n"
        "  simulator: {_target_: gentv.simulators.Program, command: [c], trace: {file: a, clock: k, clock_unit: ms}}\n"
    )
    source = linked(lambda rows, _: rows.assign(time=rows.time * 1000).rename(columns={"time": "k"}))
    validator = gentv.learn(source, system="car.yaml", method="majority")
    assert (validator.provenance["tests"], validator.provenance["rows"]) == (12, {"clock": "k", "clock_unit": "ms"})


@pytest.mark.parametrize(
    "text",
    [
        "time,x,time,gap\n0,1,0,3\n0.1,1,0.5,1.5\n0.2,1,1,4\n1,1,,\n",
        "time,x,time.1,gap\n0,1,0,3\n1,1,0.5,1.5\n,,1,4\n",
        "time_1,x,time_2 [ms],gap\n0,1,0,3\n0.9,1,500,1.5\n1,1,1000,4\n",
        "x,time,gap,time\n1,0,3,0\n1,0.9,1.5,0.5\n1,1,4,1\n",
        "x_time,x,gap_time,gap\n0,1,0,3\n0.9,1,0.5,1.5\n1,1,1,4\n",
        "time,gap\n,Type: double\nUnit: ms,Unit: m\n,Interp: zoh\n"
        ",BlockPath: car/Radar 2\n,PortIndex: 1\n0,3\n500,1.5\n1000,4\n",
        "# Force coefficients\n# dragDir : (1 0 0)\n#\n# Time \tCd \tgap\n0 \t1\t3\n0.5 \t1\t1.5\n1 \t1\t4\n",
        "time,x,time,gap,\n\n,Type: int8,,Type: double,\n,,,,\n,Interp: zoh,,radar\n0,1,0,3\n1,1,0.5,1.5\n,,1,4\n",
        "\ufeff# Probe 0 (0 0 0)\r# Time\t(x gap z)\r0\t(1 3 1)\r0.5\t(1 1.5 1)\r1\t(1 4 1)\r",
        "time,gap\n,double\n0,3\n0.5,1.5\n1,4\n",
        "time,x,time,gap\n,Class: int8,,Class: double\n0,1,0,3\n1,1,0.5,1.5\n,,1,4\n",
        "# Residuals\n# Time   p   U   gap\n0   N/A   N/A   3\n0.5   1   1   1.5\n1   1   1   4\n",
        "# Forces\n# Time    \tx gap\n0   \t1 3\n0.5 \t1 1.5\n1   \t1 4\n",
        "# Time\t(x gap z)\n0\t(1 3 1)\n0.5\t(1 1.5 1)\n1\t(1 4 1)\n",
        "# Probe 0 (0 0 0)\n# Time gap\n0 3\n0.5 1.5\n1 4\n",
    ],
)
def test_each_signal_is_on_its_own_clock(text):
    assert judged(read_trace(text.encode())) == (-0.5, 0.5)


def test_a_long_log_may_have_several_clocks():
    rows = log().assign(late=lambda rows: rows.time * 10)[["run_id", "speed", "time", "late", "gap"]]
    rows = rows.set_axis(["run_id", "speed", "time", "time", "gap"], axis=1)
    assert read(rows, "always[15, 25](gap > 2)").fails.tolist() == FAILS


@pytest.mark.parametrize(
    "text",
    [
        "time,gap\n,1\n1,3\n2,3\n",
        "time,gap\nnan,1\n1,3\n2,3\n",
        "time,gap\ninit,1\n1,3\n2,3\n",
        "time,gap\n0,3\n1,3\n2,3\n,1\n",
        "time,mode\n,crash\n1,cruise\n2,cruise\n",
        "time,x,time,gap\n0,1,0,3\n1,1,1,3\n2,1,,1\n",
    ],
)
def test_a_sample_without_a_time_is_not_dropped(text):
    with pytest.raises(GenTVError, match="Give each sample a time"):
        read_trace(text.encode())


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# Probe 0 (0 0 0)\n# Probe 1 (1 0 0)\n# Probe 0 1\n# Time\n0 9 3\n0.5 9 1.5\n1 9 4\n", "1"),
        ("# Probe 0 (0 0 0)\n# Time 0\n0 (9 3 9)\n0.5 (9 1.5 9)\n1 (9 4 9)\n", "0_y"),
        ("# Time \tf\tat(f)\tgap\n0\tp\t(0 0 0)\t3\n0.5\tmag(U)\t(0 0 0)\t1.5\n1\tp\t(0 0 0)\t4\n", "gap"),
        ("# x 0\n# y 0\n# z 0\n# Time\n0 3\n0.5 1.5\n1 4\n", "0"),
        (
            "# Time forces(pressure viscous)\n0 ((9 9 9) (3 9 9))\n0.5 ((9 9 9) (1.5 9 9))\n1 ((9 9 9) (4 9 9))\n",
            "forces_4",
        ),
    ],
)
def test_openfoam(text, name):
    assert judged(read_trace(text.encode()), f"always(`{name}` > 2)") == (-0.5, 0.5)
    with pytest.raises(GenTVError, match="cut short"):
        read_trace(text.encode()[:-3])


def test_a_probe_outside_the_mesh_is_no_pass():
    outputs = read_trace(b"# Probe 0 (9 9 9)  # Not Found\n# Time\n0 -1e+300\n1 -1e+300\n")
    assert "no value" in judged(outputs, "always(`0` < 5)")


def test_a_trace_file_needs_no_ending():
    for run, peak in enumerate((1, 9)):
        Path(f"case{run}").mkdir()
        Path(f"case{run}/p").write_text(f"# Probe 0 (0 0 0)\n# Time\n0 0\n1 {peak}\n")
    assert read({"inflow": [1.5, 2.5], "probe": ["case0/p", "case1/p"]}, "always(`0` < 5)").fails.tolist() == [0, 1]


def test_the_steps_of_a_circuit_simulation(monkeypatch):
    steps = [("250m", "1K", 1), ("1.5", "4.7Meg", 9), ("2", "100", 1)]
    Path("steps.txt").write_bytes(
        b"time\tV(out)\r\n"
        + "".join(
            f"Step Information: Vs={volts} R={ohms}  (Step: {n}/3)\r\n0\t0\r\n1e-3\t{peak}\r\n2e-3\t0\r\n"
            for n, (volts, ohms, peak) in enumerate(steps, 1)
        ).encode()
    )
    runs = read("steps.txt", "always(`V(out)` < 5)")
    assert {name: each.tolist() for name, each in runs.columns.items()} == {
        "Vs": [0.25, 1.5, 2],
        "R": [1e3, 4.7e6, 100],
    }
    assert runs.fails.tolist() == [0, 1, 0]
    monkeypatch.setattr(ltspice_steps, "MAX_BYTES", 250)
    with pytest.raises(GenTVError, match="the limit"):
        read("steps.txt")


def signals(*pairs):
    return np.array([[(values, label) for label, values in pairs]], [("values", "O"), ("label", "O")])


@pytest.mark.parametrize(
    ("content", "name", "clock"),
    [
        ({"tout": TIME, "yout": {"time": [], "signals": signals(("x", -GAP), ("gap", GAP))}}, "gap", None),
        ({"out": {"tout": TIME, "yout": {"time": [], "signals": signals(("", -GAP), ("", GAP))}}}, "out.yout_2", None),
        ({"out": {"time": TIME, "signals": signals(("<gap>", GAP[None, None]))}}, "gap", None),
        ({"out": {"time": TIME, "signals": signals(("gap", GAP), ("gap", GAP))}}, "gap", None),
        ({"out": {"time": TIME, "signals": signals(("gap", GAP + 9), ("gap", GAP))}}, "gap 2", None),
        ({"log": {"T": TIME + 300, "time": TIME, "gap": GAP}}, "log.gap", None),
        ({"log": {"tout": TIME, "gap": GAP}}, "log.gap", None),
        ({"log": {"time_ms": TIME * 1000, "gap": GAP}, "tout": TIME * 2}, "log.gap", None),
        ({"tout": TIME, "yout": np.column_stack([-GAP, GAP, -GAP, -GAP, -GAP])}, "yout_2", None),
        ({"ans": np.array([TIME, GAP])}, "ans_2", "ans_1"),
    ],
)
def test_simulinks_saves(content, name, clock):
    savemat("trace.mat", content)
    assert judged(read_trace("trace.mat", TraceFormat(clock=clock)), f"always(`{name}` > 2)") == (-0.5, 0.5)


def test_no_signal_hides_another_of_its_name():
    savemat("trace.mat", {"out": {"time": TIME, "signals": signals(("gap", GAP), ("gap", GAP + 9), ("x", GAP))}})
    with pytest.raises(GenTVError, match=r"'gap' stands 2 times in the file. Write `gap 1` or `gap 2`"):
        read({"gap": [5, 6], "log": ["trace.mat"] * 2}, "always(gap > x)")


def test_a_temperature_is_no_clock_in_a_struct():
    savemat("trace.mat", {"log": {"T": TIME + 300, "gap": GAP}})
    with pytest.raises(GenTVError, match=r"has no time beside it.*--clock"):
        read_trace("trace.mat")


@pytest.mark.slow
def test_mdf_names_masters_units_and_factors():
    asammdf = pytest.importorskip("asammdf")
    with asammdf.MDF(version="4.10") as file:
        file.append([asammdf.Signal(GAP + 9, TIME, name="gap"), asammdf.Signal(GAP, TIME, name="range", unit="km")])
        file.append([asammdf.Signal(GAP, TIME, name="gap")])
        file.append([asammdf.Signal(GAP, TIME * 100, name="slope", master_metadata=("distance", 3))])
        file.append([asammdf.Signal(np.array([1, 3, 3]), TIME, name="pedal", conversion={"a": 0.1, "b": 0})])
        file.save("trace.mf4")
    outputs = read_trace("trace.mf4")
    assert (judged(outputs, "always(`gap 2` > 2)"), outputs["time"].tolist()) == ((-0.5, 0.5), TIME.tolist())
    assert judged(outputs, "always(pedal <= 0.3)") == (0, None)
    assert read_trace("trace.mf4", TraceFormat(signals=("Gap 2",))).keys() == {"time", "gap 2"}
    table = {"speed": [1.5, 2.5], "log": ["trace.mf4"] * 2}
    assert read(table, "always(`range [m]` > 1400)").margin.tolist() == [100, 100]
    for name, cause in (("gap", "stands 2 times"), ("slope", "has no time beside it, only distance")):
        with pytest.raises(GenTVError, match=cause):
            read(table, f"always({name} > 2)")

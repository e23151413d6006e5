import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.config import load_system
from gentv.data.dataset import read_dataset
from gentv.data.declaration import read_space
from gentv.errors import GenTVError
from gentv.formats.logs import read_trace
from gentv.formats.runs.assembly import infer_runs, read_tables, runs_in
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import Format
from gentv.study.recorded import import_tables

SPEEDS = [3.5, 9.5, 1.5, 7.5, 5.5, 8.25, 2.25, 6.5]
SPACE = {"inputs": {"speed": {"type": "real", "low": 0, "high": 10}}}
FORMULA = "always[0, 4](gap > 3)"
MARGINS = [7 - speed for speed in SPEEDS]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data/traces").mkdir(parents=True)


def trace(speed, samples=21):
    """The gap is least at 2 s, where it is 10 - speed."""
    time = np.linspace(0, 4, samples)
    return pd.DataFrame({"time": time, "gap": 10 - speed + abs(time - 2), "jerk": np.sin(time * speed)})


def log():
    return pd.concat([trace(speed).assign(run=run, speed=speed) for run, speed in enumerate(SPEEDS)], ignore_index=True)


def lists(samples):
    return [{"speed": speed, **trace(speed, samples).to_dict("list")} for speed in SPEEDS]


def saved(frame, path="data/runs.csv"):
    frame.to_csv(path, index=False)
    return path


def trace_files():
    names = [saved(trace(speed), f"data/traces/{run}.csv")[5:] for run, speed in enumerate(SPEEDS)]
    return saved(pd.DataFrame({"speed": SPEEDS, "log": names}))


def file_per_run():
    for run, speed in enumerate(SPEEDS):
        frame = trace(speed).assign(speed=speed)
        # Every other file counts milliseconds.
        frame = frame.assign(time=frame.time * 1000).rename(columns={"time": "time [ms]"}) if run % 2 else frame
        saved(frame, f"data/traces/{run}.csv")
    return "data/traces"


def json_lines(samples):
    Path("data/runs.jsonl").write_text("\n".join(map(json.dumps, lists(samples))))
    return "data/runs.jsonl"


def json_per_run():
    for run, record in enumerate(lists(21)):
        Path(f"data/traces/{run}.json").write_text(json.dumps(record))
    return "data/traces"


def parquet_lists():
    pd.DataFrame(lists(201)).to_parquet("data/runs.parquet")
    return "data/runs.parquet"


LAYOUTS = {
    "trace files": trace_files,
    "long log": lambda: saved(log()),
    "long log without ids": lambda: saved(log().drop(columns="run")),
    "long log by time": lambda: saved(log().sort_values("time", kind="stable")),
    "long log on one clock": lambda: saved(log().assign(time=lambda rows: rows.time + 100 * rows.run)),
    "a signal named like an id": lambda: saved(log().drop(columns="run").assign(drive=lambda r: 1 * (r.time > 1))),
    "file per run": file_per_run,
    "short lists": lambda: json_lines(21),
    "long lists": lambda: json_lines(201),
    "lists as text": lambda: saved(pd.DataFrame(lists(21))),
    "lists in parquet": parquet_lists,
    "json per run": json_per_run,
}


def read(source, passes_if=FORMULA, run_id=None, space=None):
    tables, rule = read_tables(source), VerdictRule(passes_if=passes_if)
    if space:
        return runs_in(read_space(space), tables, rule, rows=RowRule(run_id))
    return infer_runs(tables, rule, Choices(), RowRule(run_id))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_runs(layout):
    runs = read(source := LAYOUTS[layout]())
    assert {name: values.tolist() for name, values in runs.columns.items()} == {"speed": SPEEDS}
    assert runs.fails.tolist() == [margin < 0 for margin in MARGINS]
    assert runs.margin == pytest.approx(MARGINS)
    import_tables([source] * 2, "train.csv", "test.csv", space=SPACE, passes_if=FORMULA, rename={}, most_tests=None)
    assert read_dataset("train.csv", read_space(SPACE)).margins[:, 0] == pytest.approx(MARGINS)


def test_a_study_names_its_clock_and_its_rows():
    rows = log().assign(k=lambda rows: rows.time * 1000, id="ego").drop(columns="time")
    pd.concat([rows, rows.assign(id="bus", gap=0)]).to_csv("log.csv", index=False)
    keys = {"clock": "k", "clock_unit": "ms", "where": {"id": "ego"}}
    import_tables(
        ["log.csv"] * 2, "a.csv", "b.csv", space=SPACE, passes_if=FORMULA, rename={}, most_tests=None, rows=keys
    )
    assert read_dataset("a.csv", read_space(SPACE)).margins[:, 0] == pytest.approx(MARGINS)


def test_evaluate_reads_newer_runs_as_learn_did():
    validator = gentv.learn(pd.concat([log()] * 4), passes_if=FORMULA, method="dt", theta=0.6, max_missed=1)
    assert gentv.evaluate(validator, trace_files()).as_dict() == gentv.evaluate(validator, file_per_run()).as_dict()
    assert validator.provenance["verdicts"] == {"passes_if": FORMULA}


def test_ids_of_any_name_and_rows_in_any_order():
    shuffled = log().rename(columns={"run": "case"}).sample(frac=1, random_state=0)
    assert sorted(read(shuffled, run_id="case").margin) == pytest.approx(sorted(MARGINS))
    assert sorted(read(shuffled).margin) == pytest.approx(sorted(MARGINS))
    with pytest.raises(GenTVError, match=r"needs traces.*--run-id"):
        read(shuffled.drop(columns="case"))


def test_a_log_in_two_parts_is_put_together():
    assert read(pd.concat([log().query("time > 2"), log().query("time <= 2")])).margin == pytest.approx(MARGINS)


@pytest.mark.parametrize("jitter", [0, 0.003])
def test_a_rerun_under_the_same_id_is_judged_apart(jitter):
    rerun = trace(9.5).assign(run=0, speed=3.5, time=lambda rows: rows.time + jitter)
    runs = read(pd.concat([log(), rerun]), "eventually(gap > 8)", "run")
    assert (runs.passes[0], runs.fails[0]) == (1, 1)


def test_a_step_back_in_time_does_not_make_two_passing_runs():
    rows = log()
    rows.loc[18, "time"] = 2.0
    assert read(rows, "always(gap > 3)").columns["speed"].tolist() == SPEEDS[1:]


def test_a_run_that_ended_on_its_first_row_does_not_take_the_next_ones_trace():
    rows = log().drop(columns="run").drop(range(43, 63))
    assert read(rows, space=SPACE).columns["speed"].tolist() == [*SPEEDS[:2], *SPEEDS[3:]]


def test_an_input_that_changes_within_a_run_is_named(caplog):
    read(log().assign(pair=lambda rows: rows.run // 2, time=range(168)), run_id="pair", space=SPACE)
    assert "their first values were taken: speed" in caplog.text


def test_steps_do_for_a_time_unless_seconds_matter():
    rows = log().assign(time=lambda rows: (rows.time * 5).round()).rename(columns={"time": "step"})
    assert read(rows, "always(gap > 3)").margin == pytest.approx(MARGINS)
    with pytest.raises(GenTVError, match="no column named like time"):
        read(rows, run_id="run")


def test_a_limit_stays_an_input_and_the_trace_outranks_a_column_of_its_name():
    table = pd.read_csv(trace_files()).assign(limit=[1, 2] * 4, gap=50)
    runs = read(saved(table), "always(gap > limit)")
    assert list(runs.columns) == ["speed", "limit"]
    assert runs.margin == pytest.approx(10 - table.speed - table.limit)


def test_a_lost_or_torn_trace_file_is_no_pass(caplog):
    source = trace_files()
    Path("data/traces/0.csv").unlink()
    Path("data/traces/2.csv").write_text("time,gap,jerk\n0,9,0\n2,9,0\n4,9")
    assert read(source).columns["speed"].tolist() == [SPEEDS[1], *SPEEDS[3:]]
    assert "2 run(s) have no verdict on their traces. As in data/runs.csv, row 2: cannot read" in caplog.text
    with pytest.raises(GenTVError, match="has no signal 'gab', only time, gap"):
        read(saved(pd.read_csv(source)[3:]), "always(gab > 3)")


@pytest.mark.parametrize("cell", ["[9, 9]", "[9, null, 9]", "[9. ... 9.]", "[9, 9, 9", "", "[9, 9, 9, 9]"])
def test_an_incomplete_list_is_no_pass(cell):
    table = {"speed": [1.5, 2.5, 3.5], "time": ["[0, 2, 4]"] * 3, "gap": ["[9. 9. 9.]", "[9, 1, 9]", cell]}
    assert read(table).columns["speed"].tolist() == [1.5, 2.5]


def test_a_short_trace_is_no_pass_where_the_duration_is_known(caplog):
    rows = log().drop(range(5, 21))
    assert len(read(rows, "always(gap > 3)")) == len(SPEEDS)
    assert "1 run(s) pass on a trace that is shorter than the usual 4 s" in caplog.text
    assert read(rows, "always(gap > 3)", space=SPACE | {"duration": 4}).columns["speed"].tolist() == SPEEDS[1:]


@pytest.mark.parametrize("extra", [{}, {"time": [5, 3, 4, 1, 8, 2, 7, 6]}, {"timestamp": range(8), "log": "gone.csv"}])
def test_a_system_judges_a_table_of_extremes(extra, caplog):
    table = pd.DataFrame({"speed": SPEEDS, "gap": [10 - speed for speed in SPEEDS], **extra})
    assert read([table, table], "always(gap > 3)", space=SPACE).margin == pytest.approx(MARGINS)
    assert "'gap' was taken as the least value of its run" in caplog.text
    for more in (FORMULA, "always(gap > 3) and always(gap < 9)", "always(speed < 5)", "mean(gap) > 3"):
        with pytest.raises(GenTVError, match="needs traces"):
            read(table, more, space=SPACE)
    with pytest.raises(GenTVError, match="needs traces"):
        read(table, "always(gap > 3)")


def test_a_clock_that_cannot_be_read_does_not_turn_a_log_into_a_table_of_extremes():
    tables, rule = read_tables(log().rename(columns={"time": "k [m]"})), VerdictRule(passes_if="always(gap > 3)")
    with pytest.raises(GenTVError, match="no time"):
        runs_in(read_space(SPACE), tables, rule, rows=RowRule(clock="k"))


def test_the_aircraft_judges_a_table_of_single_values(root):
    signals = {"throttle": [0.5, 0.6, 0.7], "pitch_wheel": 0, "turn_knob": 0, "engaged": 1}
    table = pd.DataFrame({f"{name}_{point}": value for name, value in signals.items() for point in (0, 1)})
    table = table.assign(engaged_time=[0, 500, 500], altitude_error=[900, 50, 51])
    system = load_system(root / "conf/system/aircraft.yaml")
    runs = read(table, str(system.requirements[0].passes_if), space=system.space.declaration)
    assert runs.fails.tolist() == [0, 0, 1]


def test_the_delimiter_holds_for_a_table_and_its_trace_files():
    trace_files()
    for path in Path("data").rglob("*.csv"):
        path.write_text(path.read_text().replace(",", ":"))
    validator = gentv.learn("data/runs.csv", passes_if=FORMULA, method="majority", delimiter=":")
    card = gentv.evaluate(validator, "data/runs.csv", delimiter=":")
    assert card.as_dict() == gentv.evaluate(validator, log()).as_dict()


@pytest.mark.parametrize("mark", [None, ","])
def test_typed_numbers_keep_their_value_beside_decimal_commas(mark):
    for run, speed in enumerate(SPEEDS):
        frame = trace(speed).assign(speed=speed, gap=lambda rows: (rows.gap + 0.001).round(3))
        if run % 2:
            frame.to_parquet(f"data/traces/{run}.parquet")
        else:
            frame.to_csv(f"data/traces/{run}.csv", sep=";", decimal=",", index=False)
    tables = read_tables(sorted(Path("data/traces").iterdir()), Format(decimal=mark))
    runs = infer_runs(tables, VerdictRule(passes_if=FORMULA), Choices())
    assert runs.margin == pytest.approx(np.add(MARGINS, 0.001))


@pytest.mark.parametrize("samples", [21, 201])
def test_lists_of_any_length_keep_their_widths_and_durations(samples):
    time = np.linspace(0, 4000, samples).astype("timedelta64[ms]")
    gaps = [np.full(samples, 0.3 if speed < 6 else 0.4, np.float32) for speed in SPEEDS]
    pd.DataFrame({"speed": SPEEDS, "time": [time] * len(SPEEDS), "gap": gaps}).to_parquet("runs.parquet")
    assert read("runs.parquet", "always[0, 4](gap <= 0.3)").fails.tolist() == [speed > 6 for speed in SPEEDS]


def test_a_row_of_units_holds_for_lists():
    rows = [f"{speed};[0, 250, 500];[900, 900, {1000 - 100 * speed}]" for speed in SPEEDS]
    Path("runs.csv").write_text("\n".join(["speed;time;gap", "m/s;ms;cm", *rows]))
    assert read("runs.csv", "always[0, 0.5](gap > 300)").margin == pytest.approx(np.multiply(MARGINS, 100))
    assert read("runs.csv", "always[0, 0.5](`gap [m]` > 3)").margin == pytest.approx(MARGINS)


def test_a_long_log_is_converted_to_the_unit_that_the_formula_names():
    rows = log().rename(columns={"gap": "gap [m]"})
    assert read(rows, "always(`gap [cm]` > 300)").margin == pytest.approx(np.multiply(MARGINS, 100))


def test_the_last_samples_are_no_summaries():
    """Beside nanoseconds since 1970, every time is all but the mean of the others."""
    time = 1_700_000_000_123_456_789 + np.arange(21) * 10**8
    saved(pd.DataFrame({"timestamp": time, "brake": [0] * 10 + [3] + [0] * 10}), "trace.csv")
    assert len(read_trace("trace.csv")["brake"]) == 21


def test_a_time_outside_the_trace_does_not_pass_on_nothing(caplog):
    formula = "always(time < 3 implies gap > 3)"
    with pytest.raises(GenTVError, match=r"starts at 1,700,000,000 s.*window"):
        read(log().assign(time=lambda rows: rows.time + 1.7e9), formula)
    assert not read(log().assign(time=lambda rows: rows.time + 20), formula).fails.any()
    assert "starts at 20 s" in caplog.text
    assert not read(log(), "always(time > 300 implies gap > 3)").fails.any()
    assert "ends at 4 s, so time > 300 never holds" in caplog.text


def test_signals_in_different_units_are_not_added_or_compared():
    rows = log().rename(columns={"gap": "gap [m]"}).assign(**{"least [cm]": 300, "oil [K]": 300, "air [°C]": 20})
    for formula in ("gap - least > 0", "always(abs(gap - least) < 9)", "min(gap) > least", "(gap + least) / 2 > 1"):
        with pytest.raises(GenTVError, match=r"m with cm.*least \* 0.01"):
            read(rows, formula)
    assert read(rows, "always(gap - least * 0.01 > 0)").margin == pytest.approx(MARGINS)
    assert not read(rows, "oil > air + 273.15").fails.any()


def test_a_pass_on_one_sample_gets_a_warning_however_long_the_others_are(caplog):
    source = trace_files()
    for run, speed in enumerate(SPEEDS):
        saved(trace(speed).head(1 + 2 * run), f"data/traces/{run}.csv")
    read(source, "always(gap > 3)")
    assert "1 run(s) pass on a trace that is shorter" in caplog.text


def test_a_word_that_no_trace_has_gets_a_warning(caplog):
    rows = log().assign(mode=lambda rows: np.where(rows.gap > 3, "OK", "FAULT"))
    assert read(rows, 'always(mode != "fault")').fails.any()
    assert "misspelt" not in caplog.text
    read(rows, 'always(mode != "FAILT")')
    assert "No run has 'FAILT' in 'mode'" in caplog.text


@pytest.mark.parametrize("layout", ["log", "files", "lists"])
def test_blanks_are_held_on_request_and_the_refusal_names_the_flag(layout):
    def slower(speed):
        return trace(speed).assign(gap=lambda frame: frame.gap.where(frame.index % 5 == 0))

    if layout == "log":
        path = saved(pd.concat([slower(speed).assign(run=run, speed=speed) for run, speed in enumerate(SPEEDS)]))
    elif layout == "files":
        names = [saved(slower(speed), f"data/traces/{run}.csv")[5:] for run, speed in enumerate(SPEEDS)]
        path = saved(pd.DataFrame({"speed": SPEEDS, "log": names}))
    else:
        pd.DataFrame({"speed": each, **slower(each).to_dict("list")} for each in SPEEDS).to_json(
            path := "data/runs.json", orient="records"
        )

    def read(formula, **rows):
        return runs_in(read_space(SPACE), read_tables([path]), VerdictRule(passes_if=formula), rows=RowRule(**rows))

    assert read(FORMULA, blanks="hold").margin.tolist() == pytest.approx(MARGINS)
    with pytest.raises(GenTVError, match="say --blanks hold"):
        read("always(gap > 0)")

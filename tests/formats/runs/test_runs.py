"""From tables to verdicts, inputs and reruns."""

import logging

import numpy as np
import pandas as pd
import pytest

from gentv.errors import GenTVError
from gentv.formats.runs.assembly import data_hash, infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import Format


@pytest.fixture(autouse=True)
def _notes(caplog):
    caplog.set_level(logging.INFO, "gentv")


def runs_of(tables, verdict="verdict", pass_value=None, passes_if=None, **choices):
    rule = VerdictRule(None if passes_if else verdict, pass_value, passes_if)
    return infer_runs(read_tables(tables), rule, Choices(**choices))


def drive(rows=60, batch=0, **more):
    rng = np.random.default_rng(batch)
    frame = pd.DataFrame({"speed": rng.uniform(0, 100, rows).round(2), "gap": rng.uniform(0, 100, rows).round(2)})
    frame["weather"] = rng.choice(["fog", "light rain", "sun"], rows)
    return frame.assign(verdict=np.where(frame.speed > frame.gap, "fail", "pass"), **more)


@pytest.mark.parametrize(
    ("cells", "pass_value", "fails", "said"),
    [
        (["PASS", " Fail ", "pass"], None, [0, 1, 0], "'pass' as pass, 'fail' as fail"),
        (["safe", "unsafe", "Safe"], None, [0, 1, 0], "'safe' as pass, 'unsafe' as fail"),
        ([True, False, True], None, [0, 1, 0], "'true' as pass, 'false' as fail"),
        ([1.0, 0.0, 1.0], None, [0, 1, 0], "'1' as pass, '0' as fail"),
        ([1, 0, 1], "0", [1, 0, 1], "'0' as pass, '1' as fail"),
        (["pass", "ERROR", "fail", None], None, [0, 1], "Set aside 2 row(s) without a verdict: 1 × 'error', 1 × blank"),
        (["pass", "pending", "fail"], "PASS", [0, 1], "1 × 'pending'"),
        (["good", "crash", "offroad", "ERROR"], "Good", [0, 1, 1], "'crash'/'offroad' as fail"),
    ],
)
def test_verdicts_are_read_and_the_reading_is_told(cells, pass_value, fails, said, caplog):
    runs = runs_of({"x": np.arange(len(cells)) / 2, "verdict": cells}, pass_value=pass_value)
    assert runs.fails.tolist() == fails
    assert said in caplog.text


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["ok", "crash", "ok"], {}, "--pass-value"),
        ([1, 2, 1], {}, "--pass-value"),
        ([0.3, 0.9, 1, 0, 0.5], {}, "--passes-if"),
        (["ERROR", ""], {}, "no row has a verdict"),
        (["pass", "fail"], {"pass_value": "good"}, "no run has 'good'"),
        (["pass", "fail"], {"verdict": "verdct"}, "Did you mean 'verdict'"),
        (["pass", "fail"], {"verdict": None}, "perhaps 'verdict'"),
        (["pass", "fail"], {"inputs": ["x,verdict"]}, "gives the verdict"),
        (["pass", "fail"], {"ignore": ["x"]}, "no column is left"),
    ],
)
def test_unclear_verdicts_and_choices_are_refused(cells, options, message):
    with pytest.raises(GenTVError, match=message):
        runs_of({"x": np.arange(len(cells)) / 2, "verdict": cells}, **options)


def test_a_column_named_like_a_failure_warns_of_its_direction(caplog):
    runs_of({"x": [0.5, 2], "collision": [1, 0]}, verdict="collision")
    assert "--pass-value 0" in caplog.text


def test_passes_if_gives_verdicts_and_a_margin_and_sets_blanks_aside():
    table = {"x": [0.5, 1, 2, 3, 4], "Robustness": ["0.8", "0.5", "", "ERROR", "1"]}
    runs = runs_of(table, passes_if="robustness >= 0.8")
    assert runs.space.names == ("x",)
    assert runs.fails.tolist() == [0, 1, 0]
    np.testing.assert_allclose(runs.margin, [0, -0.3, 0.2], atol=1e-12)
    assert runs_of(table, passes_if="Robustness < 0.8").margin[1] > 0
    assert runs_of({"x": [0.5, 1], "gap": ["inf", "-inf"]}, passes_if="gap > 0").fails.tolist() == [0, 1]
    assert runs_of({"x": [0.5, 1], "end": ["Goal ", "wall"]}, passes_if='end == "goal"').fails.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("", range(60), "index"),
        ("TestID", range(700, 760), "index"),
        ("lfd", range(1, 61), "index"),
        ("run", [0, 1, 2] * 20, "index"),
        ("seed", [7, 99] * 30, "index"),
        ("build", [4] * 60, "constant"),
        ("when", pd.date_range("2024-01-01", periods=60, freq="h"), "timestamp"),
        ("day", ["01.02.2024", "02.02.2024"] * 30, "timestamp"),
        ("timestamp", 1.7e9 + 61.5 * np.arange(60), "timestamp"),
        ("story", [f"the car did thing {n}" for n in range(60)], "free text"),
        ("comment", ["", "", "look again", "odd"] * 15, "free text"),
        ("load", [f"{n} {'kg' if n % 2 else 'km'}" for n in range(60)], "numbers in no one unit"),
        ("spare", [None] * 60, "empty"),
        ("Label(Lidar)", [1, 0] * 30, "another verdict"),
    ],
)
def test_bookkeeping_is_left_out_and_named(name, values, reason, caplog):
    assert runs_of(drive(**{name: values})).space.names == ("speed", "gap", "weather")
    assert f"Left out ({reason}): {name or 'column 5'}." in caplog.text


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("frequency", 1.7e9 + 30.0 * np.arange(60)),
        ("time", np.arange(60) / 4),
        ("mass", np.random.default_rng(0).permutation(60) + 900),
        ("map_id", [1, 2, 3] * 20),
        ("refractive index", np.linspace(1, 2, 60)),
        ("precipitation", ["None", "rain"] * 30),
        ("fault injected", [0, 1] * 30),
    ],
)
def test_real_inputs_that_resemble_bookkeeping_stay(name, values):
    runs = runs_of(drive(**{name: values}))
    assert runs.columns[name].tolist() == list(values)


def test_a_sweep_is_no_index():
    swept = drive(cars=range(60))
    assert "cars" in runs_of(swept.assign(verdict=swept.cars < 40)).columns
    assert "cars" in runs_of(swept[["cars", "verdict"]]).columns


def test_inputs_are_chosen_by_name_list_or_pattern():
    frame = drive(**{"a, b": np.arange(60) / 7, "seed": [1, 2] * 30})
    assert runs_of(frame, inputs=["SPEED, seed", "a, b"]).space.names == ("speed", "a, b", "seed")
    assert runs_of(frame, ignore=["*e*"]).space.names == ("gap", "a, b")
    assert runs_of(frame, categorical=["seed"]).space.inputs["seed"].values == (1, 2)


def test_spellings_of_a_category_are_one():
    runs = runs_of({"w": ["fog", " Fog", "fog", "light  rain", "Light Rain", "light rain", ""], "verdict": [1] * 7})
    assert runs.columns["w"].tolist() == ["fog", "light rain", ""]


def test_numbers_in_categories_keep_them_apart():
    assert len(runs_of({"lane": ["L1_2", "l1 2", "L12"], "verdict": [1, 1, 0]})) == 2


def test_two_columns_of_one_name_matter_only_if_they_are_inputs():
    frame = drive(a="m", b="s", c=np.arange(60) / 7).rename(columns={"a": "unit", "b": "unit", "c": "gap"})
    with pytest.raises(GenTVError, match="columns 2 and 7 are both called 'gap'"):
        runs_of(frame)
    assert runs_of(frame, ignore=["gap"]).space.names == ("speed", "weather")


def test_a_stray_word_is_an_error_unless_categories_are_asked_for():
    frame = drive(gear=["1", "2", "3", "R"] * 15)
    with pytest.raises(GenTVError, match=r"row 4, column 'gear': 'R' is not a number.*--categorical"):
        runs_of(frame)
    assert runs_of(frame, categorical=["gear"]).space.inputs["gear"].values == ("1", "2", "3", "R")


def test_a_column_that_gives_the_verdict_away_is_warned_of(caplog):
    runs_of(frame := drive())
    assert "OUTPUT" not in caplog.text
    runs_of(frame.assign(slack=frame.gap - frame.speed, impact=frame.speed.where(frame.verdict == "fail")))
    warned = [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]
    assert [message.split()[0] for message in warned if "OUTPUT" in message] == ["'slack'", "'impact'"]


def test_repeated_rows_and_shuffled_files_are_reruns(caplog):
    first = drive()
    second = first.assign(verdict=first.verdict.where(first.index >= 6, "pass"))
    flaky = int((first.verdict != second.verdict).sum())
    for tables in (pd.concat([first, second]), [first, second[::-1].iloc[:, ::-1].rename(columns=str.upper)]):
        runs = runs_of(tables)
        assert (len(runs), runs.flaky.sum()) == (60, flaky)
        assert (runs.passes + runs.fails == 2).all()
    assert f"{flaky} of the 60 that ran more than once are flaky" in caplog.text


def test_files_in_the_same_order_are_matched_by_row_even_with_errors():
    first = pd.DataFrame({"x": [0.5, 0.5, 2, 3], "verdict": ["pass", "fail", "pass", "fail"]})
    runs = runs_of([first, first.assign(verdict=["pass", "fail", "ERROR", "pass"])])
    assert (runs.passes.tolist(), runs.fails.tolist()) == ([2, 0, 1, 1], [0, 2, 0, 1])


def test_reruns_within_each_of_several_files_count_once():
    twice = pd.concat([drive(), drive()])
    assert len(runs_of([twice, twice])) == 60


def test_an_output_does_not_make_reruns_look_like_new_tests(caplog):
    noise = np.random.default_rng(1).random((2, 60))
    runs = runs_of([drive(seconds=noise[0]), drive(seconds=noise[1])])
    assert (len(runs), runs.space.names) == (60, ("speed", "gap", "weather"))
    assert "changes between reruns" in caplog.text


def test_files_of_different_tests_stay_different():
    assert len(runs_of([drive(), drive(batch=1)])) == 120
    assert len(runs_of([drive(weather="fog"), drive(weather="sun")])) == 120


def test_the_hash_follows_the_data_and_not_the_file(tmp_path):
    drive().to_csv(tmp_path / "runs.csv", sep=";", decimal=",", encoding="utf-16")
    assert (
        data_hash(runs_of(tmp_path / "runs.csv")) == data_hash(runs_of(drive())) != data_hash(runs_of(drive(batch=1)))
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "verdict", "tests", "flaky"),
    [
        ("Router?.xlsx", "Label", 100, 11),
        ("Aircraft - ?.xlsx", "Label", 200, 0),
        ("AP-TWN - R1 - ?.xlsx", "Label", 200, 158),
        ("AP-TWN - R2 to R4 - ?.csv", "Label(Damage)", 200, 128),
        ("AP-SNG?.xlsx", "TestOutcome", 200, 3),
        ("Dave2 - ?.xlsx", "TestOutcome", 200, 66),
    ],
)
def test_the_papers_files_give_its_flakiness(shared, pattern, verdict, tests, flaky):
    runs = runs_of(sorted((shared / "flakifailure" / "Datasets").glob(pattern)), verdict)
    assert (len(runs), runs.flaky.sum(), (runs.passes + runs.fails).min()) == (tests, flaky, 10)
    assert not {"Fitness", "Distance", "MinimumOOBDistance", "column 1"} & set(runs.columns)


def test_raw_tables_work_as_their_authors_saved_them(shared, caplog):
    raw = shared / "tables" / "raw"
    assert len(runs_of(raw / "randrun1.xlsx", passes_if="Robustness >= 0.8", inputs=["*Req-BW"]).columns) == 8
    assert len(runs_of(raw / "sdc_roads_first_600.csv", "safety", ignore=["duration_seconds"]).columns) == 16
    assert runs_of(next(raw.glob("tustin*")), "Label").space.names == ("Fitness", "TL", "BL", "IC")
    assert "'Fitness' alone gives" in caplog.text


GAPS = [1.403, 3.542, 1.25, 2.001, 1.999, 3.291]


def _csv(path, mark, **columns):
    """With three decimals, so that no cell shows by itself whether its mark parts thousands."""
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame(columns).to_csv(path, sep=";" if mark == "," else ",", decimal=mark, float_format="%.3f", index=False)
    return path


@pytest.mark.parametrize("marks", [".,", ",."])
@pytest.mark.parametrize("layout", ["joined", "a folder per run", "a file per run", "logs"])
def test_files_that_are_put_together_keep_their_own_decimal_marks(tmp_path, layout, marks):
    speeds, passes_if = [0.5 + run for run in range(6)], "gap > 2"
    if layout == "joined":
        _csv(tmp_path / "inputs.csv", marks[0], run=range(6), speed=speeds)
        _csv(tmp_path / "outputs.csv", marks[1], run=range(6), gap=GAPS)
    for run, (speed, gap) in enumerate(zip(speeds, GAPS, strict=True)):
        if layout == "a folder per run":
            _csv(tmp_path / str(run) / "inputs.csv", marks[0], speed=[speed], lanes=2)
            _csv(tmp_path / str(run) / "outputs.csv", marks[1], gap=[gap], steps=9)
        elif layout == "a file per run":
            _csv(tmp_path / f"{run}.csv", marks[run % 2], speed=[speed], gap=gap)
        elif layout == "logs":
            _csv(tmp_path / f"{run}.csv", marks[run % 2], time=range(4), speed=speed, gap=gap + np.arange(4))
            passes_if = "always(gap > 2)"
    runs = runs_of(tmp_path, passes_if=passes_if)
    assert runs.columns["speed"].tolist() == speeds
    assert runs.fails.tolist() == [gap <= 2 for gap in GAPS]


def test_thousands_stay_thousands_beside_a_file_with_decimal_points(tmp_path):
    (tmp_path / "inputs.csv").write_text("run;mass;grip\n1;1.250 kg;0,5\n2;1.900 kg;0,7\n3;2.100 kg;0,6\n")
    (tmp_path / "outputs.csv").write_text("run,gap\n1,0.5\n2,2.5\n3,1.250\n")
    runs = runs_of(tmp_path, passes_if="gap > 2")
    assert runs.columns["mass"].tolist() == [1250, 1900, 2100]
    assert runs.fails.tolist() == [1, 0, 1]


def test_the_given_decimal_mark_holds_for_the_text_in_json(tmp_path):
    (tmp_path / "runs.json").write_text('[{"speed": 1.250, "gap": "1,403"}, {"speed": 0.5, "gap": "3,542"}]')
    tables = read_tables(tmp_path / "runs.json", Format(decimal=","))
    runs = infer_runs(tables, VerdictRule(passes_if="gap > 2"), Choices())
    assert runs.columns["speed"].tolist() == [1.25, 0.5]
    assert runs.fails.tolist() == [1, 0]

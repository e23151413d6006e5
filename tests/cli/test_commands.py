import csv
import io
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import gentv
from gentv.cli import COMMANDS, main
from gentv.learners.catalog import METHODS
from gentv.report.explain.slide import named_condition

TESTS = 'Note; PEDAL 1 ;Weather;Speed;pedal_0\n"a; ""b""\nc";0,6;FOG ;090,50;0,6\n=1+1;0,6;rain;40;0,6\n007;0;;60;0\n'
CELLS = list(csv.reader(io.StringIO(TESTS), delimiter=";"))


@pytest.fixture(autouse=True)
def _files(command, root):
    shutil.copy(root / "tests" / "samples" / "validator-1.json", "v.json")
    shutil.copy(gentv.example(), "runs.csv")
    Path("tests.csv").write_text(TESTS)


def test_check_gives_the_rows_back_intact(command):
    outcome = command("check", "v.json", "-", stdin=TESTS.encode("utf-16"))
    rows = list(csv.reader(io.StringIO(outcome.out)))
    assert [row[:-2] for row in rows] == CELLS
    assert [row[-2] for row in rows] == ["prediction", "fail", "pass", "inconclusive"]
    assert rows[1][-1] == 'assertion 1: speed > 90 and weather == "fog"'
    assert "3 tests: 1 pass, 1 fail, 1 inconclusive" in outcome.err
    assert "would run as a formula" in outcome.err


def test_check_keeps_only_what_is_asked_for_and_can_read_its_own_output(command):
    command("check", "v.json", "tests.csv", "--only", "inconclusive", "-o", "left.tsv")
    again = pd.read_csv(io.StringIO(command("check", "v.json", "left.tsv").out), dtype=str)
    assert again[["Note", "previous_prediction", "prediction"]].to_numpy().tolist() == [["007", *["inconclusive"] * 2]]
    assert command("check", "v.json", "left.tsv", "--only", "pass").out.count("\n") == 1


def test_text_stays_text_in_a_workbook(command):
    Path("tests.csv").write_text(TESTS.replace("Note", "=A2").replace("007", "#N/A"))
    command("check", "v.json", "tests.csv", "-o", "out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (t, "s") for t in ("=A2", CELLS[1][0], "=1+1", "#N/A")
    ]
    assert [cell.value for cell in sheet["D"]] == ["Speed", "090,50", 40, 60]


def test_learn_is_repeatable_and_is_the_librarys_learn(command):
    outcome = command("learn", "runs.csv", "--verdict", "VERDICT", "--no-estimate", "-o", "a.json")
    gentv.learn(pd.read_csv("runs.csv"), verdict="VERDICT").save("b.json")
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()
    validator = gentv.load("a.json")
    assert {each.verdict for each in validator.assertions} == {"pass", "fail"}
    assert all(named_condition(each, validator) in outcome.out for each in validator.assertions)
    assert re.search(r"weather +category: fog, rain, snow, sunny", outcome.err)
    assert "900 runs are 300 tests" in outcome.err
    assert {"data_hash", "method", "seed", "gentv_version"} <= set(validator.provenance)


def test_learn_ends_with_the_estimate(command):
    outcome = command("learn", "runs.csv", "--verdict", "verdict", "--method", "majority", "--theta", "0.5", "-q")
    *_, expected, ranking = outcome.out.splitlines()
    assert re.search(r"100.0% .* of the failing tests .* 100% of all tests to be skipped, .* to be wrong", expected)
    assert ranking.startswith("Ranked by risk")
    assert all(line.startswith("WARNING") for line in outcome.err.splitlines())


def test_a_system_file_gives_the_space_the_verdict_and_the_words(command, root):
    frame = pd.read_csv("runs.csv")
    frame.assign(
        lane_margin=(frame.pop("verdict") == "pass") - 0.5, speed=frame.speed.mask(frame.test_id == 1, 500)
    ).to_csv("r.csv")
    system = root / "conf" / "system" / "road.yaml"
    flags = ["--method", "majority", "--theta", "0.5", "--no-estimate", "--no-sample"]
    assert "Set aside 1 test(s) outside" in command("learn", "r.csv", "--system", system, *flags, "-o", "r.json").err
    assert gentv.load("r.json").space.inputs["speed"].high == 110
    assert "sample" not in gentv.load("r.json").evidence
    assert "its lane" in command("explain", "r.json", "--html", "r.html", "--runs", "r.csv").out


def test_evaluate_measures_and_names_what_no_longer_holds(command):
    rows = [(91 + n, "fog", 0, 0, 1) for n in range(10)] + [(30 + n, "rain", 1, 1, n) for n in range(5)]
    rows += [(60 + n, "rain", 0, 0, -1) for n in range(4)] + [(200, "fog", 0, 0, 1)]
    pd.DataFrame(rows, columns=["speed", "weather", "pedal_0", "pedal_1", "gap"]).to_csv("new.csv", index=False)
    card = json.loads(command("evaluate", "v.json", "new.csv", "--json").out)
    expected = {"tests": 20, "outside": 1, "skipped": 0.75, "wrong": 11 / 15, "missed": 0.2, "accuracy": 0.2}
    expected |= {"pass_as_fail": 0.5, "fail_as_pass": 0.05, "inconclusive": 0.25}
    assert {key: card[key] for key in expected} == pytest.approx(expected)
    assert [each["status"] for each in card["assertions"]] == ["broken", "doubtful"]
    assert "No longer holding: assertion 1." in command("evaluate", "v.json", "new.csv").out
    assert "No longer" not in command("evaluate", "v.json", "new.csv", "--passes-if", "speed < 50").out


def test_export_takes_its_language_from_the_file_name(command):
    command("export", "v.json", "-o", "v.c", "--name", "brake")
    assert Path("v.c").read_text() == gentv.load("v.json").export("c", "brake")
    assert command("export", "v.json", "--to", "smtlib").out == gentv.load("v.json").export("smtlib")


def test_exported_python_takes_true_and_false(command):
    frame = pd.DataFrame({"night": [True, False] * 20, "x": [n / 7 for n in range(40)], "v": ["fail", "pass"] * 20})
    gentv.learn(frame, "v").save("night.json")
    command("export", "night.json", "-o", "night.py")
    predict = runpy.run_path("night.py")["predict"]
    assert [predict({"night": night, "x": 2}) for night in (True, False, "true")] == ["fail", "pass", "fail"]


def test_init_never_overwrites_an_edit(command):
    command("init", "study")
    command("init", "study")
    Path("study/conf/config.yaml").write_text("mine")
    Path("study/Snakefile").unlink()
    assert "config.yaml exists" in command("init", "study", code=2).err
    assert Path("study/conf/config.yaml").read_text() == "mine"
    assert not Path("study/Snakefile").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("lern", "learn"),
        ("learn absent.csv --verdict verdict -o old.txt", "cannot read absent.csv"),
        ("learn runs.csv -o old.txt", "Give --verdict COL (perhaps 'verdict')"),
        ("learn runs.csv --verdict verdict --passes-if 'speed > 1' -o old.txt", "Give one"),
        ("learn runs.csv --passes-if 'speed >' -o old.txt", "cannot read the condition"),
        ("learn runs.csv --verdict verdict --theta 90 -o old.txt", "For 90% give 0.9"),
        ("learn runs.csv --verdict verdict --theta nan -o old.txt", "theta is nan"),
        ("learn runs.csv --verdict verdict --method tree -o old.txt", "Accepted: gp_ochiai"),
        ("learn runs.csv --verdict verdict --certify 95 -o old.txt", "give 0.05"),
        ("learn runs.csv --verdict verdict --max-missed 5 -o old.txt", "give 0.05"),
        ("learn runs.csv --verdict verdict --ignore sped -o old.txt", "Did you mean 'speed'"),
        ("learn runs.csv --verdict verdict --encoding elvish -o old.txt", "unknown encoding"),
        ("learn runs.csv --verdict verdict --system absent.yaml -o old.txt", "absent.yaml"),
        ("learn runs.csv --verdict verdict -o runs.csv", "would be lost"),
        ("learn runs.csv --verdict verdict -o .", "it is a folder"),
        ("learn runs.csv --verdict verdict -o old.txt/v.json", "Choose another place"),
        ("learn runs.csv ./runs.csv --verdict verdict -o old.txt", "runs.csv is given twice"),
        ("learn -o tests.csv runs.csv --verdict verdict", "named like a table"),
        ("explain v.json --html tests.csv", "named like a table"),
        ("export v.json --to c -o tests.csv", "named like a table"),
        ("check v.json tests.csv -o -", "print without -o"),
        ("check runs.csv v.json -o old.txt", "runs.csv: not valid JSON"),
        ("check v.json runs.csv -o old.txt", "no column for the input 'pedal_0', 'pedal_1'"),
        ("check v.json tests.csv -o out.pdf", ".csv, .tsv or .xlsx"),
        ("evaluate v.json tests.csv", "unknown column 'gap'"),
        ("explain v.json --html old.txt --runs tests.csv", "unknown column 'gap'"),
        ("export v.json -o old.txt", "--to"),
    ],
)
def test_a_mistake_gives_one_message_and_loses_nothing(command, line, message):
    Path("old.txt").write_text("old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = command(*shlex.split(line), "-q", code=2)
    assert message in outcome.err
    assert (outcome.out, outcome.err.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_help_lists_every_method_and_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gentv", "learn", "--help"], capture_output=True, text=True
    )
    assert all(method in done.stdout for method in METHODS)
    assert "gentv.cli.terminal" in done.stderr
    assert not re.search(r"numpy|pandas|pyarrow|z3|hydra", done.stderr)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_opens_with_a_whole_sentence(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    description = " ".join(capsys.readouterr().out.split("\n\n")[1].split())
    title = sys.modules[f"gentv.cli.{name}"].__doc__.partition("\n")[0]
    assert description.startswith(f"{title}.")
    assert ".." not in description


def test_a_comment_is_shown_and_survives_saving(command):
    content = json.loads(Path("v.json").read_text(encoding="utf-8"))
    content["assertions"][0]["comment"] = "agreed <b>in review"
    Path("v.json").write_text(json.dumps(content))
    gentv.load("v.json").save("again.json")
    assert "agreed <b>in review" in command("explain", "again.json", "--html", "page.html").out
    assert "agreed &lt;b&gt;in review" in Path("page.html").read_text(encoding="utf-8")


def test_a_cap_on_missed_failures_is_estimated_at_its_own_theta_only(command):
    command("learn", "runs.csv", "--verdict", "verdict", "--method", "majority", "--max-missed", 0.05, "-o", "v.json")
    assert [point["theta"] for point in gentv.load("v.json").evidence["trade_off"]] == [0.9]
    assert "cross-validated" in command("explain", "v.json", "--html", "page.html").out


def test_a_reader_that_stops_early_causes_no_traceback():
    Path("many.csv").write_text("speed,weather,pedal_0,pedal_1\n" + "50,fog,0,0\n" * 100_000)
    arguments = [sys.executable, "-m", "gentv", "check", "v.json", "many.csv"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"speed,")
        process.stdout.close()
        assert process.stderr.read() == b""

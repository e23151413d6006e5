"""The files in tests/cases, each with its right result."""

import csv
import io
import re
import shlex
import shutil

import pytest

import gentv

DRIVE = ("speed", "gap", "weather")


@pytest.fixture
def learn(command, root):
    def run(case, flags, method="majority"):
        shutil.copytree(root / "tests" / "cases" / case, ".", dirs_exist_ok=True)
        said = command("learn", *shlex.split(flags), "--method", method, "--no-estimate", "-o", "v.json").err
        return gentv.load("v.json"), said

    return run


@pytest.fixture
def check(command):
    return lambda: [
        row["prediction"] for row in csv.DictReader(io.StringIO(command("check", "v.json", "tests.csv").out))
    ]


def warnings_in(said):
    return "\n".join(line for line in said.splitlines() if line.startswith("WARNING"))


@pytest.mark.parametrize(
    ("case", "flags", "inputs", "tests", "note", "warning"),
    [
        ("time-series", "runs.csv --verdict verdict", ("speed", "gap"), 20, "", "time steps.*--run-id row"),
        ("one-means-fail", "runs.csv --verdict collision", DRIVE, 80, "'0' as pass, '1' as fail", "--pass-value 1"),
        ("joined-exports", "runs.csv --verdict verdict", DRIVE, 80, "speed    number, 20.7 to 118.1", ""),
        ("two-row-merged", "runs.xlsx --verdict Verdict", DRIVE, 80, "(index): No", ""),
        ("two-row-header", "runs.csv --verdict verdict", DRIVE, 80, "", ""),
        ("comment-lines", "runs.csv --passes-if 'P3 > 0'", ("P1", "P2"), 80, "", ""),
        ("summary-rows", "runs.csv --passes-if 'margin > 0'", ("speed", "gap"), 80, "", "Mean, Std, Min, Max"),
        ("second-verdict", "runs.csv --verdict R1", DRIVE, 80, "", r"another verdict\): R2"),
        (
            "duration-output",
            "runs.csv --verdict verdict",
            (*DRIVE, "duration_seconds"),
            150,
            "",
            "--ignore 'duration_s",
        ),
        ("long-format", "runs.csv --verdict verdict --ignore requirement", DRIVE, 60, "Reruns: none", "--requirement"),
        ("long-format", "runs.csv --verdict verdict --requirement keeps_gap", DRIVE, 60, "52 runs pass and 8 fail", ""),
        ("percent-csv", "runs.csv --verdict verdict", ("throttle", "gap", "weather"), 80, "to 98.4 %", ""),
        (
            "verdict-spellings",
            "runs.csv --verdict verdict --pass-value i.O.",
            DRIVE,
            78,
            "38 runs pass and 40",
            "offen",
        ),
        ("numpy-savetxt", "runs.txt --verdict ok", ("speed", "gap"), 80, "'1' as pass, '0' as fail", ""),
        ("json-shapes", "wrapped.json --verdict verdict", DRIVE, 80, "", ""),
        ("json-shapes", "columns.json --verdict verdict", DRIVE, 80, "", ""),
    ],
)
def test_the_runs_are_understood(learn, case, flags, inputs, tests, note, warning):
    validator, said = learn(case, flags)
    assert (validator.space.names, validator.provenance["tests"]) == (inputs, tests)
    assert note in said
    about_reading = warnings_in(said.partition("Learning from")[0])
    assert re.search(warning, about_reading) if warning else "OUTPUT" in about_reading or not about_reading


@pytest.mark.parametrize(
    ("case", "flags", "counts", "inputs"),
    [
        ("safe-in-name", "--verdict SafeViol", (45, 15), "speed gap"),
        ("clock-unit", "--passes-if 'always[0, 10] (tilt < 20)' --clock-unit us", (6, 6), "wind"),
        ("blank-first-time", "--passes-if 'always(force < 5.5)' --clock none", (5, 5), "drive"),
        ("two-clocks", "--passes-if 'eventually[0, 3] (brake == 1)'", (3, 7), "delay"),
        ("signal-notes", "--passes-if 'always(temp < 5.5)'", (5, 5), "drive"),
        ("trace-units", "--passes-if 'always(speed < 100)'", (4, 6), "set_speed"),
        ("sumo-log", "--passes-if 'always(vehicle_speed < limit)'", (5, 5), "drive"),
        ("openfoam-probes", "--passes-if 'always(`0` < 5.5)'", (5, 5), "drive"),
        ("stepped-export", "steps.txt --passes-if 'always(`V(out)` < 5.5)'", (5, 5), "Vs"),
        ("stepped-export", "steps.txt --passes-if '`V(out)` < 5.5'", (5, 5), "Vs"),
        ("version-labels", "--verdict verdict", (39, 21), "sw_version speed"),
        ("list-cells", "--passes-if 'robustness > 0'", (45, 15), "sample_0 sample_1 mode"),
        ("centre-point", "--passes-if 'margin > 0'", (13, 4), "speed gap mu delay"),
        ("two-pass-values", "--verdict status --pass-value Completed --pass-value Perfect", (45, 15), "speed gap"),
        ("split-files", "inputs.csv outputs.csv --passes-if 'min_gap > 0'", (45, 15), "speed gap"),
    ],
)
def test_the_runs_get_their_verdicts_in_learn_and_again_in_evaluate(learn, command, case, flags, counts, inputs):
    files = flags.partition("--")[0].split()
    validator, said = learn(case, flags if files else f"runs.csv {flags}")
    assert (validator.space.names, validator.provenance["tests"]) == (tuple(inputs.split()), sum(counts))
    for each in (said, command("evaluate", "v.json", *files or ["runs.csv"]).err):
        assert "{} runs pass and {} fail".format(*counts) in each


@pytest.mark.parametrize(
    ("case", "flags", "cause"),
    [
        ("clock-unit", "--passes-if 'always[0, 10] (tilt < 20)'", "'timestamp' states no unit.*--clock-unit"),
        ("clock-unit", "--passes-if 'always[0, 10] (tilt < 20)' --clock-unit ms", "far shorter.*--clock-unit"),
        (
            "blank-first-time",
            "--passes-if 'always(force < 5.5)'",
            "row 2, .*the time is blank.*--clock none",
        ),
        ("si-prefix", "--passes-if 'ripple < 0.5'", r"'53.2m' is ambiguous.*SI prefix.*--suffix.*ripple \[V\]"),
        ("runs-in-columns", "--verdict verdict", "seems to be transposed.*--header column"),
    ],
)
def test_what_cannot_be_known_is_asked_for(command, root, case, flags, cause):
    assert re.search(cause, command("learn", root / "tests/cases" / case / "runs.csv", *shlex.split(flags), code=2).err)


@pytest.mark.parametrize(
    ("case", "flags", "counts"),
    [
        ("si-prefix", "--passes-if 'ripple < 0.5' --suffix prefix", "31 runs pass and 29 fail"),
        ("si-prefix", "--passes-if 'ripple < 0.5' --suffix unit", "0 runs pass and 60 fail"),
        ("runs-in-columns", "--verdict verdict --header column", "45 runs pass and 15 fail"),
    ],
)
def test_the_flag_that_is_asked_for_settles_it(command, root, case, flags, counts):
    runs = root / "tests/cases" / case / "runs.csv"
    assert counts in command("learn", runs, *shlex.split(flags), "--method", "majority", "--no-estimate").err


def test_a_columns_unit_settles_its_prefixes(command, root):
    text = (root / "tests/cases/si-prefix/runs.csv").read_bytes().replace(b"ripple", b"ripple [V]")
    said = command("learn", "-", "--passes-if", "ripple < 0.5", "--method", "majority", "--no-estimate", stdin=text)
    assert "31 runs pass and 29 fail" in said.err


def test_versions_are_labels(learn):
    validator, _ = learn("version-labels", "runs.csv --verdict verdict")
    assert validator.space.inputs["sw_version"].values == ("1.1", "1.10", "1.2", "1.9")


def test_check_reads_lists_in_cells_and_gives_them_back(learn, command):
    validator, _ = learn("list-cells", "runs.csv --passes-if 'robustness > 0' --theta 0.7", "dt")
    tests = b'sample,mode\n"[15, 80]",eco\n"(36.0, 15.0)",eco\n'
    rows = list(csv.reader(io.StringIO(command("check", "v.json", "-", stdin=tests).out)))[1:]
    assert [(row[0], row[2]) for row in rows] == [("[15, 80]", "pass"), ("(36.0, 15.0)", "fail")]
    assert validator.predict([{"sample": [15, 80], "mode": "eco"}]).tolist() == ["pass"]


def test_a_row_of_dashes_is_a_row_of_units(learn, check):
    learn("dash-units", "runs.csv --verdict verdict", "dt")
    assert check() == ["", "pass", "fail"]


def test_a_second_condition_replaces_the_first_with_a_warning(learn):
    _, said = learn("centre-point", "runs.csv --passes-if 'margin > 99' --passes-if 'margin > 0'")
    assert "13 runs pass and 4 fail" in said
    assert "--passes-if is given twice" in warnings_in(said)


def test_rows_that_look_like_summaries_can_be_kept(learn, command):
    validator, _ = learn("summary-rows", "runs.csv --passes-if 'margin > 0' --summary-rows keep")
    assert validator.provenance["tests"] == 84
    assert "add --summary-rows keep" in command("evaluate", "v.json", "runs.csv").err
    assert len(command("check", "v.json", "runs.csv", "--summary-rows", "keep").out.splitlines()) == 85


def test_every_exit_code_but_the_passing_one_fails(learn, check):
    _, said = learn("exit-codes", "runs.csv --verdict returncode --pass-value 0", "dt")
    assert "40 runs pass and 40 fail" in said
    assert check() != ["pass"]


def test_a_scenarios_id_is_an_input_whose_unseen_values_are_inconclusive(learn, check):
    validator, _ = learn("scenario-id", "runs.csv --verdict verdict", "auto")
    assert validator.space.inputs["scenario_id"].values == (1, 2, 3)
    assert check() == ["pass", "inconclusive"]


def test_a_duration_that_is_named_as_an_input_is_not_accused(learn):
    validator, said = learn("duration-output", "runs.csv --verdict verdict --inputs speed,gap,duration_seconds")
    assert "duration_seconds" in validator.space.names
    assert "OUTPUT" not in said


def test_percentages_agree_between_a_workbook_and_text(learn, check):
    learn("percent-xlsx", "runs.xlsx --verdict verdict", "auto")
    assert check() == ["pass", "fail"]


def test_a_row_of_units_is_read_and_kept_by_learn_and_check(learn, command):
    validator, _ = learn("check-units-row", "runs.csv --verdict verdict", "auto")
    assert list(map(validator.space.unit, DRIVE)) == ["km/h", "m", ""]
    assert "km/h" in command("explain", "v.json").out
    _, units, *rows = csv.reader(io.StringIO(command("check", "v.json", "tests.csv").out))
    assert units == ["km/h", "m", "", "", ""]
    assert [row[3] for row in rows[1:]] == ["fail", "pass", "fail"]


def test_an_infinite_radius_is_above_every_threshold(learn):
    validator, _ = learn("inf-input", "runs.csv --verdict verdict", "auto")
    assert validator.provenance["tests"] == 80
    assert validator.predict({"gap": [30, 30], "radius": ["Inf", "-Inf"]}).tolist() == ["pass", "inconclusive"]


def test_reruns_are_evidence_about_the_setting_that_they_repeat(command, root):
    runs = root / "tests" / "cases" / "few-distinct-tests" / "runs.csv"
    said = command("learn", str(runs), "--verdict", "result", "-o", "v.json")
    validator = gentv.load("v.json")
    assert len(validator.assertions) == 2
    assert validator.predict({"fog": ["clear", "dense"]}).tolist() == ["pass", "fail"]
    assert "120 runs are 2 tests" in said.err
    assert not re.search("(?i)add (more )?runs", said.out + said.err)


def test_evaluate_reads_the_rows_as_learn_did(learn, command):
    learn("long-format", "runs.csv --verdict verdict --requirement stops")
    assert "32 runs pass and 28 fail" in command("evaluate", "v.json", "runs.csv").err
    learn("time-series", "runs.csv --verdict verdict")
    assert gentv.evaluate("v.json", "runs.csv").tests == 20

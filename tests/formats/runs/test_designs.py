"""Tables as sweeps, designs of experiments and Monte Carlo tools save them."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from gentv.errors import GenTVError
from gentv.formats.runs.assembly import infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import read_table
from gentv.formats.tables.vocabulary import meaning_of_one

DRIVE = pd.DataFrame(np.random.default_rng(0).uniform(1, 99, (20, 2)).round(1), columns=["speed", "gap"])
DRIVE["margin"] = (DRIVE.gap - DRIVE.speed).round(1)
FAILS = (DRIVE.margin <= 0).tolist()


def runs_of(source, passes_if="margin > 0", run_id=None, **choices):
    return infer_runs(read_tables(source), VerdictRule(passes_if=passes_if), Choices(**choices), RowRule(run_id))


def read_as(name, cells, **choices):
    frame = DRIVE.assign(**{name: list(itertools.islice(itertools.cycle(cells), 20))})
    return runs_of(frame, **choices).columns[name][: len(cells)].tolist()


@pytest.mark.parametrize(
    ("name", "cells", "values"),
    [
        ("R", ["4.7k", "100", "1.5Meg", "220"], [4700, 100, 1.5e6, 220]),
        (
            "C",
            [f"{n}{prefix}" for prefix in "nµp" for n in (1, 22, 470)],
            [float(f"{n}e-{e}") for e in (9, 6, 12) for n in (1, 22, 470)],
        ),
        ("ripple [V]", ["250m", "1.2", "0"], [0.25, 1.2, 0]),
        ("length [m]", ["250m", "1.2"], [250, 1.2]),
        ("length", ["250m", "12m", "0"], [250, 12, 0]),
        ("length", ["250 m", "1.2"], [250, 1.2]),
        ("radio", ["4G", "5G"], ["4G", "5G"]),
        ("camera", ["720p", "1080p"], ["720p", "1080p"]),
        ("firmware", ["2.9", "2.10"], ["2.9", "2.10"]),
        ("PX4Version", ["1.9", "1.13", "1.13.2"], ["1.9", "1.13", "1.13.2"]),
        ("version", ["1.0", "1.5"], [1, 1.5]),
        ("release_height", ["1.10", "1.25"], [1.1, 1.25]),
    ],
)
def test_prefixes_units_and_labels(name, cells, values):
    assert read_as(name, cells) == values


def test_labels_under_any_other_name_are_asked_about(caplog):
    assert read_as("planner", ["1.1", "1.10", "1.2"]) == [1.1, 1.1, 1.2]
    assert "add --categorical 'planner'" in caplog.text
    assert read_as("planner", ["1.1", "1.10"], categorical=["planner"]) == ["1.1", "1.10"]


@pytest.mark.parametrize(
    "written", ["[{}, {}]", "({}, {})", "[{} {}]", "[{};{}]", "[np.float64({}), np.float64({})]", "array([{}, {}])"]
)
def test_a_list_in_a_cell_is_a_column_per_element(written):
    frame = DRIVE[["margin"]].assign(x=list(map(written.format, DRIVE.speed, DRIVE.gap)), wind=DRIVE.speed / 7)
    assert runs_of(frame).columns["x_1"].tolist() == DRIVE.gap.tolist()
    assert runs_of(frame, ignore=["x"]).space.names == ("wind",)


def test_objects_in_cells_are_not_left_out_quietly(caplog):
    runs_of(DRIVE.assign(setup=[str({"wind": each}) for each in DRIVE.gap]))
    assert "Left out (lists or objects): setup" in caplog.text


def test_a_designs_centre_points_are_runs_and_its_mean_is_none():
    corners = pd.DataFrame(itertools.product((10, 30), (20, 60), (0.4, 0.8), (1, 2)), columns=list("abcd"))
    design = corners.assign(y=corners.b - corners.a * corners.c, z=corners.a / 7 + corners.d)
    centre = design.mean().round(6).to_frame().T
    assert len(read_table(io.StringIO(pd.concat([design, centre, centre]).to_csv(index=False)))) == 18
    assert len(read_table(io.StringIO(pd.concat([design, centre.set_axis(["Promedio"])]).to_csv()))) == 16


INPUTS, OUTPUTS = (DRIVE[names].assign(case_id=range(20)) for names in (["speed", "gap"], ["margin"]))


@pytest.mark.parametrize(
    "files",
    [
        [OUTPUTS[::-1].assign(case_id=lambda rows: rows.case_id.map("{:03}".format)), INPUTS],
        [INPUTS.assign(road="dry"), OUTPUTS.assign(speed=DRIVE.speed).rename(columns={"case_id": "Case ID"})],
        [INPUTS.drop(columns="gap"), INPUTS.drop(columns="speed"), OUTPUTS, OUTPUTS],
        [INPUTS, OUTPUTS.merge(pd.DataFrame({"time": np.arange(9) / 4}), "cross")],
    ],
    ids=["another order", "an input twice", "reruns", "a log"],
)
def test_files_with_a_part_of_the_columns_are_joined(files):
    runs = runs_of(files)
    assert sorted(zip(runs.columns["speed"], runs.columns["gap"], runs.failed, strict=True)) == sorted(
        zip(DRIVE.speed, DRIVE.gap, FAILS, strict=True)
    )


def test_a_join_loses_nothing_unsaid(caplog):
    assert len(runs_of([INPUTS, OUTPUTS[2:]])) == 18
    assert "2 run(s) of the table have no row" in caplog.text
    keyed = [each.rename(columns={"case_id": "key"}) for each in (INPUTS, OUTPUTS)]
    assert runs_of(keyed, run_id="key").fails.tolist() == FAILS
    for files, cause in [
        (keyed, "unknown column 'margin'"),
        ([INPUTS[1:], OUTPUTS], "has no case_id 0"),
        ([pd.concat([INPUTS, INPUTS]), OUTPUTS], "stands twice"),
        ([INPUTS.assign(wind=1), OUTPUTS.assign(speed=1)], "differ in 'speed'"),
        ([DRIVE, DRIVE.rename(columns={"margin": "slack"})], "unknown column 'margin'"),
    ]:
        with pytest.raises(GenTVError, match=cause):
            runs_of(files)
    assert "--run-id COL joins the files" in caplog.text


@pytest.mark.parametrize("header", [False, [f"Run {n}" for n in range(20)], [str(n + 1) for n in range(20)]])
def test_a_transposed_table_is_called_so(header):
    with pytest.raises(GenTVError, match="transposed"):
        runs_of(io.StringIO(DRIVE.T.to_csv(header=header, index_label="name")))


@pytest.mark.parametrize("row", ["-,-,-", "[-],[-],[1]", "(-),–,-"])
def test_a_row_without_any_unit(row):
    assert runs_of(io.StringIO(DRIVE.to_csv(index=False).replace("\n", f"\n{row}\n", 1))).fails.tolist() == FAILS


@pytest.mark.parametrize("above", ["", "Report,May\n", "Inputs,,Outputs\n"])
def test_names_with_a_colon_are_no_notes(above):
    text = above + DRIVE.to_csv(index=False, header=["Ego: speed", "Lead: gap", "Result: margin"])
    assert runs_of(io.StringIO(text), "`Result: margin` > 0").fails.tolist() == FAILS


@pytest.mark.parametrize("last", ["dry", "30"])
def test_runs_with_a_colon_are_no_notes(last):
    assert len(read_table(io.StringIO(f"case,road,verdict\nTown: fog,,fail\nTown: sun,{last},pass\n"))) == 2


@pytest.mark.parametrize("index", [["speed"], ["gap", "speed"], ["wind"]])
def test_a_named_index_is_a_column(index, tmp_path):
    frame = DRIVE.set_axis(pd.RangeIndex(5, 65, 3, name="wind"))
    frame = frame if index == ["wind"] else frame.set_index(index)
    frame.to_parquet(tmp_path / "runs.parquet")
    for source in (frame, tmp_path / "runs.parquet"):
        assert runs_of(source).columns[index[0]].tolist() == frame.index.get_level_values(0).tolist()


def test_a_32_bit_number_in_a_struct_array_is_what_it_shows(tmp_path):
    runs = np.array([(np.float32(0.1), np.float32(0.3)), (np.float32(0.2), np.float32(0.4))], [("x", "O"), ("y", "O")])
    savemat(tmp_path / "runs.mat", {"runs": runs})
    assert runs_of(tmp_path / "runs.mat", "y <= 0.3").fails.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("meaning", "names"),
    [
        ("fail", "SafeViol safe_distance_violated"),
        (None, "passed_red_light red_light_passed safe_zone_left valid_alarm obstacle_met"),
        ("pass", "is_safe test_passed gap_ok R1_passed"),
    ],
)
def test_a_passing_word_counts_only_where_it_speaks_of_the_run(meaning, names):
    assert {name: meaning_of_one(name) for name in names.split()} == dict.fromkeys(names.split(), meaning)


@pytest.mark.parametrize(("values", "fails"), [("good,fine", [0, 0, 1, 1]), ("good,done, late", [0, 1, 0, 1])])
def test_several_values_may_pass(values, fails):
    table = {"x": [1.5, 2.5, 3.5, 4.5], "end": ["good", "fine", "done, late", "bad"]}
    assert infer_runs(read_tables(table), VerdictRule("end", values), Choices()).fails.tolist() == fails

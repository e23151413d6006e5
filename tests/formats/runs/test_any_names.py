"""Tables whose names say little, or are in another language, are understood from their values."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from gentv.errors import GenTVError
from gentv.formats.runs.assembly import infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import read_table
from gentv.formats.tables.vocabulary import meaning_of_one, verdict_key

INPUTS = ("speed", "gap")


def runs_of(source, **rule):
    source = io.StringIO(source) if isinstance(source, str) else source
    return infer_runs(read_tables(source), VerdictRule(**rule or {"verdict": "verdict"}), Choices())


def drive(rows=30):
    frame = pd.DataFrame(np.random.default_rng(0).uniform(1, 100, (rows, 2)).round(2), columns=INPUTS)
    return frame.assign(verdict=np.where(frame.speed > frame.gap, "fail", "pass"))


def steps():
    """The clock never starts anew."""
    rows = drive().reset_index(names="essai").merge(pd.DataFrame({"k": np.arange(12) / 10}), how="cross")
    return rows.assign(x=rows.speed * rows.k, k=rows.k + 100 * rows.essai, essai="e" + rows.essai.astype(str))


def assert_is_drive(runs):
    assert set(runs.space.names) == set(INPUTS)
    assert runs.fails.tolist() == (drive().verdict == "fail").tolist()


@pytest.mark.parametrize("interleaved", [False, True])
def test_time_steps_under_any_names(interleaved, caplog):
    assert_is_drive(
        runs_of(steps().sort_values("k", key=lambda k: (k % 100).round(1), kind="stable") if interleaved else steps())
    )
    assert "--run-id row" in caplog.text


def test_a_file_of_time_steps_for_each_run(tmp_path):
    for number, (_, rows) in enumerate(steps().groupby("essai", sort=False)):
        rows.drop(columns="essai").to_csv(tmp_path / f"{number}.csv", index=False)
    assert_is_drive(runs_of(tmp_path))


def test_what_may_be_a_sweep_or_time_steps_stays_apart_with_a_warning(caplog):
    assert len(runs_of(steps().drop(columns="x"))) == 360
    assert "may be time steps" in caplog.text


def test_a_sweep_that_changes_the_verdict_is_no_time(caplog):
    rows = drive().merge(pd.DataFrame({"wind": [0, 5, 10, 20, 40, 80]}), how="cross")
    assert len(runs_of(rows.assign(verdict=np.where(rows.speed + rows.wind > rows.gap, "fail", "pass")))) == 180
    assert "time steps" not in caplog.text


@pytest.mark.parametrize("labels", [("Promedio", "Máximo"), ("平均", "最大"), ("", "")])
def test_summaries_under_any_labels(labels, caplog):
    frame = drive()[list(INPUTS)].assign(margin=lambda runs: runs.gap - runs.speed).rename(index="TC-{}".format)
    text = pd.concat([frame, frame.agg(["mean", "max"]).round(2).set_axis(labels)]).to_csv(index_label="name")
    assert_is_drive(runs_of(text, passes_if="margin > 0"))
    assert "2 row(s) from row 32 on sum the others up" in caplog.text


def test_a_run_that_lies_at_the_mean_by_chance_is_kept():
    frame = drive()[list(INPUTS)].round()
    assert len(read_table(io.StringIO(frame.to_csv(index=False) + "{:.0f},{:.0f}\n".format(*frame.mean())))) == 31


def test_a_designs_centre_point_and_a_sweeps_end_are_runs():
    corners = [f"{a},{b},{c}" for a in (-1, 0, 1) for b in (-1, 0, 1) for c in (-1, 1)]
    assert len(read_table(io.StringIO("\n".join(["a,b,c", *corners, "0,0,0"])))) == 19
    assert len(read_table(io.StringIO("a,b\n" + "".join(f"{min(n, 29)},{min(n, 29) * 2}\n" for n in range(31))))) == 31


@pytest.mark.parametrize(
    ("meaning", "names"),
    [
        ("fail", "no_of_collisions avoidable_crash avoidance_failed collision_not_avoided free_fall_crash"),
        ("fail", "Fehlgeschlagen colisión échec lane_invasion deadline_miss unsuccessful goal_not_reached"),
        ("pass", "never_crashed zero_collisions crashless collision_avoided kollisionsfrei goal_reached"),
        (None, "limit_reached non_critical_failure"),
    ],
)
def test_a_word_negates_only_its_neighbour(meaning, names):
    assert {name: meaning_of_one(name) for name in names.split()} == dict.fromkeys(names.split(), meaning)


def test_accents_are_a_spelling():
    assert verdict_key("RÉUSSI") == verdict_key("reussi")


@pytest.mark.parametrize("name", ["success", "goal_reached"])
def test_a_second_verdict_of_truth_values_is_not_taken_quietly(name, caplog):
    frame = drive(90)
    runs_of(frame.assign(**{name: (frame.verdict == "pass") ^ (frame.index % 7 == 0)}))
    assert name in caplog.text


@pytest.mark.parametrize(
    ("name", "routes"), [("Route Index", 5), ("Scenario Index", 25), ("route_idx", 80), ("Index", 30)]
)
def test_the_route_of_ten_thousand_runs_is_a_category(name, routes, caplog):
    random = np.random.default_rng(0)
    route, fog = random.integers(0, routes, 10_000), random.random(10_000)
    verdict = np.where((route % 3 == 0) & (fog > 0.4), "fail", "pass")
    runs = runs_of({"Run": np.arange(10_000), name: route, "length": route * 13.5, "fog": fog, "verdict": verdict})
    assert (runs.space.names, runs.space.inputs[name].kind) == ((name, "length", "fog"), "category")
    assert "reruns" not in caplog.text


def test_joined_exports_that_differ_in_more_than_order(caplog):
    frame = drive().assign(road="dry")
    assert runs_of(frame.to_csv() + frame.assign(gap=frame.gap + 1).to_csv()).space.names == INPUTS
    renamed = frame[["gap", "speed", "verdict", "road"]].to_csv(index=False, header=["d", "v", "verdict", "road"])
    assert read_table(io.StringIO(frame.to_csv(index=False) + renamed)).text(0).to_pylist()[30:] == [""] * 30
    assert "It lacks speed, gap" in caplog.text
    read_table(io.StringIO(frame.to_csv(index=False) + frame.to_csv(index=False, sep=";")))
    assert "30 rows of numbers above it were left out" in caplog.text


def test_a_second_header_with_none_of_the_names_gets_a_warning(caplog):
    runs_of(drive().to_csv(index=False) + drive().to_csv(index=False, header=["Abstand", "Tempo", "Urteil"]))
    assert "row 32 looks like a second header with other names" in caplog.text


@pytest.mark.parametrize("statistics", [{"min": "min", "max": "max"}, {"var": "Varianza", "count": "Recuento"}])
def test_each_joined_export_has_its_own_summaries(statistics):
    frame = drive()[list(INPUTS)].rename(index="TC-{}".format)
    text = pd.concat([frame, frame.agg(list(statistics)).rename(statistics).round(2)]).to_csv(index_label="name")
    assert len(read_table(io.StringIO(text * 2))) == 60


def test_a_sections_title_is_no_unit():
    assert read_table(io.StringIO("[data]\n" + drive().to_csv(index=False))).unit(0) == ""


@pytest.mark.parametrize("written", ["[{}]", "array([{}], dtype=float32)", "${}", "{}米"])
def test_more_ways_to_write_a_number(written):
    assert runs_of(drive().assign(gap=drive().gap.map(written.format))).columns["gap"].tolist() == drive().gap.tolist()


def named_values(run):
    return json.dumps({"given": [{"name": name, "value": run[name]} for name in INPUTS], "verdict": run["verdict"]})


def with_trace(run):
    return json.dumps(
        {"setup": run[list(INPUTS)].to_dict(), "log": [{"t": t, "verdict": run.verdict} for t in range(5)]}
    )


@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        ("csv", lambda run: run.rename("value").to_csv(index_label="key")),
        ("csv", lambda run: run.to_csv(header=False)),
        ("csv", lambda run: run[::-1].to_csv(header=False, sep=";")),
        ("json", named_values),
        ("json", with_trace),
    ],
)
def test_a_file_that_lists_one_run(suffix, write, tmp_path):
    for number, run in drive().iterrows():
        (tmp_path / f"{number}.{suffix}").write_text(write(run))
    assert_is_drive(runs_of(tmp_path))


def test_a_partitioned_folder_keeps_the_columns_in_its_paths(tmp_path):
    drive().assign(road=["dry", "very wet"] * 15).to_parquet(tmp_path / "runs", partition_cols=["road"])
    assert runs_of(tmp_path / "runs").columns["road"].tolist() == ["dry"] * 15 + ["very wet"] * 15


def test_a_schema_is_no_second_table(caplog):
    assert_is_drive(runs_of(drive().to_json(orient="table")))
    assert "--sheet" not in caplog.text


@pytest.mark.parametrize(("word", "encoding"), [("雨", "gbk"), ("да", "cp1251"), ("비", "euc_kr")])
def test_one_short_word_in_another_code_page_is_not_taken_for_western(word, encoding):
    with pytest.raises(GenTVError, match="--encoding"):
        read_table(io.BytesIO(f"a,b\n1,{word}\n".encode(encoding)))
    assert read_table(io.BytesIO("a,b\n1,à ±½ «é» Øå\n".encode("cp1252"))).text(1).to_pylist() == ["à ±½ «é» Øå"]


def test_too_many_comments_are_refused_by_their_limit():
    with pytest.raises(GenTVError, match="5,000 lines of comments"):
        read_table(io.StringIO("# note\n" * 5_001 + "a,b\n1,2\n"))


@pytest.mark.parametrize(("name", "warned"), [("margin", True), ("initial_margin", False), ("error_limit", False)])
def test_a_name_that_says_it_was_set_is_not_accused(name, warned, caplog):
    runs_of(drive(200).rename(columns={"gap": name}))
    assert ("OUTPUT" in caplog.text) == warned

import numpy as np
import pytest

from gentv.data.dataset import Dataset, read_dataset, write_dataset
from gentv.data.declaration import infer_space, read_space, without_glossary
from gentv.data.requirement import ERROR, FAIL, PASS
from gentv.data.system import read_system
from gentv.errors import GenTVError

BRAKE = {
    "duration": 20,
    "inputs": {
        "speed": {"type": "real", "low": 5, "high": 130, "unit": "km/h"},
        "cars": {"type": "integer", "low": 0, "high": 10},
        "weather": {"type": "category", "values": ["sunny", "fog, thick", "NA"]},
        "pedal": {"type": "signal", "low": 0, "high": 1, "points": 3, "max_step": 0.5},
    },
    "constraints": ["speed + 10 * cars <= 180"],
}
SPACE = read_space(BRAKE)


def reasons(**given):
    columns = {name: np.array([value], object if isinstance(value, str) else float) for name, value in given.items()}
    return [reason for which, reason in SPACE.breaches(columns) if which[0]]


def test_each_way_of_lying_outside_has_its_reason():
    assert reasons(speed=131) == ["speed is outside 5 to 130"]
    assert reasons(cars=1.5) == ["cars is not a whole number"]
    assert reasons(weather="snow") == ["weather is not a known category"]
    assert reasons(speed=130, cars=6) == ["the test breaks the constraint speed + 10 * cars <= 180"]
    assert reasons(pedal_0=0, pedal_1=0.6) == ["the test breaks the step limit of 0.5 on pedal"]


def test_blanks_edges_and_absent_columns_are_inside():
    assert reasons(speed=np.nan, cars=10, weather="", pedal_0=0.3, pedal_1=0.8) == []


def test_drawn_tests_keep_to_domains_and_step_limits():
    columns = SPACE.draw(500, np.random.default_rng(0))
    assert SPACE.contains(columns).tolist() == (columns["speed"] + 10 * columns["cars"] <= 180).tolist()
    assert set(columns["cars"]) == set(range(11))
    test = SPACE.as_test(columns, 0)
    assert isinstance(test["cars"], int)
    assert test["pedal"] == [columns[f"pedal_{index}"][0] for index in range(3)]


def test_an_inferred_range_is_a_tenth_wider_on_each_side():
    space = infer_space({"x": np.array([0.1, np.nan, 0.3]), "w": np.array([2.0, 0, 2])}, categorical=["w"])
    assert (space.inputs["x"].low, space.inputs["x"].high) == (0.08, 0.32)
    assert space.inputs["w"].values == (0, 2)
    assert read_space(space.declaration) == space


def test_the_glossary_is_no_part_of_what_is_learned_from():
    assert "unit" not in without_glossary(BRAKE)["inputs"]["speed"]
    assert read_space(without_glossary(BRAKE)) == SPACE


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"inputs": {"x": {"type": "real", "low": 0, "hihg": 1}}}, "Did you mean 'high'"),
        ({"inputs": {"x": {"type": "float", "low": 0, "high": 1}}}, "unknown type"),
        ({"inputs": {"x": {"type": "real", "low": 2, "high": 1}}}, "above high"),
        ({"inputs": {"x": {"type": "real", "low": "0,5", "high": 1}}}, "finite number"),
        ({"inputs": {"x": {"type": "category", "values": [True, False]}}}, "quotes"),
        ({"inputs": {}}, "at least one input"),
        ({"inputs": BRAKE["inputs"] | {"pedal_1": BRAKE["inputs"]["cars"]}}, "two inputs"),
        ({"duration": None}, "duration"),
        ({"constraints": ["sped < 3"]}, "Did you mean 'speed'"),
        ({"constraints": ["weather > 3"]}, "is a category"),
        ({"constraints": ['weather == "snow"']}, "unknown category"),
        ({"constraints": "speed < 3"}, "must be a list"),
        ({"requirements": {"stops": {"pases_if": "gap > 0"}}}, "Did you mean 'passes_if'"),
        ({"requirements": {"../up": {"passes_if": "gap > 0"}}}, "ASCII letters"),
        ({"features": {"sums": ["speed", "weather"]}}, "numbers only"),
    ],
)
def test_a_bad_system_is_refused_with_its_cause(change, cause):
    with pytest.raises(GenTVError, match=f"system 'brake'.*{cause}"):
        read_system("brake", BRAKE | {"requirements": {"stops": {"passes_if": "gap > 0"}}} | change)


def test_case_studies_are_named_after_requirements_only_where_there_are_several():
    requirement = {"passes_if": "gap > 0"}
    assert list(read_system("brake", BRAKE | {"requirements": {"a": requirement}}).cases) == ["brake"]
    several = BRAKE | {"requirements": {"a": requirement, "b": requirement}}
    assert list(read_system("brake", several).cases) == ["brake_a", "brake_b"]


def test_a_dataset_comes_back_exactly_and_leaves_errors_out(tmp_path):
    columns = SPACE.draw(3, np.random.default_rng(1))
    write_dataset(tmp_path / "d.csv", Dataset(SPACE, columns, np.array([[PASS, FAIL], [ERROR, FAIL], [ERROR, ERROR]])))
    dataset = read_dataset(tmp_path / "d.csv", SPACE)
    assert all(dataset.columns[name].tolist() == columns[name].tolist() for name in columns)
    assert dataset.runs().fail_share.tolist() == [0.5, 1]
    assert dataset.runs(0).failed.tolist() == [False]

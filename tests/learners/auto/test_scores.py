import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import gentv
from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.logic.conditions import Indicator, walk
from gentv.logic.parsing import parse
from gentv.logic.temporal.syntax import parse_formula
from gentv.report.explain.text import as_text
from gentv.validator import storage
from tests.learners.auto.learning import held_out_net, learned, mentioned, uniform

SAMPLE = Path(__file__).parents[2] / "samples" / "validator-3.json"


def settings(rows, seed):
    rng = np.random.default_rng(seed + 9)
    choices = {name: rng.choice(np.array(list("xyz"), object), rows) for name in ("site", "policy")}
    switches = {name: rng.integers(2, size=rows).astype(float) for name in ("on1", "on2")}
    return uniform(rows, seed, a=(0, 10), b=(0, 1), c=(0, 100)) | choices | switches


def fails(t):
    points = t["a"] - 8 * t["b"] + 0.06 * t["c"] + 4 * t["on1"] - 3 * t["on2"]
    return points + 5 * (t["site"] == "x") - 4 * (t["policy"] == "z") > 5


def indicated(validator):
    return {node.name for each in validator.assertions for node in walk(each.condition) if isinstance(node, Indicator)}


def test_switches_and_categories_earn_points_in_one_score():
    validator, net = held_out_net(settings, fails)
    assert [each.size for each in validator.assertions] == [1, 1]
    assert (mentioned(validator), indicated(validator)) == (set(settings(1, 0)), {"site", "policy"})
    assert net > 0.75


def test_a_dozen_inputs_that_all_matter_are_all_in_the_score():
    def draw(rows, seed):
        return uniform(rows, seed, **{f"x{n}": (0, 3**n) for n in range(12)})

    validator, net = held_out_net(draw, lambda t: sum(t[f"x{n}"] / (-3) ** n for n in range(12)) > 0)
    assert len(mentioned(validator)) == 12
    assert net > 0.65


def test_an_input_with_a_category_that_no_run_had_earns_no_points():
    columns = settings(200, 0)
    inputs = {name: {"type": "real", "low": 0, "high": 100} for name in columns}
    inputs |= {
        name: {"type": "category", "values": list(values)} for name, values in (("site", "wxyz"), ("policy", "xyz"))
    }
    assert indicated(learned(Runs.of(read_space({"inputs": inputs}), columns, fails(columns)))) == {"policy"}


def test_a_version_3_file_opens_whole_and_shows_its_points(tmp_path):
    validator = gentv.load(SAMPLE)
    tests = {"speed": [70] * 4, "abs_on": [1, 0, 1, 1], "road": ["dry", "wet", "snow", None]}
    assert validator.predict(tests).tolist() == ["pass", "fail", "fail", "inconclusive"]
    assert "speed +2 per 10 km/h 60% road +9 if snow 30% +4 if wet abs_on −3 if 1 10%" in " ".join(
        as_text(validator, in_full=True).split()
    )
    validator.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == SAMPLE.read_text()
    schema = json.loads(Path(storage.__file__).with_name("validator.schema.json").read_text())
    jsonschema.validate(json.loads(SAMPLE.read_text()), schema)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ('speed + (road == "icy") > 3', "unknown category"),
        ('speed + (speed == "wet") > 3', "is a number"),
        ('speed + (raod == "wet") > 3', "unknown input"),
        ("speed + (speed > 2) > 3", "only names, numbers"),
    ],
)
def test_a_wrong_category_in_a_score_is_refused(condition, message):
    with pytest.raises(gentv.GenTVError, match=message):
        gentv.load(SAMPLE).space.check(parse(condition))


def test_a_requirement_does_not_calculate_with_categories():
    with pytest.raises(gentv.GenTVError, match="only names, numbers"):
        parse_formula('gap + (road == "wet") > 3')

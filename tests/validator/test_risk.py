import json
from pathlib import Path

import jsonschema
import pandas as pd
import pytest

import gentv
from gentv.validator import storage

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE = SAMPLES / "validator-2.json"
TESTS = pd.DataFrame({"speed": [10, 30, 27], "radius": [200, 50, 150], "road": ["dry", "wet", "dry"]}, list("abc"))


@pytest.fixture
def edited(tmp_path):
    def load(change):
        change(content := json.loads(SAMPLE.read_text()))
        (tmp_path / "edited.json").write_text(json.dumps(content))
        return gentv.load(tmp_path / "edited.json")

    return load


def test_a_version_2_file_opens_whole_and_is_saved_back_unchanged(tmp_path):
    validator = gentv.load(SAMPLE)
    assert validator.predict(TESTS).tolist() == ["pass", "fail", "inconclusive"]
    assert validator.risk(TESTS)[:2].to_dict() == pytest.approx({"a": 0.008869106, "b": 0.996384392})
    assert {name: str(each) for name, each in validator.quantities.items()} == {"load": "speed * speed / radius"}
    assert not storage.was_edited(validator)
    validator.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == SAMPLE.read_text()
    schema = json.loads(Path(storage.__file__).with_name("validator.schema.json").read_text())
    jsonschema.validate(json.loads(SAMPLE.read_text()), schema)


def test_inconclusive_tests_are_ranked_among_themselves():
    validator = gentv.load(SAMPLE)
    near = pd.DataFrame({"speed": [26, 28.5], "radius": 150, "road": "dry"})
    assert set(validator.predict(near)) == {"inconclusive"}
    assert validator.risk(near).diff()[1] > 0


def test_a_blank_or_an_unknown_category_still_has_a_risk():
    risks = gentv.load(SAMPLE).risk(pd.DataFrame({"speed": [None, 20, 1e300], "radius": 0, "road": "gravel"}))
    assert risks.between(0.5, 1, inclusive="left").all()


def test_a_version_1_file_ranks_by_its_assertions():
    validator = gentv.load(SAMPLES / "validator-1.json")
    tests = pd.DataFrame({"speed": [91, 60], "weather": ["fog", "rain"], "pedal_0": 0, "pedal_1": 0})
    assert validator.predict(tests).tolist() == ["fail", "inconclusive"]
    assert validator.risk(tests).tolist() == pytest.approx([19.5 / 21, 0.5])


def test_a_quantity_can_be_renamed_and_used_in_a_new_assertion(edited):
    def change(content):
        content["quantities"] = {"lateral": content["quantities"]["load"]}
        content["assertions"].append({"condition": "lateral > 5 and road == 'dry'", "verdict": "fail"})

    validator = edited(change)
    assert str(validator.assertions[-1].condition) == 'speed * speed / radius > 5 and road == "dry"'
    assert list(validator.quantities) == ["lateral"]


def test_the_ranking_follows_an_assertion_that_was_added(edited):
    def change(content):
        content["assertions"] = [{"condition": "speed < 11", "verdict": "fail"}]

    assert edited(change).risk(TESTS)["a"] == 0.9


def test_a_changed_formula_that_no_assertion_has_is_pointed_out(edited, caplog):
    edited(lambda content: content["quantities"].update(load="speed / radius"))
    assert "no assertion has the quantity 'load'" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c["quantities"].update(speed="radius * 2"), "names an input"),
        (lambda c: c["quantities"].update(load="sped * 2"), "Did you mean 'speed'"),
        (lambda c: c["quantities"].update(load="road * 2"), "is a category"),
        (lambda c: c["quantities"].update(load="speed > 2 or radius"), "names, numbers and"),
        (
            lambda c: c["quantities"].update({f"q{n}": f"q{n - 1} * q{n - 1}" if n else "load" for n in range(60)}),
            "over 100",
        ),
        (lambda c: c["risk"]["trees"][0].pop(), "needs 24 numbers"),
        (lambda c: c["risk"]["trees"][0].__setitem__(0, 99), "risk: a tree must be between"),
        (lambda c: c["risk"]["features"][0].update(of="__import__('os')"), "risk: a feature"),
    ],
)
def test_damage_is_named(edited, change, message):
    with pytest.raises(gentv.GenTVError, match=message):
        edited(change)

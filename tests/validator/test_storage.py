import json
import math
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gentv
from gentv.config import load_system
from gentv.report.explain.page import render_page
from gentv.report.explain.text import as_text
from gentv.validator import storage

SAMPLE = Path(__file__).parents[1] / "samples" / "validator-1.json"
SCHEMA = json.loads(Path(storage.__file__).with_name("validator.schema.json").read_text())


@pytest.fixture
def edited(tmp_path):
    def load(*added, **changes):
        content = json.loads(SAMPLE.read_text()) | changes
        content["assertions"] += added
        (tmp_path / "edited.json").write_text(json.dumps(content))
        return gentv.load(tmp_path / "edited.json")

    return load


def test_a_version_1_file_opens_and_is_saved_back_unchanged(tmp_path):
    validator = gentv.load(SAMPLE)
    first = validator.assertions[0]
    assert (str(first), first.confidence, first.support) == ('speed > 90 and weather == "fog" ⇒ fail', 0.95, 20)
    assert validator.predict_one({"speed": 91, "weather": "fog", "pedal": [0, 0, 0]}) == "fail"
    assert not storage.was_edited(validator)
    validator.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == SAMPLE.read_text()


def test_the_schema_fits_what_is_saved(root, tmp_path):
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    jsonschema.validate(json.loads(SAMPLE.read_text()), SCHEMA)
    spaces = [load_system(path).space for path in sorted((root / "conf" / "system").glob("*.yaml"))]
    learned = gentv.learn(gentv.example(), "verdict", method="majority", estimate=True, certify=0.05, theta=0.5)
    for validator in (learned, *(gentv.Validator(space, (), 0.9) for space in spaces)):
        validator.save(path := tmp_path / "saved.json")
        jsonschema.validate(json.loads(path.read_text()), SCHEMA)
        assert (gentv.load(path).space, gentv.load(path).space.glossary) == (validator.space, validator.space.glossary)


def test_an_assertion_added_by_hand_needs_no_figures(edited, tmp_path):
    validator = edited({"condition": "speed > 120", "verdict": "fail", "comment": "beyond the brakes"})
    assert validator.predict_one({"speed": 121, "weather": "rain", "pedal": [0, 0, 0]}) == "fail"
    assert math.isnan(validator.assertions[2].confidence)
    validator.save(tmp_path / "again.json")
    text = as_text(gentv.load(tmp_path / "again.json"), in_full=True)
    assert "added by hand" in text
    assert "edited after learning" in text


def test_a_conflict_is_named_with_an_input_that_meets_both(edited):
    with pytest.raises(
        gentv.GenTVError, match=r'assertion 1 \(speed > 90.*assertion 3 \(speed == 95.*speed = 95, weather = "fog"'
    ):
        edited({"condition": "speed == 95", "verdict": "pass"})


def test_a_constraint_can_keep_two_assertions_apart(edited):
    assert len(edited({"condition": "cars >= 9", "verdict": "pass"}).assertions) == 3


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"condition": "sped > 3", "verdict": "fail"}, "assertion 3.*Did you mean 'speed'"),
        ({"condition": "weather == 'snow'", "verdict": "fail"}, "unknown category 'snow'"),
        ({"condition": "print(1) > 0", "verdict": "fail"}, "functions are not supported"),
        ({"condition": "(" * 300 + "speed > 1" + ")" * 300, "verdict": "fail"}, "nested more than"),
        ({"condition": "speed > 125", "verdict": "failed"}, "Did you mean 'fail'"),
        ({"condition": "speed > 125"}, "needs the key 'verdict'"),
        ({"condition": "speed > 125", "verdict": "fail", "confidence": 95}, "between 0 and 1"),
        ({"condition": "speed > 125", "verdict": "fail", "suport": 1}, "Did you mean 'support'"),
    ],
)
def test_a_bad_edit_is_refused_with_its_place(edited, entry, message):
    with pytest.raises(gentv.GenTVError, match=message):
        edited(entry)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAMPLE.read_text().replace('"version": 1', '"version": 5'), "Upgrade GenTV"),
        (SAMPLE.read_text().replace("20},", "20}"), "line 7"),
        (SAMPLE.read_text().replace('"theta": 0.9,', '"theta": 0.9, "theta": 0.5,', 1), "'theta' stands twice"),
        (SAMPLE.read_text().replace("0.95", "NaN"), "not a finite number"),
        (SAMPLE.read_text().replace("km/h", "\\ud800"), "UTF-8"),
        ("[" * 100_000, "nested too deep"),
        ("speed,verdict\n", "not valid JSON"),
        ("{}", "not a validator"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_file_that_is_no_validator_is_refused(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(gentv.GenTVError, match=message):
        gentv.load(tmp_path / "bad.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_may_save_it_in_its_own_way(tmp_path, encoding):
    (tmp_path / "saved.json").write_text(SAMPLE.read_text(), encoding=encoding, newline="\r\n")
    assert gentv.load(tmp_path / "saved.json") == gentv.load(SAMPLE)


def places(value, path=()):
    yield path
    for key, part in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield from places(part, (*path, key))


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=6)
    | st.sampled_from(["speed", "real", 10**400]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "low", "x"]), inner, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=150)
@given(place=st.sampled_from(list(places(json.loads(SAMPLE.read_text())))[1:]), value=json_values)
def test_any_value_anywhere_gives_a_validator_or_a_message(place, value, tmp_path_factory):
    parent = content = json.loads(SAMPLE.read_text())
    for key in place[:-1]:
        parent = parent[key]
    parent[place[-1]] = value
    (path := tmp_path_factory.getbasetemp() / "fuzzed.json").write_text(json.dumps(content))
    try:
        page = render_page(gentv.load(path))
    except gentv.GenTVError:
        return
    assert page.endswith("</html>")

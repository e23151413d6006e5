import pytest

from gentv.alignment.settings import read_settings
from gentv.data.declaration import read_space, without_glossary
from gentv.errors import GenTVError

REAL, CODES = {"type": "real", "low": 0, "high": 9}, {"type": "category", "values": [0, 1]}
RQ4 = {"sample": 20, "confidence": 0.9, "overlap": 0.2, "judge": False, "published_sheets": "x"}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (REAL | {"names": {0: "none"}}, "Name ranges under `bands`"),
        (REAL | {"bands": {"low": [3, 1]}}, "at least 3"),
        (REAL | {"bands": {"low": 3}}, "must be a list"),
        (REAL | {"bands": {"low": [3]}}, r"\[lowest, highest\]"),
        (REAL | {"bands": {True: [0, 1]}}, "Put it in quotes"),
        (REAL | {"percent_of": "the most", "maximum": 0}, "maximum above 0"),
        (REAL | {"type": "integer", "names": {12: "a dozen"}}, "between 0 and 9"),
        (CODES | {"names": {2: "fog"}}, "unknown value"),
        (CODES | {"names": {"fog": "foggy"}}, "values are numbers"),
        (CODES | {"names": {0: "fog", 1: "fog"}}, "same name"),
        (CODES | {"names": {0: False}}, "Put it in quotes"),
        (CODES | {"bands": {}}, "is a category"),
        ({"type": "category", "values": ["fog"], "names": {"fogg": "foggy"}}, "Did you mean 'fog'"),
    ],
)
def test_a_bad_entry_is_explained(given, message):
    with pytest.raises(GenTVError, match=message):
        read_space({"inputs": {"x": given}})


@pytest.mark.parametrize(
    ("glossary", "message"),
    [
        ({"summs": []}, "Did you mean 'sums'"),
        ({"sums": [{"meaning": "all", "members": ["x", "w"]}]}, "unknown numeric input"),
        ({"sums": [{"meaning": "all", "members": ["x", "y"]}]}, "different units"),
        ({"sums": [{"meaning": "all", "members": ["x"]}]}, "two members"),
        ({"synonyms": ["power", "thrust"]}, "must be a list"),
    ],
)
def test_a_bad_glossary_is_explained(glossary, message):
    with pytest.raises(GenTVError, match=message):
        read_space({"inputs": {"x": REAL, "y": REAL | {"unit": "m"}, "w": CODES}, "glossary": glossary})


def test_learning_sees_nothing_of_the_glossary():
    words = {"meaning": "m", "unit": "u", "bands": {"low": [0, 1]}, "percent_of": "p", "maximum": 5}
    described = {
        "inputs": {"x": REAL | words, "w": CODES | {"names": {0: "a"}}},
        "glossary": {"synonyms": [["a", "b"]]},
    }
    assert without_glossary(described) == {"inputs": {"x": REAL, "w": CODES}}


@pytest.mark.parametrize(
    ("rq4", "retriever", "message"),
    [
        ({"sample": 0}, {"name": "local"}, "rq4.sample"),
        ({"judge": True}, {"name": "local"}, "Add retriever=openai"),
        ({}, {"name": "openai", "modle": "x"}, "Did you mean 'model'"),
        ({}, {"name": "openai", "api_key": "hunter2"}, "unknown key"),
        ({}, {"name": "openai", "base_url": "localhost:8000"}, "such as http"),
        ({}, {"name": "openai", "base_url": "http://me:hunter2@localhost/v1"}, "no password"),
    ],
)
def test_bad_settings_are_explained_and_no_secret_is_repeated(rq4, retriever, message):
    with pytest.raises(GenTVError, match=message) as raised:
        read_settings(RQ4 | rq4, retriever)
    assert "hunter2" not in str(raised.value)

import json

from gentv.logic.parsing import parse
from gentv.study.rq4.sample import sample_assertions
from gentv.validator.assertion import Assertion


def test_an_assertion_that_survived_a_conflict_can_be_read_back(tmp_path):
    rows = [
        {"condition": "x > 1 and x < 5", "verdict": "fail", "confidence": 1.0, "support": 9},
        {"condition": "x < 2", "verdict": "pass", "confidence": 1.0, "support": 9},
    ]
    (tmp_path / "dt.json").write_text(json.dumps([{"0.9": rows}]))
    job = {"case": "c", "space": {"inputs": {"x": {"type": "real", "low": 0, "high": 9}}}, "methods": ["dt"]}
    sample_assertions([tmp_path / "dt.json"], tmp_path / "sample.json", **job, size=2, confidence=0.9, seed=0)
    sample = json.loads((tmp_path / "sample.json").read_text())
    assert sample["origins"] == [[{"method": "dt", "run": 1, "theta": 0.9}]]
    (row,) = sample["assertions"]
    assert row.pop("plain") is False
    assert Assertion(**row | {"condition": parse(row["condition"])}).as_row() == rows[0]

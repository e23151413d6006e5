"""A quantity means the same in whichever unit or notation it is written."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.data.declaration import read_space
from gentv.formats.tables.inference import Choices
from gentv.formats.tables.runs import infer_runs, read_tables
from gentv.formats.tables.verdicts import VerdictRule
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion


def validator_over(threshold, **declared):
    space = read_space({"inputs": {"x": {"type": "real", **declared}}})
    sides = (f"x <= {threshold}", "pass"), (f"x > {threshold}", "fail")
    return gentv.Validator(space, tuple(Assertion(parse(text), verdict, 1.0, 5) for text, verdict in sides), 0.9)


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_durations_are_seconds(unit):
    frame = pd.DataFrame({"x": pd.to_timedelta([900, 1100, None], "ms").as_unit(unit)})
    validator, expected = validator_over(1, low=0, high=2), ["pass", "fail", "inconclusive"]
    for tests in (frame, frame.astype(object), io.BytesIO(frame.to_parquet()), frame.to_dict("records")):
        assert validator.predict(tests).tolist() == expected
    for values in (frame.x, frame.x.to_numpy(), [datetime.timedelta(seconds=0.9), np.timedelta64(2, "s"), None]):
        assert [validator.predict_one({"x": value}) for value in values] == expected
    runs = infer_runs(read_tables(frame.assign(y=[1.5, 2.5, 0.5])), VerdictRule(passes_if="x < 1"), Choices())
    assert runs.fails.tolist() == [0, 1]

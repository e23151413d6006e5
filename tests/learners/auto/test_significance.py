import numpy as np
import pytest

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learners.auto.student.significance import beyond_chance
from gentv.logic.parsing import parse
from gentv.validator.assertion import Candidate

LOW, HIGH = (Candidate(parse(text), "pass") for text in ("x < 10", "x >= 10"))


@pytest.mark.parametrize(("failures", "kept"), [(8, [HIGH, LOW]), (18, [LOW])])
def test_a_rule_that_barely_reaches_theta_goes_and_a_faultless_one_stays(failures, kept):
    columns = {"x": np.arange(200.0)}
    runs = Runs.of(infer_space(columns), columns, columns["x"] >= 200 - failures)
    assert beyond_chance([HIGH, LOW], runs, 0.9) == kept

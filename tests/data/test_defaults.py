import numpy as np
import pytest

from gentv.data.declaration import read_space
from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution.records import Job
from gentv.formats.tables import read_table, typed_columns

X = {"type": "real", "low": 0, "high": 1}
ADDED = {
    "d": X | {"default": 0.5},
    "gear": {"type": "category", "values": ["1st", "2nd"], "default": "2nd"},
    "wind": X | {"type": "signal", "points": 2, "default": [0, 1]},
    "coil": {"type": "real", "low": "1 µH", "high": "9 µH", "default": "2 µH"},
}
SPACE = read_space({"duration": 9, "inputs": {"x": X} | ADDED})


def test_a_default_fills_a_blank_cell_and_an_absent_column():
    columns = typed_columns(read_table({"x": [0.1, 0.2], "d": [0.9, np.nan]}), SPACE)
    assert SPACE.as_test(columns, 1) == {"x": 0.2, "d": 0.5, "gear": "2nd", "wind": [0, 1], "coil": 2e-6}
    assert columns["d"][0] == 0.9


def test_an_input_at_its_default_leaves_the_seed_but_not_the_journals_key():
    test = SPACE.as_test(typed_columns(read_table({"x": [0.1]}), SPACE), 0)
    assert Job.of(SPACE, test, 2).seed() == Job({"x": 0.1}, 2).seed() != Job.of(SPACE, test | {"d": 0.6}, 2).seed()
    assert Job.of(SPACE, test).key() not in (Job({"x": 0.1}).key(), Job(test).key())


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"inputs": {"x": X | {"default": 2}}}, "default must be between 0 and 1"),
        ({"inputs": {"x": ADDED["gear"] | {"default": "3rd"}}}, "unknown category '3rd'"),
        ({"known_failures": [{"tests": ["a"]}]}, "entry 1 of known_failures needs a `reason`"),
        ({"known_failures": [{"reason": "BUG-1"}]}, "needs `tests`"),
        ({"known_failures": [{"tests": [8], "reason": "BUG-1"}]}, "Put it in quotes"),
        ({"known_failures": [{"where": "x > 0", "requirement": "q", "reason": "BUG-1"}]}, "unknown requirement 'q'"),
        ({"must_run": [{"tests": ["a"]}, {"where": "y > 0"}]}, "entry 2 of must_run: in y > 0: unknown input 'y'"),
        ({"must_run": ["a"]}, "must be a mapping"),
    ],
)
def test_a_bad_default_or_selection_is_refused_with_its_cause(changed, cause):
    with pytest.raises(GenTVError, match=cause):
        read_system("s", {"inputs": {"x": X}, "requirements": {"r": {"passes_if": "y > 0"}}} | changed)

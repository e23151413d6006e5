import pytest

from gentv.data.declaration import read_space
from gentv.errors import GenTVError
from gentv.simulators import Recorded, SimulationError

SPACE = read_space(
    {
        "duration": 1,
        "inputs": {
            "weather": {"type": "category", "values": ["fog", "sun"]},
            "pedal": {"type": "signal", "low": 0, "high": 1, "points": 2},
        },
    }
)
TEST = {"pedal": [1 / 3, 1], "weather": "fog"}


@pytest.fixture
def recorded(tmp_path):
    (tmp_path / "a.csv").write_text("weather,pedal_0,pedal_1,gap,note\nfog,0.333333333333333,1,2.5,ok\nsun,0,0,,TRUE\n")
    (tmp_path / "b.csv").write_text("gap;Weather;pedal_0;pedal_1\n-1,5;fog;0,333333333333333;1\n", encoding="utf-16")
    return Recorded([tmp_path / "a.csv", tmp_path / "b.csv"], SPACE)


def test_a_tests_rows_are_its_reruns_across_tables(recorded):
    assert [recorded(TEST, 0, rerun) for rerun in (0, 1)] == [{"gap": 2.5, "note": "ok"}, {"gap": -1.5}]
    assert recorded({"weather": "sun", "pedal": [0, 0]}, 0) == {"gap": None, "note": True}


def test_no_run_is_made_up(recorded):
    with pytest.raises(SimulationError, match="hold only 2"):
        recorded(TEST, 0, 2)
    with pytest.raises(SimulationError, match="no run with these inputs"):
        recorded(TEST | {"weather": "sun"}, 0)


def test_a_table_without_an_input_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("weather,pedal_0,gap\nfog,1,2\n")
    with pytest.raises(GenTVError, match="pedal_1"):
        Recorded([tmp_path / "a.csv"], SPACE)

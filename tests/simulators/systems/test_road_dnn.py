from pathlib import Path

import numpy as np
import pytest

from gentv.errors import GenTVError
from gentv.simulators.systems.camera import COLUMNS, Camera
from gentv.simulators.systems.road_dnn import RoadDnn
from gentv.simulators.systems.steering_network import SteeringNetwork, train
from gentv.simulators.systems.track import s_bend
from gentv.simulators.systems.weather import WEATHER

SAMPLE = Path(__file__).parent / "samples" / "weights-1.npz"
NOMINAL = {"speed": 40, "curvature": 15, "darkness": 0, "weather": "sunny"}


def picture(weather="sunny", darkness=0, offset=0):
    """A frame of a straight road, with the noise averaged out."""
    camera = Camera(WEATHER[weather], darkness, np.random.default_rng(0))
    return np.mean([camera.frame(s_bend(0), 10, offset, 0) for _ in range(100)], axis=0)


def lines(row):
    return row[: COLUMNS // 2].argmax(), COLUMNS // 2 + row[COLUMNS // 2 :].argmax()


def test_the_lines_converge_and_move_against_the_car():
    (near_left, near_right), (far_left, far_right) = lines(picture()[-1]), lines(picture()[3])
    assert near_left < far_left < far_right < near_right
    assert lines(picture(offset=0.5)[-1])[0] > near_left


def test_fog_and_darkness_take_the_contrast_of_the_far_road():
    clear = np.ptp(picture()[0])
    assert np.ptp(picture("fog")[0]) < clear / 3
    assert np.ptp(picture(darkness=1)[0]) < clear / 3


def test_the_network_drives_by_day_and_loses_the_bend_at_night(built_in):
    for seed in range(3):
        assert built_in("road_dnn")(NOMINAL, seed)["lane_margin"] > 0
        assert built_in("road_dnn")(NOMINAL | {"darkness": 1}, seed)["lane_margin"] < 0


def test_training_gives_the_same_bytes_for_the_same_seed(tmp_path):
    for name, seed in (("first", 1), ("again", 1), ("other", 2)):
        train(tmp_path / name, seed, frames=200, epochs=2, hidden=4)
    assert (tmp_path / "first").read_bytes() == (tmp_path / "again").read_bytes() != (tmp_path / "other").read_bytes()


def test_format_1_still_steers_back_to_the_centre():
    network = SteeringNetwork(SAMPLE)
    assert network(picture(offset=0.6)) < 0 < network(picture(offset=-0.6))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"weights0": np.zeros((3, 3))}, "do not fit"),
        ({"weights0": np.array([{}])}, "cannot read"),
    ],
)
def test_other_weights_are_refused(change, message, tmp_path):
    with np.load(SAMPLE) as saved:
        np.savez(tmp_path / "weights.npz", **dict(saved) | change)
    with pytest.raises(GenTVError, match=message):
        RoadDnn(tmp_path / "weights.npz")


def test_absent_or_cut_weights_say_how_to_train(tmp_path):
    (tmp_path / "cut.npz").write_bytes(SAMPLE.read_bytes()[:500])
    for weights in (None, tmp_path / "absent.npz", tmp_path / "cut.npz"):
        with pytest.raises(GenTVError, match=r"steering_network\.train"):
            RoadDnn(weights)

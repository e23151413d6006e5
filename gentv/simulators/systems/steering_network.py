"""A small network from a camera frame to a steering angle: its training by imitation, its file and its use."""

import warnings
from itertools import pairwise
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from gentv.errors import GenTVError
from gentv.files import PathLike, replacing
from gentv.simulators.systems.camera import COLUMNS, ROWS, Camera
from gentv.simulators.systems.checks import within
from gentv.simulators.systems.lane_keeper import steering_angle
from gentv.simulators.systems.track import s_bend
from gentv.simulators.systems.weather import WEATHER

FORMAT = 1
LAYERS = 3
STEERING_UNIT = 0.05  # rad; keeps the network's targets near 1
TEACHER_SPEED = 12.0  # m/s; a frame does not show the speed
DARKEST_LESSON = 0.5
FRAMES_PER_ROAD = 20
SHARPEST_LESSON = 0.022  # 1/m; a little beyond the bends that are tested
RAINY_LESSONS = 0.3  # their share
OFFSET_SPREAD, HEADING_SPREAD = 0.6, 0.05  # m and rad, so that most lessons lie within the lane
TEACHER_PREVIEW = 4  # m ahead, about where the frame begins
WEIGHT_DECAY, BATCH_SIZE = 0.05, 64  # strong decay, as the frames are noisy


def train(output: Path, seed: int, frames: int = 8000, epochs: int = 20, hidden: int = 48) -> None:
    """Fit the network to the classical lane keeper's steering and save its weights in `output`."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from threadpoolctl import threadpool_limits

    frames = round(within("frames", frames, 100, 200_000))
    epochs = round(within("epochs", epochs, 1, 10_000))
    hidden = round(within("hidden", hidden, 2, 1024))
    pixels, angles = _lessons(frames, np.random.default_rng(seed))
    model = MLPRegressor(
        hidden_layer_sizes=(hidden, hidden // 2),
        alpha=WEIGHT_DECAY,
        batch_size=BATCH_SIZE,
        max_iter=epochs,
        random_state=seed,
    )
    # One thread, because the order of a parallel sum would reach the weights' last bits.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(pixels, angles / STEERING_UNIT)
    arrays = {f"weights{layer}": matrix for layer, matrix in enumerate(model.coefs_)}
    arrays |= {f"biases{layer}": vector for layer, vector in enumerate(model.intercepts_)}
    with replacing(output) as scratch, scratch.open("wb") as stream:
        np.savez(stream, format=np.int64(FORMAT), **arrays)


class SteeringNetwork:
    def __init__(self, path: PathLike) -> None:
        remedy = "Make it again with gentv.simulators.systems.steering_network.train."
        try:
            with Path(path).open("rb") as stream, np.lib.npyio.NpzFile(stream, allow_pickle=False) as saved:
                version = int(saved["format"])
                layers = range(LAYERS if version == FORMAT else 0)
                self._layers = [(saved[f"weights{layer}"], saved[f"biases{layer}"]) for layer in layers]
        except (OSError, ValueError, KeyError, TypeError, BadZipFile) as error:
            raise GenTVError(f"cannot read the network's weights in {path}: {error}. {remedy}") from error
        if version != FORMAT:
            raise GenTVError(f"{path} has weights in format {version}, and this GenTV reads format {FORMAT}. {remedy}")
        widths = [ROWS * COLUMNS, *(biases.size for _, biases in self._layers[:-1]), 1]
        if [weights.shape for weights, _ in self._layers] != list(pairwise(widths)):
            raise GenTVError(f"the weights in {path} do not fit a frame of {COLUMNS} × {ROWS} pixels. {remedy}")

    def __call__(self, frame: NDArray[np.float64]) -> float:
        values = _features(frame)
        for weights, biases in self._layers[:-1]:
            values = np.maximum(0, values @ weights + biases)
        weights, biases = self._layers[-1]
        return STEERING_UNIT * float((values @ weights + biases)[0])


def _features(frame: NDArray[np.float64]) -> NDArray[np.float32]:
    """Each row's contrast, at one overall level: a camera's automatic gain, which raises the noise as well."""
    contrast = (frame - frame.mean(axis=1, keepdims=True)).ravel()
    return (contrast / (3 * np.sqrt(contrast @ contrast / contrast.size) + 1e-6)).astype(np.float32)


def _lessons(frames: int, random: np.random.Generator) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Frames by day and at dusk, in sun and rain, with the teacher's steering for each.

    The car is put off the centre and askew, since a teacher left to drive would never show how to recover.
    """
    pixels = np.empty((frames, ROWS * COLUMNS), np.float32)
    angles = np.empty(frames, np.float32)
    for lesson in range(frames):
        if lesson % FRAMES_PER_ROAD == 0:
            track = s_bend(random.uniform(-SHARPEST_LESSON, SHARPEST_LESSON))
            weather = WEATHER["rain" if random.random() < RAINY_LESSONS else "sunny"]
            camera = Camera(weather, random.uniform(0, DARKEST_LESSON), random)
        distance = random.uniform(0, track.length)
        offset, heading = random.normal(0, OFFSET_SPREAD), random.normal(0, HEADING_SPREAD)
        pixels[lesson] = _features(camera.frame(track, distance, offset, heading))
        angles[lesson] = steering_angle(offset, heading, track.curvature(distance + TEACHER_PREVIEW), TEACHER_SPEED)
    return pixels, angles

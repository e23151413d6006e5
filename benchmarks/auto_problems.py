#!/usr/bin/env python3
"""Write synthetic tables of runs, whose truth is known, for auto_ablation.py.

    python benchmarks/auto_problems.py FOLDER [--rows 5000]

These are formulas, not simulators. Each has a kind of boundary that the recorded tables lack.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

Problem = Callable[[np.random.Generator, int], tuple[pd.DataFrame, np.ndarray]]
"""(generator, rows) -> (inputs, margin); a negative margin is a failure."""


def uniform(rng: np.random.Generator, rows: int, **ranges: tuple[float, float]) -> pd.DataFrame:
    return pd.DataFrame({name: rng.uniform(low, high, rows) for name, (low, high) in ranges.items()})


def numbered(rng: np.random.Generator, rows: int, count: int) -> pd.DataFrame:
    return uniform(rng, rows, **{f"x{index}": (0, 1) for index in range(count)})


def braking(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """A ratio, whose constant depends on a category."""
    t = uniform(rng, rows, speed=(5, 40), gap=(10, 150), delay=(0.2, 1.5), mass=(900, 2500))
    t["weather"] = rng.choice(["dry", "fog", "ice", "rain", "snow"], rows)
    grip = t.weather.map({"dry": 0.9, "fog": 0.85, "ice": 0.2, "rain": 0.6, "snow": 0.3})
    return t, t.gap - t.speed * t.delay - t.speed**2 / (19.6 * grip) + rng.normal(0, 2, rows)


def rare_crashes(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Few failures, flaky, in two pockets among many categories."""
    t = uniform(rng, rows, speed=(20, 60), traffic=(0, 10))
    for name, count in {
        "road": 4,
        "weather": 7,
        "light": 3,
        "task": 3,
        "people": 2,
        "buildings": 2,
        "trees": 2,
    }.items():
        t[name] = rng.choice([f"{name}{code}" for code in range(count)], rows)
    murk = t.weather.isin(["weather1", "weather4", "weather5"]) & (t.speed > 50)
    turn = (t.road == "road2") & (t.task == "task0")
    return t, rng.random(rows) - np.where(murk | turn, 0.7, 0.015)


def coupled_nodes(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """A smooth boundary in eight inputs, and four idle ones of which one is the sum of the rest."""
    lags, gains, loads = (
        rng.uniform(0.5, 10, (4, rows)),
        rng.uniform(0.05, 1, (4, rows)),
        rng.uniform(0.5, 2, (4, rows)),
    )
    loads[0] = loads[1:].sum(axis=0)
    parts = {"lag": lags, "gain": gains, "load": loads}
    t = pd.DataFrame({f"{name}{node}": part[node] for name, part in parts.items() for node in range(4)})
    strain = gains * np.sin(lags / 4.5)
    return t, 2.1 - strain.sum(axis=0) - strain.max(axis=0)


def many_causes(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Few failures, from a noisy sum of 18 inputs with fading weights."""
    t = numbered(rng, rows, 18)
    weights = np.array([1, 1, -0.6, 0.6, 0.3, -0.25, 0.2, 0.15, -0.1, 0.1] + [0.03] * 8)
    return t, 0.72 - (t - 0.5).to_numpy() @ weights + rng.normal(0, 0.15, rows)


def two_limits(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Either a sum or a product is too large."""
    t = numbered(rng, rows, 10)
    return t, np.minimum(2 - t.x0 - t.x1 - t.x2, 0.5 - t.x3 * t.x4)


def disc(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Failure near a point."""
    t = numbered(rng, rows, 6)
    return t, np.hypot(t.x0 - 0.6, t.x1 - 0.45) - 0.3


def flaky_boxes(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Plain thresholds, with 3% of the verdicts flipped."""
    t = numbered(rng, rows, 8)
    margin = np.minimum(np.maximum(0.6 - t.x0, t.x1 - 0.5), np.maximum(0.7 - t.x2, 0.4 - t.x3))
    return t, np.where(rng.random(rows) < 0.03, -margin, margin)


def no_signal(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """A fifth of the tests fail at random: the best validator decides nothing."""
    return numbered(rng, rows, 12), rng.random(rows) - 0.2


PROBLEMS: list[Problem] = [braking, rare_crashes, coupled_nodes, many_causes, two_limits, disc, flaky_boxes, no_signal]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=5000)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for seed, problem in enumerate(PROBLEMS):
        table, margin = problem(np.random.default_rng(seed), args.rows)
        table = table.assign(margin=margin, verdict=np.where(margin < 0, "fail", "pass"))
        table.to_csv(args.folder / f"{problem.__name__}.csv", index=False)


if __name__ == "__main__":
    main()

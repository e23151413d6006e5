#!/usr/bin/env python3
"""Write generated tables of runs, whose truth is known, for validators.py.

    python benchmarks/problems.py FOLDER [--rows 5000] [--seed 0]

These are formulas, not simulators: dense and sparse, smooth and boxy, noisy, clustered as a search leaves them, wide,
with many categories, and physical laws. Another seed gives other weights and thresholds.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from ingredients import bent, failing, measured, network, numbered, uniform

Problem = Callable[[np.random.Generator, int], tuple[pd.DataFrame, np.ndarray]]
"""(generator, rows) -> (inputs, margin); a negative margin is a failure."""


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


def dense_linear(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    t = numbered(rng, rows, 12)
    return t, failing((t - 0.5).to_numpy() @ rng.normal(0, 1, 12) + rng.normal(0, 0.15, rows), rng.uniform(0.1, 0.5))


def dense_smooth(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    t = numbered(rng, rows, 8)
    return t, failing(network(rng, t.to_numpy(), 0.8) + rng.normal(0, 0.1, rows), rng.uniform(0.1, 0.5))


def curved(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    t = numbered(rng, rows, 4)
    return t, failing(network(rng, t.to_numpy(), 2) + rng.normal(0, 0.1, rows), rng.uniform(0.1, 0.5))


def noisy(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    t = numbered(rng, rows, 6)
    return t, failing(network(rng, t.to_numpy(), 1) + rng.normal(0, 0.6, rows), rng.uniform(0.1, 0.5))


def wide(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Five of 50 inputs matter."""
    t = numbered(rng, rows, 50)
    return t, failing(network(rng, t.to_numpy()[:, :5], 1) + rng.normal(0, 0.15, rows), rng.uniform(0.1, 0.5))


def correlated(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Long-tailed measures of three hidden causes, as the features of a road are."""
    causes = rng.normal(0, 1, (rows, 3))
    t = pd.DataFrame(np.exp(0.5 * causes @ rng.normal(0, 1, (3, 15)) + rng.normal(0, 0.3, (rows, 15)))).add_prefix("x")
    return t, failing(network(rng, causes / 3.5 + 0.5, 1) + rng.normal(0, 0.2, rows), rng.uniform(0.1, 0.5))


def searched(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Generations of an evolutionary search, which crowd round the failures that it has found."""
    seed, points = int(rng.integers(1 << 30)), rng.random((rows // 5, 6))
    for _ in range(4):
        load = network(np.random.default_rng(seed), points, 1.5)
        parents = points[rng.choice(np.argsort(-load)[: len(points) // 3], 25)]
        children = parents[rng.integers(25, size=rows // 5)] + rng.normal(0, 0.06, (rows // 5, 6))
        points = np.vstack([points, np.clip(children, 0, 1)])
    load = network(np.random.default_rng(seed), points, 1.5) + rng.normal(0, 0.08, len(points))
    return pd.DataFrame(points).add_prefix("x"), failing(load, rng.uniform(0.1, 0.4))


def scenarios(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Thirty scenarios, two of which always fail, while the rest fail at their own high speed."""
    t, scenario = uniform(rng, rows, speed=(10, 130), load=(0, 1)), rng.integers(30, size=rows)
    t["scenario"] = [f"s{each}" for each in scenario]
    limits = np.r_[0, 0, rng.normal(120, 5, 28)]
    return t, limits[scenario] - t.speed


def boxes(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Three separate causes, each a corner of two or three inputs."""
    t = numbered(rng, rows, 10)
    corners = [t.to_numpy()[:, rng.choice(10, size, replace=False)].min(axis=1) * size**0.5 for size in (2, 2, 3)]
    return t, failing(np.max(corners, axis=0), rng.uniform(0.1, 0.4))


def switches(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Eight switches that each shift a threshold."""
    t = numbered(rng, rows, 2).join(pd.DataFrame(rng.integers(2, size=(rows, 8))).add_prefix("on"))
    load = t.x0 + 0.5 * t.x1 + t.filter(like="on").to_numpy() @ rng.laplace(0, 0.15, 8)
    return t, failing(load + rng.normal(0, 0.05, rows), rng.uniform(0.1, 0.5))


def coin_flips(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """One threshold, with 12% of the verdicts flipped: just too many for θ = 0.9."""
    t = numbered(rng, rows, 4)
    return t, (0.5 - t.x0) * np.where(rng.random(rows) < 0.12, -1, 1)


def long_tails(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Thirty log-normal inputs, so that many a new test lies beyond the range of the known ones."""
    t = pd.DataFrame(rng.lognormal(0, 1, (rows, 30))).add_prefix("x")
    return t, 1.5 - t.x0


def resonance(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Failure where a drive comes near the natural frequency: in a band of one formula."""
    t = uniform(rng, rows, drive=(1, 30), mass=(20, 200), stiffness=(2e3, 4e4), day=(1, 365), wind=(0, 20))
    detuning = np.abs(np.log(t.drive**2 * t.mass / t.stiffness) + rng.normal(0, 0.1, rows))
    return t, failing(-detuning, rng.uniform(0.1, 0.3))


def crossing(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Two vehicles may collide if they reach a junction at about the same time."""
    t = uniform(rng, rows, own_gap=(20, 80), own_speed=(5, 15), other_gap=(20, 80), other_speed=(5, 15), fog=(0, 1))
    apart = np.abs(t.own_gap / t.own_speed - t.other_gap / t.other_speed)
    return t, apart - rng.uniform(0.2, 0.8 + 0.4 * t.fog)


def control_points(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Four to six of 20 like inputs add up, each with a sign."""
    t, count = numbered(rng, rows, 20), rng.integers(4, 7)
    return t, failing(t.to_numpy()[:, :count] @ rng.choice([1, 1, -1], count), rng.uniform(0.1, 0.5))


def dozen(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Ten to fourteen smooth inputs that all matter."""
    t, shares = measured(rng, rows, rng.integers(10, 15))
    return t, failing(bent(rng, shares), rng.uniform(0.1, 0.6))


def dozen_factors(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Two products of powers of twelve inputs, added, as in a model of growth or of cost."""
    t, shares = measured(rng, rows, 12)
    parts = np.exp(np.log(shares + 0.7) @ (rng.normal(0, 1, (12, 1)) + rng.normal(0, 0.5, (12, 2))))
    return t, failing((parts / parts.mean(axis=0)).sum(axis=1), rng.uniform(0.1, 0.6))


def dozen_settings(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Seven smooth inputs, three switches and two categories, which all shift one threshold."""
    t, shares = measured(rng, rows, 7)
    load = bent(rng, shares)
    for number in range(3):
        t[f"on{number}"] = rng.integers(2, size=rows)
        load += rng.normal(0, 0.7) * t[f"on{number}"].to_numpy()
    for name, count in (("policy", 3), ("site", 5)):
        codes = rng.integers(count, size=rows)
        t[name] = [f"{name}{code}" for code in codes]
        load += rng.normal(0, 0.6, count)[codes]
    return t, failing(load, rng.uniform(0.1, 0.6))


def options(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Three smooth inputs and five choices among named options."""
    t, shares = measured(rng, rows, 3)
    load = bent(rng, shares)
    for number, count in enumerate((2, 2, 3, 3, 4)):
        codes = rng.integers(count, size=rows)
        t[f"choice{number}"] = np.array(list("abcd"))[codes]
        load += rng.normal(0, 0.6, count)[codes]
    return t, failing(load, rng.uniform(0.1, 0.6))


def law(name: str, load: Callable[[pd.DataFrame], pd.Series], **ranges: tuple[float, float]) -> Problem:
    """A textbook formula with 3% noise, beside two inputs that do not matter."""

    def problem(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
        t = uniform(rng, rows, **ranges, day=(1, 365), wind=(0, 20))
        return t, failing(load(t) * rng.normal(1, 0.03, rows), rng.uniform(0.2, 0.5))

    problem.__name__ = f"law_{name}"
    return problem


PROBLEMS: list[Problem] = [
    *(braking, rare_crashes, coupled_nodes, many_causes, two_limits, disc, flaky_boxes, no_signal),
    *(dense_linear, dense_smooth, curved, noisy, wide, correlated, searched, scenarios, boxes, switches),
    law("beam", lambda t: t.force * t.length**3 / t.height**3, force=(1, 9), length=(1, 4), height=(0.1, 0.3)),
    law("pendulum", lambda t: (t.mass / t.stiffness) ** 0.5, mass=(200, 600), stiffness=(1e4, 6e4)),
    law("stopping", lambda t: (t.v * t.delay + t.v**2 / 14) / t.gap, v=(5, 40), delay=(0.3, 2), gap=(20, 140)),
    law("wall", lambda t: t.area * (t.t_in - t.t_out) / t.d, area=(5, 30), t_in=(16, 30), t_out=(-20, 12), d=(1, 4)),
    law("sag", lambda t: 30 - t.voltage + t.current * t.ohms, voltage=(20, 28), current=(1, 30), ohms=(0.05, 0.5)),
    law("pipe", lambda t: t.flow**2 * t.length / t.bore**4, flow=(1, 8), length=(5, 60), bore=(2, 5)),
    law("energy", lambda t: t.mass * (t.v**2 / 2 + 9.81 * t.fall), mass=(50, 150), v=(1, 15), fall=(0, 8)),
    *(coin_flips, long_tails, resonance, crossing, control_points),
    *(dozen, dozen_factors, dozen_settings, options),
]  # fmt: skip


def table_of(problem: Problem, rows: int, seed: int) -> pd.DataFrame:
    table, margin = problem(np.random.default_rng([seed, PROBLEMS.index(problem)]), rows)
    return table.assign(margin=margin, verdict=np.where(margin < 0, "fail", "pass"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for problem in PROBLEMS:
        table_of(problem, args.rows, args.seed).to_csv(args.folder / f"{problem.__name__}.csv", index=False)


if __name__ == "__main__":
    main()

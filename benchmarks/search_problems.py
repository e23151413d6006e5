"""Formulas and toy models with a rare failure, for search.py. They are stand-ins for simulators.

A margin takes an array for each input, with a row per test, and is below 0 where a test fails and NaN where it errs.
Where a problem has a hidden place, the seed moves it. Those in `CONFIRMING` played no part in designing the search.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Problem:
    inputs: dict[str, dict[str, Any]]
    margin: Callable[..., np.ndarray]
    """Takes a generator of the trial's hidden numbers and then the inputs. It gives a column for each requirement."""
    constraints: tuple[str, ...] = ()
    noise: float = 0.0


def signal(count, low=0, high=1, **more):
    return {"type": "signal", "segments": count, "low": low, "high": high, **more}


def real(low=0, high=1):
    return {"type": "real", "low": low, "high": high}


def scalars(count, margin, **more):
    """Inputs from 0 to 1, which `margin` gets as one array."""
    inputs = {f"x{number}": real() for number in range(count)}
    return Problem(inputs, lambda rng, *columns: margin(rng, np.column_stack(columns)), **more)


def steps(*signals, each=8):
    return zip(*(np.repeat(values, each, axis=1).T for values in signals), strict=True)


def distance(rng, x, count):
    """To a hidden place in the first `count` inputs, along tilted axes of unlike lengths."""
    axes = np.linalg.qr(rng.normal(size=(count, count)))[0] * rng.uniform(0.6, 1.5, count)
    return np.linalg.norm((x[:, :count] - rng.uniform(0.15, 0.85, count)) @ axes, axis=1)


# Signals


def drive(throttle, brake):
    """Speeds, engine speeds and gears of a car with an automatic gearbox, every 0.2 s."""
    speed, gear, rows = np.zeros(len(throttle)), np.zeros(len(throttle), int), []
    ratios, shifts = np.array([3.4, 2.0, 1.35, 1.0]), np.array([-99, 12, 26, 44, 999])
    for gas, pedal in steps(throttle, brake):
        turns = 600 + 28 * speed * ratios[gear] + 900 * gas
        speed = np.maximum(speed + 0.2 * (4.2 * gas * ratios[gear] - 5 * pedal - 0.3 - 2e-4 * speed**2), 0)
        gear = gear + (speed > shifts[gear + 1] * (1 + 1.1 * gas)) - (speed < shifts[gear] * (0.7 + 0.8 * gas))
        rows.append((speed, turns, gear))
    return np.moveaxis(rows, 0, 2)


def quiet_speed(rng, throttle, brake):
    speed, turns, _ = drive(throttle, brake)
    return np.maximum((62 - speed.max(axis=1)) / 62, (turns.max(axis=1) - 3300) / 3300)


def stop_and_go(rng, throttle, brake):
    speed = drive(throttle, brake)[0]
    return np.max([50 - speed[:, :60].max(axis=1), speed[:, 60:115].min(axis=1) - 8, 55 - speed[:, -1]], axis=0)


def windup(rng, demand):
    level, total, error = (np.zeros(len(demand)) for _ in range(3))
    worst = 0
    for (wanted,) in steps(demand):
        error = wanted - level
        total = total + 0.05 * error
        level = level + 0.1 * (np.clip(2 * error + total, 0, 0.9) - level)
        worst = np.maximum(worst, level - wanted - 0.8 * np.abs(wanted - 0.3) + 0.1 * total)
    return 0.66 - worst


def swing(force, period, damping, softening=False):
    place, speed, places = np.zeros(len(force)), np.zeros(len(force)), []
    turn = 2 * np.pi / period / 6
    for (push,) in steps(force, each=6):
        speed = speed + turn**2 * (push - (np.sin(place) if softening else place)) - 2 * damping * turn * speed
        places.append(place := place + speed)
    return np.transpose(places)


def resonance(rng, force):
    period = rng.uniform(3, 9)
    best = np.abs(swing(np.eye(1, force.shape[1]), period, 0.02)).reshape(-1, 6).sum(axis=0).max()
    return 0.88 - np.abs(swing(force, period, 0.02)).max(axis=1) / best


def pendulum(rng, force):
    return 2.9 - np.abs(swing(0.2 * force, 6, 0.005, softening=True)).max(axis=1)


def slosh(rng, acceleration, fill):
    return 8.2 - np.abs(swing(acceleration, 7 + 4 * fill, 0.03)).max(axis=1) * (1.3 - (fill - 0.6) ** 2)


def heat_soak(rng, load, speed, ambient):
    core, case, worst = 0, 0, 0
    for work, air in steps(load, speed, each=4):
        core = core + 0.05 * (4 * work * air * (1.3 - air) - core)
        case = case + 0.2 * (core - case * (1 + 4 * air))
        worst = np.maximum(worst, case)
    return 1.2 - worst - 0.2 * ambient


def following(rng, lead):
    gap, ahead, own, pull, least = 30, np.full(len(lead), 15.0), 15, 0, 99
    for (push,) in steps(lead):
        ahead = np.clip(ahead + 0.25 * push, 0, 35)
        pull = pull + 0.25 * (np.clip(0.15 * (gap - 8 - 1.4 * own) + 0.5 * (ahead - own), -3.5, 2) - pull)
        own = np.maximum(own + 0.25 * pull, 0)
        least = np.minimum(least, gap := gap + 0.25 * (ahead - own))
    return least + 105


def bands(rng, u):
    """A fault that needs three levels in turn."""
    edges, levels = np.sort(rng.choice(np.arange(2, 20, 3), 3, replace=False)), rng.uniform(0.1, 0.9, 3)
    return (
        np.max([np.abs(u[:, at : at + 2] - level).max(axis=1) for at, level in zip(edges, levels, strict=True)], 0)
        - 0.06
    )


def curve(rng, u):
    hidden = 0.5 + 0.35 * np.sin(np.linspace(0, rng.uniform(3, 7), u.shape[1]) + rng.uniform(0, 6))
    return np.sqrt(((u - hidden) ** 2).mean(axis=1)) - 0.09


def pulse(rng, u, v):
    """One signal must jump at a hidden moment, after the other has been high for long."""
    at = rng.integers(12, 26)
    return (
        1.85
        - (u[:, at : at + 2].mean(axis=1) - u[:, at - 3 : at].mean(axis=1))
        - v[:, :at].mean(axis=1)
        + 0.3 * v[:, at + 1]
    )


def battery(rng, current):
    """A deep discharge trips a guard that limits the current, so the voltage dips most just short of it."""
    charge, tripped, least = 1.0, False, 9
    for (asked,) in steps(current, each=3):
        drawn = np.where(tripped, 0.2 * asked, asked)
        charge = charge - 0.03 * drawn
        tripped = tripped | ((charge < 0.45) & (drawn > 0.6) & (charge > 0.3))
        least = np.minimum(least, 3 + charge - 0.6 * drawn)
    return least - 2.3


def chatter(rng, u):
    """Wear grows with every reversal, but only steps of middling size get past the filter."""
    moves = np.diff(u, axis=1)
    return 0.75 - np.exp(-(((np.abs(moves) - 0.5) / 0.2) ** 2)).mean(axis=1) * (0.5 + u.mean(axis=1)).clip(0, 1)


def rollover(rng, steering, speed):
    roll = swing(steering * (0.4 + 0.6 * speed), 8, 0.15)
    return 3.1 - np.abs(roll).max(axis=1)


def tanks(rng, inflow, valve):
    upper, lower, worst = 0.2, 0.2, 0
    for supply, opening in steps(inflow, valve, each=4):
        passed = 0.25 * opening * np.sqrt(upper)
        upper, lower = np.clip(upper + 0.06 * supply - passed, 0, 2), np.maximum(lower + passed - 0.07 * lower, 0)
        worst = np.maximum(worst, lower)
    return 1.82 - worst


def late_hold(rng, u):
    """A lagging output must stay within a narrow band for the last third, after a peak."""
    state, rows = 0, []
    for (value,) in steps(u, each=3):
        rows.append(state := state + 0.15 * (value - state))
    rows = np.transpose(rows)
    return np.maximum(0.9 - rows[:, :30].max(axis=1), np.abs(rows[:, 40:] - rng.uniform(0.2, 0.6)).max(axis=1) - 0.03)


def circle(rng, east, north):
    """An orbit builds up only if the two forces are a quarter of a swing apart."""
    x, y = swing(east, 8, 0.05), swing(north, 8, 0.05)
    return 4.6 - np.hypot(x, y)[:, -24:].min(axis=1)


# Single values


def wells(rng, x):
    """Four wells, of which only the deepest fails."""
    depths = [1, 0.8, 0.6, 0.5]
    return 0.93 - np.max([depth * np.exp(-3 * distance(rng, x, 5) ** 2) for depth in depths], axis=0)


def decoy(rng, x):
    return np.minimum(distance(rng, x, 4) - 0.06, 0.15 + 0.6 * distance(rng, x[:, ::-1], 5))


def valley(rng, x):
    z = 4 * x - 2
    return (100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (1 - z[:, :-1]) ** 2).sum(axis=1) - 1.5


def ripples(rng, x):
    z = x - rng.uniform(0.2, 0.8, x.shape[1])
    return np.sqrt((z**2).mean(axis=1)) + 0.08 * (1 - np.cos(30 * z).mean(axis=1)) - 0.06


def stairs(rng, x):
    return np.floor(8 * distance(rng, x, 5)) - 0.5


def mesa(rng, x):
    return np.minimum(distance(rng, x, 4), 0.35) - 0.05


def ridge(rng, x):
    balance = (x[:, :4] - rng.uniform(0.3, 0.7, 4)) @ rng.uniform(0.5, 1.5, 4)
    return 6 * np.abs(balance) + (1 - x[:, 4]) + x[:, 5] + 2 * np.abs(x[:, 0] - x[:, 6] ** 2) - 0.15


def corner(rng, x):
    weights = rng.exponential(size=x.shape[1])
    return np.abs(x - rng.integers(2, size=x.shape[1])) @ weights / weights.sum() - 0.05


def ends_and_middles(rng, x):
    return 2 * distance(rng, x, 3) ** 2 + np.abs(x[:, 3:8] - rng.integers(2, size=5)).mean(axis=1) - 0.04


def few_of_many(rng, x):
    return distance(rng, x[:, rng.permutation(x.shape[1])], 3) - 0.04


def all_at_once(rng, x):
    return (np.abs(x - rng.uniform(0.1, 0.9, x.shape[1])) * 10 ** rng.uniform(-0.3, 0.3, x.shape[1])).max(axis=1) - 0.06


def throw(rng, x):
    speed, angle, bearing, wind = 20 + 40 * x[:, 0], 0.2 + 1.1 * x[:, 1], x[:, 2] - 0.5, 10 * x[:, 3] - 5
    time = 2 * speed * np.sin(angle) / 9.8
    reach = speed * np.cos(angle) * time
    miss = np.hypot(reach * np.cos(bearing) - rng.uniform(100, 200), reach * np.sin(bearing) + wind * time - 30)
    return miss + 8 * np.abs(time - 6) - 4


def decades(rng, x):
    """A margin that spans many orders of size."""
    return np.exp(12 * distance(rng, x, 4)) - 2.2


def tuned_circuit(rng, x):
    ratio = (0.5 + 2 * x[:, 0]) * np.sqrt((0.3 + x[:, 1]) * (0.3 + x[:, 2]))
    gain = 1 / np.hypot(1 - ratio**2, ratio * (0.02 + 0.1 * x[:, 3] + 0.2 * (x[:, 1] - 0.4) ** 2))
    return 30 - gain * (0.6 + 0.4 * x[:, 4])


def braking(rng, x):
    """The car warns late only for a target that is first seen in a narrow band of offsets."""
    speed, grip, offset = 10 + 25 * x[:, 0], 4 + 5 * x[:, 1], x[:, 2] - rng.uniform(0.2, 0.8)
    late = 0.4 + 1.2 * np.exp(-((offset / 0.1) ** 2)) * x[:, 3]
    return 14 + 5.2 * speed - speed * late - speed**2 / 2 / grip + 10 * np.abs(x[:, 4] - 0.5)


def cliff(rng, x):
    """The margin falls towards an edge, beyond which a guard makes all well."""
    toward = x[:, :3].mean(axis=1)
    return np.where(toward > 0.7, 1, 0.7 - toward) + 0.5 * distance(rng, x[:, 3:], 2) - 0.04


def waves(rng, x):
    phases = rng.uniform(0, 6, x.shape[1])
    return 0.92 - (np.sin(9 * x + phases) * (0.85 + 0.15 * x)).mean(axis=1)


# Types, constraints, noise, several requirements, verdicts alone and errors


def modes(rng, mode, road, lanes, *numbers):
    x = np.column_stack(numbers)
    by_mode = np.array([distance(rng, x, 3) + floor for floor in rng.permutation([0, 0.15, 0.2, 0.3, 0.4])])
    chosen = by_mode[np.searchsorted(list("abcde"), mode), np.arange(len(x))]
    return chosen + 0.2 * (road != "ice") + 0.05 * np.abs(lanes - 3) - 0.08


def counts(rng, *numbers):
    return np.abs(np.column_stack(numbers) - rng.integers(1, 12, len(numbers))).sum(axis=1) - 1.5


def shared_load(rng, x):
    return 1.93 - x @ rng.permutation([1, 0.95, 0.6, 0.5, 0.4, 0.3, 0.3, 0.2]) * (1 + 0.02 * x[:, 0])


def three_limits(rng, x):
    """Two requirements that come close and never fail, and one in other units that does."""
    return np.c_[0.01 + x[:, 0] * x[:, 1], 1000 * (distance(rng, x, 4) - 0.09), 0.1 + distance(rng, x, 5)]


def verdicts_alone(rng, u, gain):
    fails = (u[:, :6].min(axis=1) > 0.8) & (u[:, -5:].max(axis=1) < 0.2) & (gain > 0.7)
    return np.where(fails, -np.inf, np.inf)


def crashes(rng, x):
    """It errs at the end of one range, and in a third of the space."""
    return np.where(
        (x[:, 0] == 0) | (x[:, 4] + x[:, 5] > 1.2), np.nan, distance(rng, x, 4) - 0.07 + 0.05 * (1 - x[:, 4])
    )


def brink(rng, x):
    """The failures lie just short of where it errs."""
    load = x[:, :3].mean(axis=1)
    return np.where(load > 0.8, np.nan, 0.77 - load + 0.3 * distance(rng, x[:, 3:], 2))


PEDALS = {"throttle": signal(20), "brake": signal(20)}
KINDS = {
    "mode": {"type": "category", "values": list("abcde")},
    "road": {"type": "category", "values": ["dry", "wet", "ice"]},
    "lanes": {"type": "integer", "low": 1, "high": 6},
}
DESIGNING = {
    "quiet_speed": Problem(PEDALS, quiet_speed),
    "stop_and_go": Problem(PEDALS, stop_and_go),
    "windup": Problem({"demand": signal(20)}, windup),
    "resonance": Problem({"force": signal(30, -1)}, resonance),
    "pendulum": Problem({"force": signal(24, -1)}, pendulum),
    "slosh": Problem({"acceleration": signal(24, -1, max_step=0.8), "fill": real()}, slosh),
    "heat_soak": Problem({"load": signal(15), "speed": signal(15), "ambient": real()}, heat_soak),
    "bands": Problem({"u": signal(20)}, bands),
    "curve": Problem({"u": signal(16)}, curve),
    "pulse": Problem({"u": signal(30), "v": signal(30)}, pulse),
    "battery": Problem({"current": signal(20)}, battery),
    "chatter": Problem({"u": signal(16)}, chatter),
    "wells": scalars(6, wells),
    "decoy": scalars(7, decoy),
    "valley": scalars(4, valley),
    "ripples": scalars(4, ripples),
    "stairs": scalars(6, stairs),
    "mesa": scalars(6, mesa),
    "ridge": scalars(8, ridge),
    "corner": scalars(20, corner),
    "ends_and_middles": scalars(10, ends_and_middles),
    "few_of_many": scalars(25, few_of_many),
    "throw": scalars(5, throw),
    "tuned_circuit": scalars(6, tuned_circuit),
    "cliff": scalars(6, cliff),
    "modes": Problem(KINDS | {"x": real(), "y": real(), "z": real()}, modes),
    "shared_load": scalars(8, shared_load, constraints=(" + ".join(f"x{each}" for each in range(8)) + " <= 2",)),
    "noisy": scalars(6, lambda rng, x: distance(rng, x, 5) - 0.05, noise=0.04),
    "three_limits": scalars(6, three_limits),
    "crashes": scalars(6, crashes),
}
CONFIRMING = {
    "following": Problem({"lead": signal(20, -5, 3)}, following),
    "rollover": Problem({"steering": signal(20, -1, max_step=1), "speed": signal(20, max_step=0.2)}, rollover),
    "tanks": Problem({"inflow": signal(18), "valve": signal(18)}, tanks),
    "late_hold": Problem({"u": signal(20)}, late_hold),
    "circle": Problem({"east": signal(16, -1), "north": signal(16, -1)}, circle),
    "all_at_once": scalars(6, all_at_once),
    "decades": scalars(5, decades),
    "braking": scalars(7, braking),
    "waves": scalars(5, waves),
    "counts": Problem({f"n{each}": {"type": "integer", "low": 0, "high": 12} for each in range(6)}, counts),
    "verdicts_alone": Problem({"u": signal(20), "gain": real()}, verdicts_alone),
    "brink": scalars(6, brink),
}

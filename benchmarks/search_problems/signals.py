"""Toy models that are driven by signals."""

import numpy as np

from search_problems.problem import Problem, real, signal


def steps(*signals, each=8):
    return zip(*(np.repeat(values, each, axis=1).T for values in signals), strict=True)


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


PEDALS = {"throttle": signal(20), "brake": signal(20)}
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
}
CONFIRMING = {
    "following": Problem({"lead": signal(20, -5, 3)}, following),
    "rollover": Problem({"steering": signal(20, -1, max_step=1), "speed": signal(20, max_step=0.2)}, rollover),
    "tanks": Problem({"inflow": signal(18), "valve": signal(18)}, tanks),
    "late_hold": Problem({"u": signal(20)}, late_hold),
    "circle": Problem({"east": signal(16, -1), "north": signal(16, -1)}, circle),
}

"""Toy controllers under requirements with windows of time, as in the benchmarks of falsification."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from search_problems.problem import Problem, real, signal
from search_problems.signals import PEDALS, drive, steps


def windows(values, width):
    return sliding_window_view(values, width, axis=1)


def early_speed(rng, throttle, brake):
    """While the engine stays quiet throughout, the car is slow for the first twelve seconds."""
    speed, turns, _ = drive(throttle, brake)
    return np.maximum(53 - speed[:, :60].max(axis=1), (turns.max(axis=1) - 3600) / 60)


def hunting(rng, throttle, brake):
    """The gearbox must not change often within ten seconds, least of all on a drive that ends fast."""
    speed, _, gear = drive(throttle, brake)
    changes = np.abs(np.diff(gear, axis=1))
    return 10 - windows(changes, 50).sum(axis=2).max(axis=1) - speed[:, -40:].mean(axis=1) / 40


def levitation(rng, wanted):
    """A magnet's pull depends on the height, and so does the time that it takes to settle."""
    height, speed, errors = np.full(len(wanted), 0.5), 0, []
    for (aim,) in steps(wanted, each=12):
        speed = speed + 0.5 * (0.6 + height) * (aim - height) - (0.14 + 1.2 * (height - 0.65) ** 2).clip(0, 0.9) * speed
        height = height + 0.5 * speed
        errors.append(np.abs(height - aim) - 0.1 * aim)
    return 0.22 - windows(np.transpose(errors), 12).mean(axis=2).max(axis=1)


def mixture(rng, pedal, turns):
    """Fuel clings to a cold wall, so the mixture runs lean when the pedal is pressed after a long idle."""
    air, film, heat, worst = 0.3, 0.3, 0.5, 0
    for (asked,) in steps(pedal, each=5):
        air = air + (0.3 + 0.5 * turns) * (0.15 + asked - air)
        heat = heat + 0.04 * (air - heat)
        film = film + (0.1 + 0.3 * heat) * (air - film)
        worst = np.maximum(worst, (air - film) / (0.4 + air) * (1 - 2 * (turns - 0.6) ** 2))
    return 0.447 - worst


def lane(rng, bend, wind):
    """The steering has a limit and a limit on its rate."""
    offset, heading, wheel, worst = 0, 0, np.zeros(len(bend)), 0
    for curvature, gust in steps(bend, wind, each=6):
        wheel = wheel + (np.clip(0.8 * curvature - 0.5 * offset - 1.6 * heading, -1.3, 1.3) - wheel).clip(-0.3, 0.3)
        heading = heading + 0.15 * (wheel - curvature)
        offset = offset + 0.3 * (heading + 0.2 * gust)
        worst = np.maximum(worst, np.abs(offset))
    return 9 - worst


def glucose(rng, meals, exercise):
    """A pump answers late, so the level falls too low some time after a meal."""
    level, insulin, acting, levels = np.full(len(meals), 1.0), 0, 0, []
    for food, effort in steps(meals, exercise, each=5):
        insulin = insulin + 0.12 * ((level - 1).clip(0, 1.5) - insulin)
        acting = acting + 0.12 * (insulin - acting)
        level = level + 0.15 * food + 0.03 * (1 - level) - 0.12 * acting * level * (1 + effort)
        levels.append(level)
    return windows(np.transpose(levels), 8).max(axis=2).min(axis=1) - 0.275


def boiler(rng, demand, feed):
    """The pressure must leave a band now and then, or a valve sticks."""
    pressure, fire, rows = np.full(len(demand), 0.2), 0, []
    for steam, water in steps(demand, feed, each=5):
        fire = fire + 0.2 * (water * (1.4 - pressure) - fire)
        pressure = pressure + 0.2 * (fire - steam * pressure - 0.1 * pressure)
        rows.append(np.abs(pressure - 0.62))
    return windows(np.transpose(rows), 45).max(axis=2).min(axis=1) - 0.002


def backlog(rng, arrivals, size):
    """A second server starts when the queue is long, and then stays on for a while."""
    queue, boost, rows = np.zeros(len(arrivals)), 0, []
    for rate, weight in steps(arrivals, size, each=5):
        boost = np.where(queue > 3, 1, 0.93 * boost)
        queue = np.maximum(queue + rate * (0.3 + weight) - 0.45 - 1.6 * boost, 0)
        rows.append(queue)
    return 2.35 - windows(np.transpose(rows), 40).mean(axis=2).max(axis=1)


DESIGNING = {
    "early_speed": Problem(PEDALS, early_speed),
    "hunting": Problem(PEDALS, hunting),
    "levitation": Problem({"wanted": signal(10)}, levitation),
    "mixture": Problem({"pedal": signal(20), "turns": real()}, mixture),
    "lane": Problem({"bend": signal(16, -1), "wind": signal(16, -1)}, lane),
    "glucose": Problem({"meals": signal(20), "exercise": signal(20)}, glucose),
    "boiler": Problem({"demand": signal(16), "feed": signal(16)}, boiler),
    "backlog": Problem({"arrivals": signal(20), "size": signal(20)}, backlog),
}

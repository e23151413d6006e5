"""Numbers with as few digits as will do."""

import numpy as np


def significant(value: float, count: int) -> float:
    return float(f"{value:.{count - 1}e}")


def digits(value: float) -> int:
    """How many significant digits `value` has."""
    return len(f"{abs(value):.14e}".partition("e")[0].replace(".", "").rstrip("0"))


def roundest(lows: np.ndarray, highs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The roundest number in each interval (low, high], and how many places finer it is than the whole range."""
    if not len(lows):
        return lows, lows
    top = int(np.floor(np.log10(max(highs.max() / 2 - lows.min() / 2, 1e-280) * 2)))
    exponents = top + 1 - np.arange(17)
    # Fives come before the other digits of the same place.
    exponents, strides = np.repeat(np.minimum(exponents, 307), 2), np.tile([5, 1], 17)
    units = (strides * 10.0**exponents)[:, None]
    with np.errstate(all="ignore"):
        counts = np.round((lows / 2 + highs / 2) / units)
        counts += counts * units <= lows
        fits = (counts * units > lows) & (counts * units <= highs)
    level = fits.argmax(axis=0)
    wholes = counts[level, np.arange(len(lows))] * strides[level]
    # Through text, since 3 * 0.1 is not 0.3.
    numbers = [
        float(f"{whole:.0f}e{exponent}")
        for whole, exponent in zip(wholes.tolist(), exponents[level].tolist(), strict=True)
    ]
    found = fits.any(axis=0)
    return np.where(found, numbers, highs), np.where(found, np.maximum(level - 2, 0) / 2, 16)

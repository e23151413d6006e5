"""The paper's fitness functions.

Of the tests that a condition covers, `hits` have the wanted verdict and `misses` the other; the training set has
`wanted` and `others` such tests in all.
"""

import math


def ochiai(hits: int, misses: int, wanted: int, others: int) -> float:
    return hits / math.sqrt(wanted * (hits + misses)) if hits else 0.0


def tarantula(hits: int, misses: int, wanted: int, others: int) -> float:
    if not hits:
        return 0.0
    return (hits / wanted) / (hits / wanted + misses / others) if misses else 1.0


def naish(hits: int, misses: int, wanted: int, others: int) -> float:
    return (hits / wanted if hits else 0.0) - misses / (1 + others)


FITNESS = {"ochiai": ochiai, "tarantula": tarantula, "naish": naish}

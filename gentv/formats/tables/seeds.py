"""A suite's own seeds."""

import re
from collections.abc import Collection

import numpy as np

from gentv.data.names import words_of
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table

_NAME = re.compile(r"((random|rng|sim|sv) )?seed")
_SEED = re.compile(r"([0-9]{1,20})(?:\.0*)?|0[xX]([0-9a-fA-F]{1,16})")
_ANY_SEED = ("", "random", "auto", "none", "-1", "-1.0")


def seed_position(table: Table, inputs: Collection[int]) -> int | None:
    """`inputs` are the positions of the inputs' columns."""
    return next(
        (at for at, name in enumerate(table.names) if _NAME.fullmatch(words_of(name)) and at not in inputs), None
    )


def read_seeds(table: Table, position: int) -> np.ndarray:
    """-1 where GenTV is to choose the seed."""
    seeds = np.full(len(table), -1, np.int64)
    for row, cell in enumerate(table.text(position).to_pylist()):
        found = _SEED.fullmatch(cell.strip())
        if found and (seed := int(found[1]) if found[1] else int(found[2], 16)) < 2**63:
            seeds[row] = seed
        elif cell.strip().lower() not in _ANY_SEED:
            raise GenTVError(
                f"{table.place(position, row)}: {cell!r:.60} is no seed. Give a whole number from 0 to 2^63 - 1, or "
                "leave it blank."
            )
    return seeds

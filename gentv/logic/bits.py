"""Sets of tests as the bits of one integer, where `&`, `|` and counting cost almost nothing."""

import numpy as np


def pack(mask: np.ndarray) -> int:
    return int.from_bytes(np.packbits(mask).tobytes())

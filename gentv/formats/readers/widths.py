"""Numbers of any width as 64-bit floats."""

import numpy as np
import numpy.typing as npt
import pyarrow as pa


def widened(values: npt.ArrayLike) -> np.ndarray:
    """A 32-bit 0.3 becomes 0.3. A plain cast would give 0.30000001192, which fails `<= 0.3`."""
    given = np.asarray(values)
    if given.dtype.kind != "f" or given.dtype.itemsize >= 8:
        return given.astype(float)
    if given.dtype.itemsize < 4:
        return given.astype(str).astype(float)
    # Arrow writes the shortest decimal that gives the same 32 bits, and is far quicker at it than NumPy.
    shown = pa.array(given.astype(np.float32).ravel()).cast(pa.string())
    return np.array(shown.cast(pa.float64())).reshape(given.shape)

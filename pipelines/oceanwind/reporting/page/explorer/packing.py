"""Maps as short text, in blocks that `atlas.js` decodes only when it needs them."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.units import Integers

BLOCK = 16_384
"""Cells. A click decodes one block of each layer that it shows, and a map all of one layer's."""

_MISSING, _LARGEST = -(2**31), 2**31 - 1


def packed(values: NDArray[Any], decimals: int = 0) -> str:
    """Return rounded numbers as text: their differences, a byte at a time, deflated."""
    rounded = np.rint(values.astype(float) * 10**decimals).clip(-_LARGEST, _LARGEST)
    whole = np.nan_to_num(rounded, nan=_MISSING).astype("<i4").ravel()
    steps = np.diff(whole, prepend=whole.dtype.type(0))
    # Folding the sign into the lowest bit leaves the high bytes of small differences empty.
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    # Noise holds no phrases to find again, so looking only for runs is both quicker and shorter.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    deflated = b"".join(
        deflater.compress(plane.tobytes()) + deflater.flush(zlib.Z_BLOCK) for plane in planes
    )
    return base64.b64encode(deflated + deflater.flush()).decode()


def packed_blocks(values: NDArray[Any], decimals: int) -> str:
    """Return a line for each block of each layer. The last axis is that of the cells."""
    cells = values.shape[-1]
    return "\n".join(
        packed(layer[first : first + BLOCK], decimals)
        for layer in values.reshape(-1, cells)
        for first in range(0, cells, BLOCK)
    )


def best_cells(counts: NDArray[Any], side: int) -> Integers:
    """Return the best-observed cell of each square that has data, numbered along rows.

    An average would be no cell's return level or flag, and a regular sample would lose coasts.

    >>> best_cells(np.array([[1, 5, 0], [2, 0, 0], [0, 0, 3]]), 2)
    array([1, 8])
    """
    padded = np.pad(counts, [(0, -size % side) for size in counts.shape])
    rows, columns = (size // side for size in padded.shape)
    squares = padded.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows, columns, -1)
    row, column = np.nonzero(squares.any(axis=2))
    up, across = np.divmod(squares.argmax(axis=2)[row, column], side)
    return (row * side + up) * counts.shape[1] + column * side + across

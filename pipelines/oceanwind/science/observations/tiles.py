"""The one-degree tiles by which the observation store is ordered.

Tiles are numbered along a Z-order curve, so a square of neighbours has consecutive numbers and is
one byte range of a stored object. A position is its tile and its steps north and east of the
tile's south-west corner. Rows count from the south pole and columns from 180 W.
"""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.units import Floats

Tiles = NDArray[np.uint16]
Steps = NDArray[np.uint16]

STEPS_PER_DEGREE = 60_000
"""About 2 m. The cell edges of every round resolution fall on whole steps."""

TILE_COUNT = 180 * 360


def _z_order() -> NDArray[np.intp]:
    row, column = np.divmod(np.arange(TILE_COUNT), 360)
    code = np.zeros(TILE_COUNT, dtype=np.int64)
    for bit in range(9):
        code |= (column >> bit & 1) << 2 * bit | (row >> bit & 1) << 2 * bit + 1
    return np.argsort(code)


_ORDER = _z_order()
TILE_ROW, TILE_COLUMN = np.divmod(_ORDER, 360)
TILE_AT = np.argsort(_ORDER).astype(np.uint16).reshape(180, 360)


def tile_at(south: int, west: int) -> int:
    """Return the number of the tile with this south-west corner, in either longitude convention."""
    return int(TILE_AT[south + 90, (west + 180) % 360])


def pack_position(lat: Floats, lon: Floats) -> tuple[Tiles, Steps, Steps]:
    """Return tile, steps north and steps east, rounded down so that no point changes cell."""
    return _pack_position(lat, lon, TILE_AT.reshape(-1))


def unpack_position(tile: Tiles, north: Steps, east: Steps) -> tuple[Floats, Floats]:
    """Return latitude and longitude (-180 to 180) in degrees.

    >>> unpack_position(*pack_position(np.array([-36.25]), np.array([200.5])))
    (array([-36.25]), array([-159.5]))
    """
    return (
        TILE_ROW[tile] - 90 + north / STEPS_PER_DEGREE,
        TILE_COLUMN[tile] - 180 + east / STEPS_PER_DEGREE,
    )


@kernel
def _pack_position(lat: Floats, lon: Floats, tile_table: Tiles) -> tuple[Tiles, Steps, Steps]:
    tile = np.empty(lat.size, np.uint16)
    north = np.empty(lat.size, np.uint16)
    east = np.empty(lat.size, np.uint16)
    # Division of unsigned 32-bit integers, and a loop without look-ups, become vector code.
    side, turn = np.uint32(STEPS_PER_DEGREE), np.uint32(360)
    for i in range(lat.size):
        # A ten-thousandth of a step keeps a decimal such as 0.3 on the edge that it means.
        y = np.uint32(min((lat[i] + 90.0) * STEPS_PER_DEGREE + 1e-4, 180 * STEPS_PER_DEGREE - 1))
        x = np.uint32((lon[i] + 540.0) * STEPS_PER_DEGREE + 1e-4)
        row, column = np.uint32(y // side), np.uint32(x // side)
        north[i], east[i] = y - row * side, x - column * side
        tile[i] = row * turn + column % turn
    for i in range(lat.size):
        tile[i] = tile_table[tile[i]]
    return tile, north, east

"""The twelve 30 degree sectors of a wind rose. The first is centred on north."""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.units import DIRECTION_STEPS, NO_DIRECTION, Directions, Floats, Speeds

SECTOR_CENTRES = np.arange(0.0, 360.0, 30.0)


@kernel
def sector_of(direction: Directions, speed: Speeds) -> NDArray[np.int8]:
    """Return each wind's sector, or -1 if it has no direction.

    A calm has none: stations log it as 0 degrees, which would swell the northern sector.

    >>> direction = np.array([3450, 149, 150, NO_DIRECTION, 0], dtype=np.uint16)
    >>> sector_of(direction, np.array([500, 500, 500, 500, 0], dtype=np.uint16))
    array([ 0,  0,  1, -1, -1], dtype=int8)
    """
    sector, width = np.empty(speed.size, np.int8), np.uint32(30 * DIRECTION_STEPS)
    for i in range(speed.size):
        turned = np.uint32(direction[i] + width // 2)
        known = (direction[i] != NO_DIRECTION) & (speed[i] != 0)
        sector[i] = np.int8(np.uint32(turned // width) % np.uint32(12)) if known else np.int8(-1)
    return sector


def sector_of_degrees(direction: Floats) -> NDArray[np.int8]:
    """Return the same from degrees, with -1 for NaN."""
    return np.nan_to_num((direction + 15) // 30 % 12, nan=-1).astype(np.int8)

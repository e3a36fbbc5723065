"""The seas where tropical cyclones can decide a design wind."""

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.science.units import Mask

BASINS: dict[str, list[tuple[float, float, float, float]]] = {
    "North Atlantic": [(-98, 9, -20, 32), (-82, 32, -30, 42)],
    "eastern Pacific": [(-180, 8, -85, 26), (-122, 26, -106, 31)],
    "western Pacific": [(104, 5, 180, 36), (124, 36, 175, 42), (98, 7, 104, 14)],
    "northern Indian Ocean": [(52, 10, 74, 23.5), (57, 23.5, 70, 26), (79, 7, 98, 24)],
    "southern Indian Ocean": [(33, -31, 116, -8), (116, -22, 143, -8)],
    "southern Pacific": [(143, -26, 180, -8), (158, -33, 180, -26), (-180, -31, -135, -8)],
}
"""West, south, east and north of where two or more storms of hurricane force came within 300 km in
NOAA's IBTrACS, 1980-2024. They end at 42 N, beyond which winter storms are the stronger."""


def in_cyclone_sea(lat: ArrayLike, lon: ArrayLike) -> Mask:
    """Return which positions lie in a basin. An unknown one does not.

    >>> in_cyclone_sea([24, 56, np.nan], [120, 5, np.nan])
    array([ True, False, False])
    """
    y, x = np.asarray(lat), (np.asarray(lon) + 180) % 360 - 180
    boxes = [box for basin in BASINS.values() for box in basin]
    return np.any([(w <= x) & (x <= e) & (s <= y) & (y <= n) for w, s, e, n in boxes], axis=0)

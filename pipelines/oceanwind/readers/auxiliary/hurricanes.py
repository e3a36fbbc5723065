"""Where tropical cyclones can decide a design wind, from the map in `hurricanes.txt`."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.science.units import Floats

NORTH, DEGREES, YEARS = 42, 2, 45
"""The map begins at this latitude, beyond which winter storms are the stronger, and at 180 W."""


def usual_hurricanes(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Return how many storms of hurricane force come within 300 km in a year, or 0 if few do.

    >>> usual_hurricanes([24, 56, np.nan], [120, 5, np.nan]) > 0
    array([ True, False, False])
    """
    counts = _counts()
    row = np.nan_to_num((NORTH - np.asarray(lat)) // DEGREES, nan=-1).astype(int)
    column = np.nan_to_num((np.asarray(lon) + 180) % 360 // DEGREES).astype(int)
    inside = (row >= 0) & (row < len(counts))
    return np.where(inside, counts[row * inside, column % counts.shape[1]], 0) / YEARS


@cache
def _counts() -> Floats:
    text = (files(__package__) / "hurricanes.txt").read_text(encoding="ascii")
    rows = [line for line in text.splitlines() if not line.startswith("#")]
    return np.array([[0 if mark == "." else 2 ** int(mark) for mark in row] for row in rows], float)

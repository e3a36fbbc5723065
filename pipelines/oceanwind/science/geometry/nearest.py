"""The nearest of many positions on a sphere."""

import numpy as np
import scipy

from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.units import Floats, Integers


def nearest(lat: Floats, lon: Floats, to_lat: Floats, to_lon: Floats) -> tuple[Integers, Floats]:
    """Return which of the `to` positions is nearest to each position, and how far it is in km.

    >>> index, km = nearest(np.zeros(1), np.array([179.5]), np.zeros(2), np.array([178, -179.5]))
    >>> index, km.round()
    (array([1]), array([111.]))
    """
    # The shortest chord belongs to the shortest arc, and space has no seam and no pole.
    _, index = scipy.spatial.KDTree(_in_space(to_lat, to_lon), balanced_tree=False).query(
        _in_space(lat, lon)
    )
    return index, distance_km(lat, lon, to_lat[index], to_lon[index])


def _in_space(lat: Floats, lon: Floats) -> Floats:
    north, east = np.radians(lat), np.radians(lon)
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )

"""Distances on a spherical Earth."""

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.science.units import Floats

EARTH_RADIUS_KM = 6371.0088


def distance_km(lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> Floats:
    """Return great-circle distances between positions in degrees, which broadcast together.

    >>> distance_km(0, 179.5, [0, 90], -179.5).round(1)
    array([  111.2, 10007.6])
    """
    north, to_north = np.radians(lat), np.radians(to_lat)
    east = np.radians(np.subtract(to_lon, lon))
    haversine = (
        np.sin((to_north - north) / 2) ** 2
        + np.cos(north) * np.cos(to_north) * np.sin(east / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))

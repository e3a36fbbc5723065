"""The shoreline, traced where the distance to land is zero."""

from math import ceil, floor
from typing import Any

import numpy as np
import scipy
from contourpy import contour_generator

from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE, Distances
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.units import Floats

Box = tuple[float, float, float, float]
"""West, south, east and north, in degrees. East is above west, and may run on past 180."""


def shore_points(distance: Distances, box: Box, spacing_km: float) -> tuple[Floats, Floats]:
    """Return latitudes and longitudes at even steps along each shore in the box.

    Each shore has a whole number of steps, and one shorter than a quarter step has none.
    """
    lats, lons = [np.empty(0)], [np.empty(0)]
    for line in _contours(*_window(distance, box, 1)).lines(0.0):
        lon, lat = line.T
        along = np.append(0, distance_km(lat[:-1], lon[:-1], lat[1:], lon[1:]).cumsum())
        if along[-1] >= spacing_km / 4:
            count = max(round(along[-1] / spacing_km), 1)
            stops = (np.arange(count) + 0.5) * along[-1] / count
            lats.append(np.interp(stops, along, lat))
            lons.append(np.interp(stops, along, lon))
    lat, lon = np.concatenate(lats), np.concatenate(lons)
    inside = (lon >= box[0]) & (lat >= box[1]) & (lon <= box[2]) & (lat <= box[3])
    return lat[inside], lon[inside]


def land_rings(distance: Distances, box: Box, nodes: int) -> list[Floats]:
    """Return closed rings of (longitude, latitude) around the land, from about `nodes` a side.

    They reach beyond the box, so that no false shore runs along its edge. Holes turn the other way.
    """
    across = max(box[2] - box[0], box[3] - box[1]) * NODES_PER_DEGREE
    lon, lat, values = _window(distance, box, max(round(across / nodes), 1), margin=3)
    if (finer := min(int(nodes / 2 / max(values.shape)), 6)) > 1:
        # The grid's corners would show on a map of a few cells.
        values = scipy.ndimage.zoom(values, finer, mode="nearest")
        lat = np.linspace(lat[0], lat[-1], values.shape[0])
        lon = np.linspace(lon[0], lon[-1], values.shape[1])
    (points,), (starts,) = _contours(lon, lat, values).filled(-np.inf, 0.0)
    return [] if points is None else np.split(points, starts[1:-1])


def _window(
    distance: Distances, box: Box, step: int, margin: int = 0
) -> tuple[Floats, Floats, Distances]:
    def span(low: float, high: float) -> Any:
        first = floor(low * NODES_PER_DEGREE + 1e-6) - margin * step
        return np.arange(first, ceil(high * NODES_PER_DEGREE - 1e-6) + (margin + 1) * step, step)

    columns, rows = span(box[0] + 180, box[2] + 180), span(box[1] + 90, box[3] + 90)
    values = distance[np.ix_(rows.clip(0, len(distance) - 1), columns % (360 * NODES_PER_DEGREE))]
    return columns / NODES_PER_DEGREE - 180, rows / NODES_PER_DEGREE - 90, values


def _contours(lon: Floats, lat: Floats, values: Distances) -> Any:
    return contour_generator(
        lon, lat, values, line_type="Separate", fill_type="ChunkCombinedOffset"
    )

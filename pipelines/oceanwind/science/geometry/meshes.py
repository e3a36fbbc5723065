"""A model's grid as cells with corners: which lie in a region, and which holds a point."""

from functools import cached_property
from typing import Protocol

import numpy as np
import scipy

from oceanwind.science.units import Floats, Integers, Mask

Window = tuple[slice, slice]
"""Rows and columns."""

Region = tuple[float, float, float, float]
"""West, south, east and north, with east beyond west."""

GLOBE: Region = (-180, -90, 180, 90)

_LONE_SPACING = 0.25
"""The size in degrees of the cell of a model that has a single point."""


class Mesh(Protocol):
    """Cells in rows and columns."""

    shape: tuple[int, ...]

    def centres(self, window: Window) -> tuple[Floats, Floats]:
        """Return latitude and longitude by row and column."""

    def windows(self, region: Region) -> list[Window]:
        """Return rectangles that hold every cell that touches the region, each cell once."""

    def locate(self, lat: Floats, lon: Floats) -> tuple[Integers, Integers]:
        """Return the row and column of the cell around each point, or -1 for both."""


def wrapped(degrees: Floats) -> Floats:
    """Return longitudes, or their differences, in -180..180."""
    return (degrees + 180) % 360 - 180


def touch(one: Region, other: Region) -> bool:
    """Tell whether two regions share any area.

    >>> touch((350, 0, 370, 5), (5, 4, 8, 9)), touch((350, 0, 370, 5), (10, 4, 18, 9))
    (True, False)
    """
    start = (other[0] - one[0]) % 360
    across = start < one[2] - one[0] or start + other[2] - other[0] > 360
    return bool(across and one[1] < other[3] and other[1] < one[3])


class Rectilinear:
    """Cells between parallels and meridians, in any order and either longitude convention."""

    def __init__(self, lat: Floats, lon: Floats, lone: float = _LONE_SPACING) -> None:
        self.lat, self.lon = lat, np.unwrap(lon, period=360)
        # A global grid may repeat its first meridian at the end.
        self.lon = self.lon[np.abs(self.lon - self.lon[0]) < 360 - 1e-3]
        steps = [*np.abs(np.diff(self.lat[:2])), *np.abs(np.diff(self.lon[:2])), lone]
        self.south, self.north = np.clip(_edges(self.lat, steps[0]), -90, 90)
        self.west, self.east = _edges(self.lon, steps[0])
        self.shape: tuple[int, ...] = (self.lat.size, self.lon.size)

    @property
    def extent(self) -> Region:
        return self.west.min(), self.south.min(), self.east.max(), self.north.max()

    def centres(self, window: Window) -> tuple[Floats, Floats]:
        lat, lon = np.meshgrid(self.lat[window[0]], wrapped(self.lon[window[1]]), indexing="ij")
        return lat, lon

    def windows(self, region: Region) -> list[Window]:
        west, south, east, north = region
        rows = (self.north > south) & (self.south < north)
        start = (self.west - west) % 360
        columns = (start < east - west) | (start + (self.east - self.west) > 360)
        return [(own, other) for own in _runs(rows) for other in _runs(columns)]

    def locate(self, lat: Floats, lon: Floats) -> tuple[Integers, Integers]:
        first = self.west.min()
        row = _holder(self.south, self.north, lat)
        column = _holder(self.west, self.east, (lon - first) % 360 + first)
        outside = (row < 0) | (column < 0)
        return np.where(outside, -1, row), np.where(outside, -1, column)


class Curvilinear:
    """Cells of a projected or rotated grid, with corners midway between the centres."""

    def __init__(self, lat: Floats, lon: Floats) -> None:
        self.lat, self.lon, self.shape = lat, wrapped(lon), lat.shape
        # On the unit sphere there is no seam. A ring of points is added by extrapolation.
        self._points = np.pad(
            _vectors(lat, lon), ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd"
        )

    def centres(self, window: Window) -> tuple[Floats, Floats]:
        return self.lat[window], self.lon[window]

    @property
    def extent(self) -> Region:
        lat, lon = self.corners
        middle = self.lon[self.shape[0] // 2, self.shape[1] // 2]
        east = wrapped(lon - middle)
        if np.ptp(east) > 180:
            return GLOBE
        return middle + east.min(), lat.min(), middle + east.max(), lat.max()

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """Each cell's four latitudes and longitudes in turn, unwrapped around its centre."""
        p = self._points
        x, y, z = np.moveaxis(p[1:, 1:] + p[1:, :-1] + p[:-1, 1:] + p[:-1, :-1], -1, 0)
        lat, lon = (
            np.degrees(np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], -1))
            for at in (np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))
        )
        return lat, self.lon[..., None] + wrapped(lon - self.lon[..., None])

    @cached_property
    def rotation(self) -> Floats:
        """Degrees anticlockwise from east to the direction in which the columns count up."""
        along = self._points[1:-1, 2:] - self._points[1:-1, :-2]
        east = (along * _vectors(0 * self.lat, self.lon + 90)).sum(-1)
        north = (along * _vectors(self.lat + 90, self.lon)).sum(-1)
        return np.degrees(np.arctan2(north, east))

    def windows(self, region: Region) -> list[Window]:
        west, south, east, north = region
        lat, lon = self.corners
        start = (lon.min(-1) - west) % 360
        touches = (lat.max(-1) > south) & (lat.min(-1) < north)
        touches &= (start < east - west) | (start + np.ptp(lon, axis=-1) > 360)
        return [(own, other) for own in _runs(touches.any(1)) for other in _runs(touches.any(0))]

    def locate(self, lat: Floats, lon: Floats) -> tuple[Integers, Integers]:
        nearest = self._tree.query(_vectors(lat, lon))[1]
        row, column = np.divmod(nearest, self._points.shape[1])
        rows, columns = self.shape
        inside = (row > 0) & (row <= rows) & (column > 0) & (column <= columns)
        return np.where(inside, row - 1, -1), np.where(inside, column - 1, -1)

    @cached_property
    def _tree(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(self._points.reshape(-1, 3))


def _vectors(lat: Floats, lon: Floats) -> Floats:
    north, east = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def _edges(centres: Floats, lone: float) -> Floats:
    """Return each cell's lower and upper edge. No cell reaches into a gap in the axis."""
    order = np.argsort(centres)
    steps = np.diff(centres[order])
    if not steps.size:
        return np.array([centres - lone / 2, centres + lone / 2])
    padded = np.pad(steps, 1, "reflect")
    usual = np.minimum(padded[:-2], padded[2:])
    reach = np.pad(np.where(steps > 2.5 * usual, usual, steps), 1, "edge") / 2
    edges = np.empty((2, centres.size))
    edges[:, order] = centres[order] - reach[:-1], centres[order] + reach[1:]
    return edges


def _holder(low: Floats, high: Floats, values: Floats) -> Integers:
    order = np.argsort(low)
    found = order[np.searchsorted(low[order], values, "right") - 1]
    return np.where((values >= low[found]) & (values <= high[found] + 1e-9), found, -1)


def _runs(chosen: Mask) -> list[slice]:
    changes = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return [slice(first, after) for first, after in zip(changes[::2], changes[1::2], strict=True)]

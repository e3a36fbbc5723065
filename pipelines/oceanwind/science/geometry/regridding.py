"""Conservative regridding: the area that each of a model's cells shares with each atlas cell.

Areas are taken in the plane of longitude and the sine of latitude, which preserves them.
"""

import numpy as np
from scipy import sparse

from oceanwind.science.geometry.grid import Grid
from oceanwind.science.geometry.meshes import Curvilinear, Mesh, Rectilinear, Region, Window
from oceanwind.science.units import Floats, Integers

_SLIVER = 1e-9
"""Overlaps narrower than this are rounding errors along a shared edge."""


def region_of(grid: Grid) -> Region:
    return grid.lon_edges[0], grid.lat_edges[0], grid.lon_edges[-1], grid.lat_edges[-1]


def cell_areas(grid: Grid) -> Floats:
    """Return each cell's area, in the units of `overlaps`."""
    return np.outer(np.diff(_sine(grid.lat_edges)), np.diff(grid.lon_edges))


def overlaps(mesh: Mesh, window: Window, grid: Grid) -> tuple[Integers, sparse.csr_array]:
    """Return the grid's cells that the window touches, and the areas that they share with its own.

    Both kinds of cell are numbered along rows. Curvilinear cells have straight sides in the plane.

    >>> mesh = Rectilinear(np.array([0.5, 1.5]), np.array([359.0, 0.0, 1.0]))
    >>> cells, areas = overlaps(mesh, (slice(0, 1), slice(0, 3)), Grid.covering(-2, 0, 2, 2, 2))
    >>> (areas / areas.max()).toarray()
    array([[1. , 0.5, 0. ],
           [0. , 0.5, 1. ]])
    """
    if isinstance(mesh, Rectilinear):
        rows, columns = window
        along = _shared(_sine(mesh.south[rows]), _sine(mesh.north[rows]), _sine(grid.lat_edges))
        turns = 360 * ((mesh.west[columns] - grid.lon_edges[0]) // 360)
        west, east = mesh.west[columns] - turns, mesh.east[columns] - turns
        across = _shared(west, east, grid.lon_edges)
        across += _shared(west - 360, east - 360, grid.lon_edges)
        areas = sparse.csr_array(sparse.kron(along, across, "coo"))
        areas.eliminate_zeros()
    else:
        assert isinstance(mesh, Curvilinear)
        lat, lon = (each[window].reshape(-1, 4) for each in mesh.corners)
        areas = _polygon_overlaps(lat, lon, grid)
    cells = np.flatnonzero(np.diff(areas.indptr))
    return cells, areas[cells]


def _sine(lat: Floats) -> Floats:
    return np.sin(np.radians(lat))


def _shared(low: Floats, high: Floats, edges: Floats) -> sparse.csr_array:
    lengths = np.minimum(high, edges[1:, None]) - np.maximum(low, edges[:-1, None])
    return sparse.csr_array(np.where(lengths > _SLIVER, lengths, 0))


def _polygon_overlaps(lat: Floats, lon: Floats, grid: Grid) -> sparse.csr_array:
    size, south, west = grid.resolution, grid.lat_edges[0], grid.lon_edges[0]
    first_row, last_row = ((each - south) // size for each in (lat.min(1), lat.max(1)))
    first_column, last_column = ((each - west) // size for each in (lon.min(1), lon.max(1)))
    widths = (last_column - first_column + 1).astype(int)
    # A cell around a pole has no shape in this plane. It is ice or land.
    counts = (last_row - first_row + 1).astype(int) * widths * (np.ptp(lon, axis=1) < 120)
    source = np.repeat(np.arange(counts.size), counts)
    up, right = np.divmod(
        np.arange(source.size) - (counts.cumsum() - counts)[source], widths[source]
    )
    row, column = first_row[source] + up, first_column[source] + right
    wrapped = column % (4 * grid.divisions)
    inside = (row >= 0) & (row < grid.rows) & (wrapped < grid.columns)
    source, row, column, wrapped = source[inside], row[inside], column[inside], wrapped[inside]
    bottom, top = (_sine(south + size * edge)[:, None] for edge in (row, row + 1))
    x = (lon[source] - west) / size - column[:, None]
    areas = _in_unit_square(x, (_sine(lat[source]) - bottom) / (top - bottom))
    real = areas > _SLIVER
    cell = (row * grid.columns + wrapped).astype(np.int64)
    return sparse.csr_array(
        ((areas * (top - bottom)[:, 0] * size)[real], (cell[real], source[real])),
        shape=(grid.rows * grid.columns, counts.size),
    )


def _in_unit_square(x: Floats, y: Floats) -> Floats:
    """Return how much of each polygon lies in the unit square, by Green's theorem.

    Each side adds the integral over x, within the square, of its height held between 0 and 1.
    """
    run, rise = np.roll(x, -1, axis=1) - x, np.roll(y, -1, axis=1) - y
    start, end = np.clip(x, 0, 1), np.clip(x + run, 0, 1)
    slope = np.divide(rise, run, out=np.zeros_like(rise), where=start != end)
    first, last = y + slope * (start - x), y + slope * (end - x)
    low, high = np.minimum(first, last), np.maximum(first, last)
    floor, ceiling = np.clip(low, 0, 1), np.clip(high, 0, 1)
    integral = (ceiling - floor) * (ceiling + floor) / 2 + np.maximum(high, 1) - np.maximum(low, 1)
    mean = np.divide(integral, high - low, out=floor.copy(), where=high - low > _SLIVER)
    return np.abs((mean * (end - start)).sum(axis=1))

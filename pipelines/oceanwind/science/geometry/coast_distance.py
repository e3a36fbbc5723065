"""Distance to the coast, interpolated in a global grid."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.observations.tiles import (
    STEPS_PER_DEGREE,
    TILE_COLUMN,
    TILE_ROW,
    Steps,
    Tiles,
)
from oceanwind.science.units import Floats, Integers, Mask

Distances = NDArray[np.float32]
"""Kilometres to the coast, negative on land, at nodes from 90 S, 180 W to 90 N, 180 E inclusive."""

NODES_PER_DEGREE = 10


def near_coast(tile: Tiles, north: Steps, east: Steps, distance: Distances, limit: float) -> Mask:
    """Return which positions lie on land or less than `limit` km from it."""
    near = np.zeros(tile.size, bool)
    _mark_near(tile, north, east, TILE_ROW, TILE_COLUMN, distance, float(limit), near)
    return near


def inland_km(lat: ArrayLike, lon: ArrayLike, distance: Distances) -> Floats:
    """Return how far positions lie from the sea, which is negative at sea."""
    nodes = np.array([np.clip(lat, -90, 90) + 90, (np.asarray(lon) + 180) % 360]) * NODES_PER_DEGREE
    corner = np.minimum(nodes.astype(int).T, np.subtract(distance.shape, 2)).T
    (row, column), (up, right) = corner, nodes - corner
    below, above = (
        distance[y, column] * (1 - right) + distance[y, column + 1] * right for y in (row, row + 1)
    )
    return -(below * (1 - up) + above * up)


def reaches_coast(tiles: Tiles, distance: Distances, limit: float) -> bool:
    """Whether any position in these tiles can be `near_coast`."""
    tiles, nodes = np.unique(tiles), np.arange(NODES_PER_DEGREE + 1)
    rows = TILE_ROW[tiles, None, None] * NODES_PER_DEGREE + nodes[:, None]
    columns = TILE_COLUMN[tiles, None, None] * NODES_PER_DEGREE + nodes
    return bool((distance[rows, columns] < limit).any())


@kernel
def _mark_near(
    tile: Tiles,
    north: Steps,
    east: Steps,
    tile_row: Integers,
    tile_column: Integers,
    distance: Distances,
    limit: float,
    near: Mask,
) -> None:
    spacing = STEPS_PER_DEGREE // NODES_PER_DEGREE
    current, open_sea, row, column = -1, True, 0, 0
    for i in range(tile.size):
        if tile[i] != current:
            current, open_sea = tile[i], True
            row = tile_row[current] * NODES_PER_DEGREE
            column = tile_column[current] * NODES_PER_DEGREE
            for y in range(row, row + NODES_PER_DEGREE + 1):
                for x in range(column, column + NODES_PER_DEGREE + 1):
                    open_sea &= distance[y, np.uint64(x)] >= limit
        if not open_sea:
            y, up = row + north[i] // spacing, north[i] % spacing / spacing
            x, right = column + east[i] // spacing, east[i] % spacing / spacing
            below = distance[y, x] + right * (distance[y, x + 1] - distance[y, x])
            above = distance[y + 1, x] + right * (distance[y + 1, x + 1] - distance[y + 1, x])
            near[i] = below + up * (above - below) < limit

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
    return _near_coast(tile, north, east, TILE_ROW, TILE_COLUMN, distance, float(limit))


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
def _near_coast(
    tile: Tiles,
    north: Steps,
    east: Steps,
    tile_row: Integers,
    tile_column: Integers,
    distance: Distances,
    limit: float,
) -> Mask:
    near = np.zeros(tile.size, np.bool_)
    spacing = STEPS_PER_DEGREE // NODES_PER_DEGREE
    current, open_sea, nodes = -1, True, distance[:1, :1]
    for i in range(tile.size):
        if tile[i] != current:
            current = tile[i]
            row = tile_row[current] * NODES_PER_DEGREE
            column = tile_column[current] * NODES_PER_DEGREE
            nodes = distance[
                row : row + NODES_PER_DEGREE + 1, column : column + NODES_PER_DEGREE + 1
            ]
            open_sea = nodes.min() >= limit
        if not open_sea:
            y, up = north[i] // spacing, north[i] % spacing / spacing
            x, right = east[i] // spacing, east[i] % spacing / spacing
            below = nodes[y, x] + right * (nodes[y, x + 1] - nodes[y, x])
            above = nodes[y + 1, x] + right * (nodes[y + 1, x + 1] - nodes[y + 1, x])
            near[i] = below + up * (above - below) < limit
    return near

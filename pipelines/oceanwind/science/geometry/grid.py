"""Rectangles of latitude-longitude cells, in integer arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, floor
from typing import Self

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.ragged import run_starts
from oceanwind.science.observations.tiles import (
    STEPS_PER_DEGREE,
    TILE_AT,
    TILE_COLUMN,
    TILE_ROW,
    Steps,
    Tiles,
)
from oceanwind.science.units import Floats, Integers

_EDGE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells, each of which includes its south and west edges.

    `divisions` cells span 90 degrees. `row` counts from the south pole and `column` from 180 W.
    A grid that crosses the antimeridian has columns beyond the last, which wrap round.

    >>> grid = Grid.covering(177, -1, 183, 1, resolution=2)
    >>> grid.lat, grid.lon
    (array([-1.,  1.]), array([177., 179., 181., 183.]))
    """

    divisions: int
    row: int
    column: int
    rows: int
    columns: int

    @classmethod
    def covering(
        cls, west: float, south: float, east: float, north: float, resolution: float
    ) -> Self:
        """Return the whole cells that a box touches; `west` lies in -180..180, below `east`."""
        divisions = round(90 / resolution)

        def span(low: float, high: float) -> tuple[int, int]:
            first = floor(low * divisions / 90 + _EDGE_TOLERANCE)
            return first, max(ceil(high * divisions / 90 - _EDGE_TOLERANCE) - first, 1)

        row, rows = span(south + 90, north + 90)
        column, columns = span(west + 180, east + 180)
        if columns >= 4 * divisions:
            column, columns = 0, 4 * divisions
        return cls(divisions, row, column, rows, columns)

    @classmethod
    def around(cls, tiles: Tiles, resolution: float) -> Self:
        """Return the cells around these tiles, across the antimeridian if they cluster there."""
        rows, columns = TILE_ROW[tiles], np.unique(TILE_COLUMN[tiles])
        west, east = int(columns[0]), int(columns[-1]) + 1
        gaps = np.diff(columns, append=columns[0] + 360)
        widest = int(gaps.argmax())
        if gaps[widest] > max(gaps[-1], 90):
            west, east = int(columns[widest + 1]), int(columns[widest]) + 361
        south, north = int(rows.min()) - 90, int(rows.max()) - 89
        return cls.covering(west - 180, south, east - 180, north, resolution)

    @property
    def resolution(self) -> float:
        return 90 / self.divisions

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def lat_edges(self) -> Floats:
        return (self.row - self.divisions + np.arange(self.rows + 1)) * 90 / self.divisions

    @property
    def lon_edges(self) -> Floats:
        return (
            (self.column - 2 * self.divisions + np.arange(self.columns + 1)) * 90 / self.divisions
        )

    @property
    def lat(self) -> Floats:
        return (self.row - self.divisions + np.arange(self.rows) + 0.5) * 90 / self.divisions

    @property
    def lon(self) -> Floats:
        first = self.column - 2 * self.divisions
        return (first + np.arange(self.columns) + 0.5) * 90 / self.divisions

    def tiles(self) -> Tiles:
        """Return the tiles that hold any part of these cells, in ascending order."""

        def degrees(first: int, count: int) -> Integers:
            return np.arange(
                first * 90 // self.divisions, -(-(first + count) * 90 // self.divisions)
            )

        rows, columns = degrees(self.row, self.rows), degrees(self.column, self.columns) % 360
        return np.unique(TILE_AT[np.ix_(rows, columns)])

    def split(self, side: int) -> Iterator[Self]:
        """Cut into squares of `side` cells that lie in the same places whatever the region."""
        turn = 4 * self.divisions
        for row, rows in _cuts(self.row, self.rows, side, turn):
            for column, columns in _cuts(self.column, self.columns, side, turn):
                yield replace(self, row=row, column=column, rows=rows, columns=columns)

    def overlap(self, other: Self) -> Self | None:
        """Return the cells in common with another part of the same grid, if there are any."""
        row, column = max(self.row, other.row), max(self.column, other.column)
        rows = min(self.row + self.rows, other.row + other.rows) - row
        columns = min(self.column + self.columns, other.column + other.columns) - column
        if rows <= 0 or columns <= 0:
            return None
        return replace(self, row=row, column=column, rows=rows, columns=columns)

    def slices(self, part: Self) -> tuple[slice, slice]:
        """Return where `part` lies in an array of this grid's shape."""
        row, column = part.row - self.row, part.column - self.column
        return slice(row, row + part.rows), slice(column, column + part.columns)

    def locate(self, tile: Tiles, north: Steps, east: Steps) -> NDArray[np.int32]:
        """Return each position's cell, numbered along rows, or -1 outside the grid."""
        layout = (self.divisions, self.row, self.column, self.rows, self.columns)
        cell, offsets = np.empty(tile.size, np.int32), np.append(run_starts(tile), tile.size)
        tiles = tile[offsets[:-1]]
        _locate(offsets, TILE_ROW[tiles], TILE_COLUMN[tiles], north, east, layout, cell)
        return cell

    def cells_of(self, observations: Observations) -> NDArray[np.int32]:
        """Locate observations. Where cells are whole tiles, their positions are not even loaded."""
        if 90 % self.divisions:
            return self.locate(observations.tile, observations.north, observations.east)
        runs = observations.runs
        return runs.rows(self.locate(runs.tile, *np.zeros((2, runs.tile.size), np.uint16)))


def _cuts(first: int, count: int, side: int, turn: int) -> Iterator[tuple[int, int]]:
    end = first + count
    while first < end:
        place = first % turn
        length = min(side - place % side, turn - place, end - first)
        yield first, length
        first += length


@kernel
def _locate(
    offsets: Integers,
    tile_row: Integers,
    tile_column: Integers,
    north: Steps,
    east: Steps,
    layout: tuple[int, int, int, int, int],
    cell: NDArray[np.int32],
) -> None:
    """Fill `cell`, given the row and column of the tile of each run between two `offsets`."""
    divisions, first_row, first_column, rows, columns = layout
    # Floats become vector code. They are exact here: a quotient is half a step from any edge.
    scale, turn = 1 / (90 * STEPS_PER_DEGREE), 4 * divisions
    for run in range(tile_row.size):
        south, west = tile_row[run] * STEPS_PER_DEGREE, tile_column[run] * STEPS_PER_DEGREE
        for i in range(np.uint64(offsets[run]), np.uint64(offsets[run + 1])):
            row = np.floor(((float(south) + north[i]) * divisions + 0.5) * scale) - first_row
            column = np.floor(((float(west) + east[i]) * divisions + 0.5) * scale)
            column -= first_column % turn
            column += turn if column < 0 else 0
            inside = (row >= 0) & (row < rows) & (column < columns)
            cell[i] = row * columns + column if inside else -1

"""Mapping a NumPy function over cells, for analyses too intricate to be worth compiling."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.analysis.products.cells import Cells
from oceanwind.science.extremes.footprints import Footprints
from oceanwind.science.extremes.storms import Record
from oceanwind.science.units import Floats, Integers

Values = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    """One of some cells."""

    cells: Cells
    rows: slice | Integers
    lat: float
    lon: float

    @property
    def record(self) -> Record:
        return Record(self.cells.time, self.cells.month_serial, self.cells.speed).part(self.rows)

    @property
    def footprints(self) -> Footprints:
        names = ("tile", "north", "east", "time", "speed")
        return Footprints.of(*(self.cells.column(name)[self.rows] for name in names))


def map_cells(
    cells: Cells, analyse: Callable[[Cell], Values], blanks: Values, *, least: int
) -> dict[str, NDArray[Any]]:
    """Gather what `analyse` returns for each cell that has at `least` so many observations.

    `blanks` has what stands for each value that is not returned, and so its shape and type.
    """
    start, stop = cells.start.values, cells.stop.values
    arrays = {name: np.full(start.shape + np.shape(blank), blank) for name, blank in blanks.items()}
    lat, lon = cells.start["lat"].values, cells.start["lon"].values
    for row, column in np.argwhere(stop - start >= least).tolist():
        cell = Cell(cells, slice(start[row, column], stop[row, column]), lat[row], lon[column])
        for name, value in analyse(cell).items():
            arrays[name][row, column] = value
    return arrays


def missing(size: int) -> Floats:
    return np.full(size, np.nan)


def as_maps(cells: Cells, arrays: Mapping[str, NDArray[Any]], periods: Floats) -> xr.Dataset:
    """Label arrays that lie on the cells, and of which some have a last axis of `periods`."""
    dims = (*cells.start.dims, "return_period")
    return xr.Dataset(
        {name: (dims[: array.ndim], array) for name, array in arrays.items()},
        {**cells.start.coords, "return_period": periods},
    )

"""The observations of some places, and the way that kernels are mapped over them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.columns import COLUMNS, Observations
from oceanwind.science.observations.ragged import destinations, group_offsets, moved
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import Directions, Integers, Seconds, Speeds, month_serial


@dataclass(frozen=True)
class Cells:
    """Each cell's observations are rows `start:stop` of the columns, in no particular order.

    `start` and `stop` lie on `lat` and `lon`. A site or a station is a grid of one cell.
    """

    start: xr.DataArray
    stop: xr.DataArray
    sensors: Sequence[Sensor]
    column: Callable[[str], NDArray[Any]]
    """Returns any column of `Observations` in cell order, sorting it on first use."""
    resolution: float | None = None
    """Degrees, for the cells of a grid."""

    @classmethod
    def on_grid(
        cls, grid: Grid, observations: Observations, cell: Integers, sensors: Sequence[Sensor]
    ) -> Self:
        """Group observations by `cell`, as `Grid.locate` numbers them; -1 leaves one out."""
        offsets = group_offsets(cell, grid.rows * grid.columns)
        in_order = np.diff(offsets).max() == cell.size
        rows = None if in_order else destinations(cell, offsets)

        @cache
        def column(name: str) -> NDArray[Any]:
            values = getattr(observations, name)
            return values if rows is None else moved(values, rows, offsets[-1])

        coords = {"lat": grid.lat, "lon": grid.lon}
        start = xr.DataArray(offsets[:-1].reshape(grid.shape), coords)
        stop = start.copy(data=offsets[1:].reshape(grid.shape))
        return cls(start, stop, sensors, column, grid.resolution)

    @classmethod
    def empty(cls, grid: Grid) -> Self:
        return cls.on_grid(grid, Observations.join([]), np.empty(0, np.int32), ())

    @classmethod
    def single(
        cls, lat: float, lon: float, observations: Observations, sensors: Sequence[Sensor]
    ) -> Self:
        """Treat all the observations as one place's."""
        start = xr.DataArray([[0]], {"lat": [lat], "lon": [lon]})
        columns = {name: np.ascontiguousarray(getattr(observations, name)) for name in COLUMNS}
        return cls(start, start + len(observations), sensors, columns.__getitem__)

    @property
    def time(self) -> Seconds:
        return self.column("time")

    @property
    def speed(self) -> Speeds:
        return self.column("speed")

    @property
    def direction(self) -> Directions:
        return self.column("direction")

    @property
    def sensor(self) -> NDArray[np.uint16]:
        return self.column("sensor")

    @cached_property
    def month_serial(self) -> NDArray[np.uint16]:
        """Calendar months since the start of `units.FIRST_YEAR`."""
        return month_serial(self.time)

    def apply(
        self, kernel: Callable[..., Any], *arguments: Any, **outputs: Sequence[str]
    ) -> xr.Dataset:
        """Map `kernel(start, stop, *arguments)` over the cells with `xarray.apply_ufunc`.

        The kernel takes flat `start` and `stop`, and returns arrays whose first axis is the cell.
        Each keyword names one of them, in order, and gives its further dimensions.
        """

        def over_cells(start: Integers, stop: Integers) -> Any:
            results = kernel(start.reshape(-1), stop.reshape(-1), *arguments)
            if len(outputs) == 1:
                return results.reshape(start.shape + results.shape[1:])
            return tuple(result.reshape(start.shape + result.shape[1:]) for result in results)

        dims = [list(names) for names in outputs.values()]
        # Bare variables need no aligning, which would take longer than most kernels do.
        edges = self.start.variable, self.stop.variable
        results = xr.apply_ufunc(over_cells, *edges, output_core_dims=dims)
        named = dict(zip(outputs, results if len(dims) > 1 else [results], strict=True))
        return xr.Dataset(named, self.start.coords)

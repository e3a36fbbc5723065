"""The observations of some places, their storms, and the way that work is mapped over them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.science.extremes.at_point import PooledStorms
from oceanwind.science.extremes.footprints import Footprints
from oceanwind.science.extremes.over_threshold import FitMethod
from oceanwind.science.extremes.storms import CellStorms, Record, Storms, find_storms
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.columns import COLUMNS, Observations
from oceanwind.science.observations.ragged import destinations, group_offsets, moved, regroup
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import Directions, Floats, Integers, Seconds, Speeds, month_serial

Values = dict[str, Any]
T = TypeVar("T")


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
    sensor_height: float = REFERENCE_HEIGHT
    """The height in metres from which a station's speeds were brought to 10 m."""
    on_land: bool = False
    """The cell stands for a site that lies on land."""
    _found: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @classmethod
    def on_grid(
        cls, grid: Grid, observations: Observations, cell: Integers, sensors: Sequence[Sensor]
    ) -> Self:
        """Group observations by `cell`, as `Grid.locate` numbers them; -1 leaves one out."""
        offsets = group_offsets(cell, grid.rows * grid.columns)
        in_order = np.diff(offsets).max() == cell.size
        has_long_runs = in_order or (grid.resolution >= 1 and 90 % grid.divisions == 0)
        rows = None if has_long_runs else destinations(cell, offsets)

        @cache
        def column(name: str) -> NDArray[Any]:
            values = getattr(observations, name)
            if rows is not None:
                return moved(values, rows, offsets[-1])
            return values if in_order else regroup(values, cell, offsets)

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

    @cached_property
    def month(self) -> NDArray[np.uint16]:
        """The calendar month, from 0."""
        return self.month_serial - self.month_serial // 12 * 12  # NumPy's remainder is far slower.

    @cached_property
    def centres(self) -> Floats:
        """The latitude and the longitude of each cell, as two rows in the kernels' order."""
        axes = (self.start[name].values for name in ("lat", "lon"))
        return np.array(np.meshgrid(*axes, indexing="ij"), float).reshape(2, -1)

    @cached_property
    def record(self) -> Record:
        return Record(self.time, self.month_serial, self.speed)

    def footprints(self, rows: slice | Integers) -> Footprints:
        names = ("tile", "north", "east", "time", "speed")
        return Footprints.of(*(self.column(name)[rows] for name in names))

    def storms(self, method: FitMethod) -> CellStorms:
        """Return the storms of every cell."""

        def find() -> CellStorms:
            storms = CellStorms.room_for(self.stop.values - self.start.values, method)
            self.apply(find_storms, self.record, method, storms, threshold=[])
            return storms

        return self.once(("storms", method), find)

    def once(self, key: Hashable, find: Callable[[], T]) -> T:
        """Return what several products need. `key` names it, with all that it depends on."""
        if key not in self._found:
            self._found[key] = find()
        return self._found[key]

    def apply(
        self, kernel: Callable[..., Any], *arguments: Any, **outputs: Sequence[str]
    ) -> xr.Dataset:
        """Map `kernel(start, stop, *arguments)` over the cells with `xarray.apply_ufunc`.

        The kernel takes flat `start` and `stop`, and returns arrays whose first axis is the cell.
        Each keyword names one of them, in order, and gives its further dimensions.
        """

        def over_cells(start: Integers, stop: Integers) -> Any:
            results = kernel(start.reshape(-1), stop.reshape(-1), *arguments)
            flat = results if isinstance(results, tuple) else (results,)
            maps = tuple(result.reshape(start.shape + result.shape[1:]) for result in flat)
            return maps if len(maps) > 1 else maps[0]

        dims = [list(names) for names in outputs.values()]
        # Bare variables need no aligning, which would take longer than most kernels do.
        edges = self.start.variable, self.stop.variable
        results = xr.apply_ufunc(over_cells, *edges, output_core_dims=dims)
        named = dict(zip(outputs, results if len(dims) > 1 else [results], strict=True))
        return xr.Dataset(named)

    def apply_each(
        self, analyse: Callable[["Cell"], Values], blanks: Values, *, least: int = 1
    ) -> xr.Dataset:
        """`apply` a function of one cell, for an analysis too intricate to be worth compiling.

        `blanks` names the results, and has what stands for each where `analyse` leaves it out or a
        cell has under `least` observations: a number of the right type, or a `missing` array.
        """

        def kernel(start: Integers, stop: Integers) -> tuple[NDArray[Any], ...]:
            arrays = {
                name: np.full((start.size, *np.shape(blank)), blank)
                for name, blank in blanks.items()
            }
            for number in np.flatnonzero(stop - start >= least).tolist():
                cell = Cell(self, number, slice(start[number], stop[number]))
                for name, value in analyse(cell).items():
                    arrays[name][number] = value
            return tuple(arrays.values())

        return self.apply(kernel, **{name: getattr(b, "dims", ()) for name, b in blanks.items()})


class Cell(NamedTuple):
    """One of some cells, as `Cells.apply_each` hands it out."""

    cells: Cells
    number: int
    rows: slice

    @property
    def record(self) -> Record:
        return self.cells.record.part(self.rows)

    def storms(self, method: FitMethod) -> Storms:
        return self.cells.storms(method).of(self.number)

    def pooled_storms(self, method: FitMethod) -> PooledStorms:
        """Return the storms of the cell's parts."""
        return self.cells.once(
            ("pooled", self.number, method),
            lambda: PooledStorms.of(self.cells.footprints(self.rows), method),
        )


def missing(**sizes: int) -> xr.Variable:
    """Return the blank of a result that has these further dimensions."""
    return xr.Variable(tuple(sizes), np.full(tuple(sizes.values()), np.nan))

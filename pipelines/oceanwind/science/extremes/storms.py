"""Storms, found and fitted as the paper does it: those of one place, and of many cells at once."""

from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.climate.climatology import percentile_steps
from oceanwind.science.compiled import kernel
from oceanwind.science.extremes.gpd import fit_gpd
from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod, fit_peaks, record_extent
from oceanwind.science.extremes.peaks import storm_peaks
from oceanwind.science.extremes.tails import Tail
from oceanwind.science.observations.ragged import run_end
from oceanwind.science.units import SPEED_STEPS, Floats, Integers, Mask, Seconds, Speeds


class Record(NamedTuple):
    """A place's observations, in any order."""

    time: Seconds
    month: NDArray[np.uint16]
    speed: Speeds

    def part(self, rows: NDArray[Any] | slice) -> Self:
        return type(self)(self.time[rows], self.month[rows], self.speed[rows])

    def extent(self, method: FitMethod) -> tuple[float, bool]:
        """Return the years, and whether some calendar month is missing."""
        return record_extent(self.time, self.month, method.observed_years)

    def percentile(self, percentile: float) -> float:
        """Return a percentile of the speeds, in speed steps."""
        return percentile_steps(self.speed, np.array([percentile], float))[0]


def by_season(start: Integers, stop: Integers, record: Record) -> tuple[Record, Integers]:
    """Order each cell `start:stop` by season, from DJF, and return where each season begins."""
    ordered = Record(*(np.empty_like(column) for column in record))  # type: ignore[arg-type]
    offsets = np.zeros(4 * start.size + 1, np.int64)
    _order_seasons(start, stop, record, ordered, offsets)
    return ordered, offsets


@kernel
def _order_seasons(
    start: Integers, stop: Integers, record: Record, ordered: Record, offsets: Integers
) -> None:
    filled = np.uint64(0)
    for cell in range(start.size):
        month = record.month[: stop[cell]]
        for season in range(4):
            first = start[cell]
            while first < month.size:
                after = run_end(month, first)
                if (month[first] + 1) % 12 // 3 == season:
                    for i in range(np.uint64(first), np.uint64(after)):
                        ordered.time[filled], ordered.speed[filled] = (
                            record.time[i],
                            record.speed[i],
                        )
                        ordered.month[filled] = month[i]
                        filled += np.uint64(1)
                first = after
            offsets[4 * cell + season + 1] = filled


class Storms(NamedTuple):
    """When each storm peaked, and by how much it exceeded a threshold, in m/s and in time order."""

    threshold: float
    time: Seconds
    excess: Floats
    years: float
    missing_months: bool
    """These two are the `Record.extent` of the observations that the storms stand for."""

    @classmethod
    def of(cls, record: Record, method: FitMethod, extent: tuple[float, bool]) -> Self:
        return cls.above(record.percentile(method.threshold_percentile), record, method, extent)

    @classmethod
    def above(
        cls, steps: float, record: Record, method: FitMethod, extent: tuple[float, bool]
    ) -> Self:
        time, peaks = storm_peaks(record.time, record.speed, steps, method.separation)
        return cls(steps / SPEED_STEPS, time, (peaks - steps) / SPEED_STEPS, *extent)

    @property
    def extent(self) -> tuple[float, bool]:
        return self.years, self.missing_months

    def part(self, which: Mask) -> Self:
        return type(self)(self.threshold, self.time[which], self.excess[which], *self.extent)

    def suffice(self, method: FitMethod) -> bool:
        return self.years >= method.min_years and self.excess.size >= method.min_peaks

    def tail(self, scale: float, shape: float) -> Tail:
        return Tail(self.threshold, scale, shape, self.excess.size / self.years)

    def likeliest(self, method: FitMethod) -> Tail:
        """Return the paper's fit, whose scale and shape are NaN if there is none."""
        if not self.suffice(method):
            return Tail(self.threshold, np.nan, np.nan, np.nan)
        return self.tail(*fit_gpd(self.excess))

    def levels(self, periods: Floats, method: FitMethod) -> tuple[Floats, FitFlag]:
        """Return the paper's levels with their lower and upper limits, as three rows."""
        levels = np.full((3, periods.size), np.nan)
        _, _, flag = fit_peaks(self.threshold, self.excess, *self.extent, periods, method, levels)
        return levels, FitFlag(flag)


class CellStorms(NamedTuple):
    """The fields of `Storms` for each cell. Its peaks are the rows `offsets[k]:offsets[k + 1]`."""

    threshold: Floats
    years: Floats
    missing_months: Mask
    offsets: Integers
    time: Seconds
    excess: Floats

    @classmethod
    def room_for(cls, sizes: Integers, method: FitMethod) -> Self:
        """Return the arrays that `find_storms` fills, for cells of so many observations."""
        cells = sizes.size
        # Every value above a cell's percentile could be a storm of its own.
        most = ceil(sizes.sum() * (1 - method.threshold_percentile / 100)) + cells
        return cls(
            threshold=np.full(cells, np.nan),
            years=np.zeros(cells),
            missing_months=np.zeros(cells, bool),
            offsets=np.zeros(cells + 1, np.int64),
            time=np.empty(most, np.int32),
            excess=np.empty(most),
        )

    def of(self, cell: int) -> Storms:
        own = slice(self.offsets[cell], self.offsets[cell + 1])
        extent = self.years.item(cell), self.missing_months.item(cell)
        return Storms(self.threshold.item(cell), self.time[own], self.excess[own], *extent)


@kernel
def find_storms(
    start: Integers, stop: Integers, record: Record, method: FitMethod, storms: CellStorms
) -> Floats:
    """Fill `storms` with those of each cell `start:stop`, and return the thresholds."""
    percentile = np.empty(1)
    percentile[0] = method.threshold_percentile
    found = 0
    for cell in range(start.size):
        if start[cell] < stop[cell]:
            own = slice(start[cell], stop[cell])
            steps = percentile_steps(record.speed[own], percentile)[0]
            time, peaks = storm_peaks(record.time[own], record.speed[own], steps, method.separation)
            for i in range(peaks.size):
                storms.time[found] = time[i]
                storms.excess[found] = (peaks[i] - steps) / SPEED_STEPS
                found += 1
            storms.threshold[cell] = steps / SPEED_STEPS
            storms.years[cell], storms.missing_months[cell] = record_extent(
                record.time[own], record.month[own], method.observed_years
            )
        storms.offsets[cell + 1] = found
    return storms.threshold


def fit_cells(
    start: Integers, stop: Integers, storms: CellStorms, periods: Floats, method: FitMethod
) -> tuple[NDArray[Any], ...]:
    """Make the paper's fit to the `storms` of each cell `start:stop`.

    Returns threshold, peak count, years, scale, shape, the level of each of `periods` with its
    lower and upper limits, and the `FitFlag`. Speeds are in m/s.
    """
    scale, shape = np.full((2, start.size), np.nan)
    levels = np.full((start.size, 3, periods.size), np.nan)
    flag = np.full(start.size, FitFlag.NO_DATA, np.int8)
    # Allocating here, and not in the kernel, halves the time that it takes to compile.
    _fit_cells(start < stop, storms, periods, method, (scale, shape, levels, flag))
    count = np.diff(storms.offsets)
    return storms.threshold, count, storms.years, scale, shape, *levels.swapaxes(0, 1), flag


@kernel
def _fit_cells(
    has_data: Mask,
    storms: CellStorms,
    periods: Floats,
    method: FitMethod,
    results: tuple[Floats, Floats, Floats, Integers],
) -> None:
    scale, shape, levels, flag = results
    for cell in range(has_data.size):
        if has_data[cell]:
            excess = storms.excess[storms.offsets[cell] : storms.offsets[cell + 1]]
            years, missing_months = storms.years[cell], storms.missing_months[cell]
            scale[cell], shape[cell], flag[cell] = fit_peaks(
                storms.threshold[cell], excess, years, missing_months, periods, method, levels[cell]
            )

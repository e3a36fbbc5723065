"""One place's storms, found as the paper finds them, for the analyses that stand beside it."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.climate.climatology import percentile_steps
from oceanwind.science.compiled import kernel
from oceanwind.science.extremes.gpd import fit_gpd
from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod, fit_peaks, record_extent
from oceanwind.science.extremes.peaks import storm_peaks
from oceanwind.science.extremes.tails import Tail
from oceanwind.science.units import SPEED_STEPS, Floats, Integers, Seconds, Speeds


class Record(NamedTuple):
    """A place's observations, in any order."""

    time: Seconds
    month: NDArray[np.uint16]
    speed: Speeds

    def part(self, rows: NDArray[Any] | slice) -> Self:
        return type(self)(self.time[rows], self.month[rows], self.speed[rows])

    def years(self, method: FitMethod) -> float:
        return self.extent(method)[0]

    def extent(self, method: FitMethod) -> tuple[float, bool]:
        """Return the years, and whether some calendar month is missing."""
        return record_extent(self.time, self.month, method.observed_years)

    def percentile(self, percentile: float) -> float:
        """Return a percentile of the speeds, in speed steps."""
        return percentile_steps(self.speed, np.array([percentile], float))[0]


class Storms(NamedTuple):
    """By how much each storm in so many years exceeded a threshold, in m/s and in time order."""

    threshold: float
    excess: Floats
    years: float

    @classmethod
    def of(cls, record: Record, method: FitMethod, years: float | None = None) -> Self:
        steps = record.percentile(method.threshold_percentile)
        return cls.above(steps, record, method, record.years(method) if years is None else years)

    @classmethod
    def above(cls, steps: float, record: Record, method: FitMethod, years: float) -> Self:
        peaks = storm_peaks(record.time, record.speed, steps, method.separation)
        return cls(steps / SPEED_STEPS, (peaks - steps) / SPEED_STEPS, years)

    def suffice(self, method: FitMethod) -> bool:
        return self.years >= method.min_years and self.excess.size >= method.min_peaks

    def tail(self, scale: float, shape: float) -> Tail:
        return Tail(self.threshold, scale, shape, self.excess.size / self.years)

    def likeliest(self, method: FitMethod) -> Tail:
        """Return the paper's fit, whose scale and shape are NaN if there is none."""
        if not self.suffice(method):
            return Tail(self.threshold, np.nan, np.nan, np.nan)
        return self.tail(*fit_gpd(self.excess))

    def levels(
        self, periods: Floats, method: FitMethod, missing_months: bool = False
    ) -> tuple[Floats, FitFlag]:
        """Return the paper's levels with their lower and upper limits, as three rows."""
        levels = np.full((3, periods.size), np.nan)
        flag = fit_peaks(*self, missing_months, periods, method, levels)[2]
        return levels, FitFlag(flag)


@kernel
def peak_rows(time: Integers, speed: Speeds, threshold: float, separation: int) -> Integers:
    """Return where each storm above `threshold` first reaches its peak. `time` must ascend.

    >>> speed = np.array([5, 7, 7, 6, 1], np.uint16)
    >>> peak_rows(np.array([0, 10, 20, 31, 50]), speed, 2.0, 10)
    array([1, 3])
    """
    rows = np.empty(time.size, np.int64)
    storms = latest = 0
    for i in range(time.size):
        if speed[i] > threshold:
            if storms == 0 or time[i] - latest > separation:
                rows[storms] = i
                storms += 1
            elif speed[i] > speed[rows[storms - 1]]:
                rows[storms - 1] = i
            latest = time[i]
    return rows[:storms]


def storm_rows(record: Record, method: FitMethod) -> Integers:
    """Return the row of `record` that is the peak of each of `Storms.of`."""
    steps = record.percentile(method.threshold_percentile)
    rows = np.flatnonzero(record.speed > steps)
    rows = rows[np.argsort(record.time[rows], kind="stable")]
    time = record.time[rows].astype(np.int64)
    return rows[peak_rows(time, record.speed[rows], steps, method.separation)]

"""A cell's observations as separate series, one for each footprint-sized part of it."""

from typing import NamedTuple, Self

import numpy as np

from oceanwind.science.compiled import kernel
from oceanwind.science.extremes.peaks import peak_rows
from oceanwind.science.observations.ragged import run_end, run_starts
from oceanwind.science.observations.tiles import (
    STEPS_PER_DEGREE,
    TILE_COLUMN,
    TILE_ROW,
    Steps,
    Tiles,
)
from oceanwind.science.quality.station_series import one_in_each
from oceanwind.science.units import DAY, HOUR, YEAR, Floats, Integers, Seconds, Speeds

PARTS_PER_DEGREE = 4
PASS_SECONDS = 30
"""Observations of one part within this time are one pass, and are averaged."""

GAP_HOURS = (2, 3, 6, 12, 24)
"""The sampling intervals for which a continuous record's loss is tabulated."""

STORM_HOURS = (1.52, 1.87, 2.47, 2.83, 2.95)
"""The geometric mean of `measure_storm_hours` in fifteen long records of buoys and models."""
NDBC_STORM_HOURS = (1.46, 1.76, 2.13, 2.3, 2.42)
"""The mean at NDBC buoys 46001 and 44005, 1985-2018."""

GAP_LIMITS = np.array([HOUR, *(hours * HOUR for hours in GAP_HOURS), 30 * DAY])
_ROWS = 45
"""Rows of parts are numbered modulo this, which is more than a cell has, to fit in 16 bits."""


class Footprints(NamedTuple):
    """Each pass over each part, ordered by part and then by time."""

    stamp: Integers
    """The part's number times 2**32, plus the time."""
    speed: Speeds
    watched: Floats
    """The sum, in years, of the gaps between passes, with each cut off at each of `GAP_LIMITS`."""
    thinned: bool = False
    """The record had several values an hour, of which these are the nearest to each hour."""

    @classmethod
    def of(cls, tile: Tiles, north: Steps, east: Steps, time: Seconds, speed: Speeds) -> Self:
        part, keys = np.empty(time.size, np.uint16), np.empty(time.size, np.int64)
        if time.size:
            _find_parts(tile, north, east, TILE_ROW, TILE_COLUMN, part)
            # A pass gives many rows at one time, so there are far fewer runs than rows to sort.
            starts = run_starts(time)
            runs = np.sort(time[starts].astype(np.int64) << 32 | starts)
            _order(runs, part, time, speed, keys)
        series = cls._merged(keys)
        if not series._is_subhourly():
            return series
        # The levels are hourly, and more values an hour would reach higher peaks. The added term
        # makes each part begin on a whole hour.
        number = (series.stamp + 2**31) >> 32
        keep = one_in_each(series.stamp + number * (-(2**32) % HOUR), HOUR)
        return cls._merged(series.stamp[keep] * 2**16 + series.speed[keep])._replace(thinned=True)

    @classmethod
    def _merged(cls, keys: Integers) -> Self:
        means, watched = np.empty(keys.size, np.uint16), np.zeros(GAP_LIMITS.size, np.int64)
        passes = _merge_passes(keys, means, GAP_LIMITS, watched)
        return cls(keys[:passes], means[:passes], watched / YEAR)

    def _is_subhourly(self) -> bool:
        """Return whether this is a mostly continuous record with well over one value an hour."""
        hours = self.watched[0] * YEAR / HOUR
        return bool(self.stamp.size > 1.5 * hours and self.watched[0] > 0.5 * self.watched[-2])

    def storms(self, steps: float, separation: int) -> tuple[Seconds, Speeds]:
        """Return the time and the speed of the peak of each storm above `steps` in each part."""
        rows = peak_rows(self.stamp, self.speed, steps, separation)
        return self.stamp[rows].astype(np.int32), self.speed[rows]


def effective_years(watched: Floats, storm_hours: tuple[float, ...] | None) -> Floats:
    """Return how long an hourly record would be that saw as many storm peaks as some passes.

    `watched` is theirs, on the last axis. A pass that follows a gap sees as many peaks as the
    `storm_hours` of that gap would, sampled hourly. Without these, a gap of up to a month counts
    in full, as if nothing were missed.
    """
    if storm_hours is None:
        return watched[..., -1]
    slopes = np.diff([0, 1, *storm_hours]) / np.diff([0, 1, *GAP_HOURS])
    return (slopes * np.diff(watched[..., :-1], prepend=0)).cumsum(-1)[..., -1]


def measure_storm_hours(series: Footprints, separation: int) -> Floats:
    """Sample an hourly record every `GAP_HOURS`, and return the `storm_hours` that it shows.

    Each is the gap times the share of the severe storms that the samples see to be severe, over
    all phases of the samples. Severe means above the level that one storm a year exceeds. The
    result is NaN unless the record is hourly or denser for most of its length.
    """
    _, peaks = series.storms(np.percentile(series.speed, 90), separation)
    severe = round(series.watched[0])
    if series.watched[0] < 0.9 * series.watched[-2] or not 3 <= severe < peaks.size:
        return np.full(len(GAP_HOURS), np.nan)
    stamp = series.stamp[series.speed >= np.sort(peaks)[-severe]]
    starts = np.r_[True, np.diff(stamp) > separation]
    storm = starts.cumsum() - 1
    hour = (stamp - stamp[starts][storm] + HOUR // 2) // HOUR
    return np.array([np.unique(storm * gap + hour % gap).size / starts.sum() for gap in GAP_HOURS])


@kernel
def _find_parts(
    tile: Tiles, north: Steps, east: Steps, tile_row: Integers, tile_column: Integers, part: Steps
) -> None:
    size, first = np.uint16(STEPS_PER_DEGREE // PARTS_PER_DEGREE), 0
    while first < tile.size:
        after = run_end(tile, first)
        south = np.uint32(tile_row[tile[first]] * PARTS_PER_DEGREE)
        west = np.uint32(tile_column[tile[first]] * PARTS_PER_DEGREE)
        for i in range(np.uint64(first), np.uint64(after)):
            row = np.uint32(south + north[i] // size) % np.uint32(_ROWS)
            part[i] = row * np.uint32(360 * PARTS_PER_DEGREE) + west + east[i] // size
        first = after


@kernel
def _order(runs: Integers, part: Steps, time: Seconds, speed: Speeds, keys: Integers) -> None:
    """Fill `keys` with part, time and speed in one integer, ordered by part and then by time.

    `runs` ascend, and each has a time in its high half and the first of its rows in the low one.
    """
    lowest = highest = part[0]
    for i in range(part.size):
        lowest, highest = min(lowest, part[i]), max(highest, part[i])
    cursor = np.zeros(highest - lowest + 2, np.int64)
    for i in range(part.size):
        cursor[np.uint64(part[i] - lowest + 1)] += 1
    for k in range(1, cursor.size):
        cursor[k] += cursor[k - 1]
    for run in runs:
        row, moment = np.uint64(run & 0xFFFFFFFF), run >> 32
        while row < np.uint64(time.size) and time[row] == moment:
            own = np.uint64(part[row] - lowest)
            stamp = (np.int64(part[row]) - 32_400) * 2**32 + moment
            keys[np.uint64(cursor[own])] = stamp * 2**16 + speed[row]
            cursor[own] += 1
            row += np.uint64(1)


@kernel
def _merge_passes(keys: Integers, means: Speeds, limits: Integers, watched: Integers) -> int:
    """Overwrite `keys` with the passes' stamps, fill `means` and `watched`, and count them."""
    passes = total = size = 0
    stamp = keys[0] >> 16 if keys.size else 0
    # Without a branch: passes of one, two or three rows follow each other at random.
    for i in range(keys.size):
        key = keys[i]
        is_new = (key >> 16) - stamp > PASS_SECONDS
        passes += is_new
        stamp = key >> 16 if is_new else stamp
        total, size = (0 if is_new else total) + (key & 0xFFFF), (0 if is_new else size) + 1
        keys[np.uint64(passes)], means[np.uint64(passes)] = stamp, total / size + 0.5
    passes += keys.size > 0
    # A part's last pass stands for an hour, as each value of an hourly record does.
    for k in range(limits.size):
        limit, total = limits[k], min(HOUR, limits[k]) * (passes > 0)
        for i in range(passes - 1):
            gap = keys[i + 1] - keys[i]
            total += min(HOUR if gap > 2**31 else gap, limit)
        watched[k] = total
    return passes

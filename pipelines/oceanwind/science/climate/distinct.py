"""The speeds that occur, in ascending order, with how often each counts.

Speeds are quantised, so a long record has few distinct ones. A short list may repeat a speed.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.units import Integers, Speeds

Repeats = NDArray[np.uint32]

SORT_BELOW = 48
"""For fewer speeds than this, sorting is quicker than reading a histogram."""


class Distinct(NamedTuple):
    """Lists of distinct speeds. List `k` is the rows `offsets[k]:offsets[k + 1]`."""

    values: Speeds
    counts: Repeats
    offsets: NDArray[np.int64]

    @classmethod
    def by_cell(cls, start: Integers, stop: Integers, speed: Speeds) -> Self:
        """Return a list for each cell `start:stop`.

        >>> speed = np.array([7, 5, 3], np.uint16)
        >>> Distinct.by_cell(np.array([0, 2]), np.array([2, 3]), speed).values[:3]
        array([5, 7, 3], dtype=uint16)
        """
        width = width_of(speed)
        distinct = cls._room_for(stop - start, 1, width)
        _list_cells(start, stop, speed, np.zeros(width, np.uint32), distinct)
        return distinct

    @classmethod
    def by_group(
        cls, start: Integers, stop: Integers, speed: Speeds, group: Integers, groups: int
    ) -> Self:
        """Return `groups` lists for each cell `start:stop`. Negative groups are left out."""
        width = width_of(speed)
        distinct = cls._room_for(stop - start, groups, width)
        histograms = np.zeros((groups, width), np.uint32)
        grouped = np.empty((stop - start).max(initial=0), np.uint16)
        ends = np.empty(groups, np.int64)
        # Unsigned, a negative group lies beyond the last.
        member = group.astype(np.uint16, copy=False)
        _list_groups(start, stop, speed, member, histograms, grouped, ends, distinct)
        return distinct

    @classmethod
    def _room_for(cls, sizes: Integers, groups: int, width: int) -> Self:
        rows = int(np.minimum(sizes, groups * max(width, SORT_BELOW)).sum()) + 1
        offsets = np.zeros(sizes.size * groups + 1, np.int64)
        return cls(np.empty(rows, np.uint16), np.empty(rows, np.uint32), offsets)


@kernel
def width_of(speed: Speeds) -> int:
    """Return how many steps a histogram of these speeds needs."""
    highest = np.uint16(0)
    for i in range(speed.size):
        highest = max(highest, speed[i])
    return highest + 1  # type: ignore[return-value]


@kernel
def list_speeds(speed: Speeds, histogram: Repeats, values: Speeds, counts: Repeats) -> int:
    """Fill the start of `values` and `counts`, and return how much.

    `histogram` is zero before and after.
    """
    if speed.size < SORT_BELOW:
        for i in range(speed.size):
            # The index breaks ties. Counting the lesser keys needs no branch, as sorting would.
            rank, key = 0, np.int32(speed[i] * SORT_BELOW + i)
            for j in range(speed.size):
                rank += np.int32(speed[j] * SORT_BELOW + j) < key  # type: ignore[assignment]
            values[rank], counts[i] = speed[i], 1
        return speed.size
    for i in range(speed.size):
        histogram[speed[i]] += 1
    return _move_occupied(histogram[: width_of(speed)], values, counts)


@kernel
def _move_occupied(histogram: Repeats, values: Speeds, counts: Repeats) -> int:
    """List the steps that occur, which empties the histogram. The lists need one row to spare."""
    found = np.uint64(0)
    for step in range(histogram.size):
        count, histogram[step] = histogram[step], 0
        values[found], counts[found] = step, count
        found += np.uint64(count > 0)
    return np.int64(found)  # type: ignore[return-value]


@kernel
def _list_cells(
    start: Integers, stop: Integers, speed: Speeds, histogram: Repeats, distinct: Distinct
) -> None:
    values, counts, offsets = distinct
    for cell in range(start.size):
        own, at = speed[start[cell] : stop[cell]], offsets[cell]
        offsets[cell + 1] = at + list_speeds(own, histogram, values[at:], counts[at:])


@kernel
def _list_groups(
    start: Integers,
    stop: Integers,
    speed: Speeds,
    group: NDArray[np.uint16],
    histograms: Repeats,
    grouped: Speeds,
    ends: Integers,
    distinct: Distinct,
) -> None:
    values, counts, offsets = distinct
    groups = ends.size
    for cell in range(start.size):
        own, member = speed[start[cell] : stop[cell]], group[start[cell] : stop[cell]]
        width = width_of(own)
        sparse = 4 * own.size < groups * width
        if sparse:
            _gather(own, member, grouped, ends)
        else:
            for i in range(own.size):
                if member[i] < groups:
                    histograms[member[i], own[i]] += 1
        for k in range(groups):
            at = offsets[cell * groups + k]
            if sparse:
                part = grouped[ends[k - 1] if k else 0 : ends[k]]
                found = list_speeds(part, histograms[k], values[at:], counts[at:])
            else:
                found = _move_occupied(histograms[k][:width], values[at:], counts[at:])
            offsets[cell * groups + k + 1] = at + found


@kernel
def _gather(speed: Speeds, group: NDArray[np.uint16], grouped: Speeds, ends: Integers) -> None:
    """Put the speeds of each group together in `grouped`, and note where each group ends."""
    for k in range(ends.size):
        ends[k] = 0
    for i in range(group.size):
        if group[i] < ends.size:
            ends[group[i]] += 1
    first = 0
    for k in range(ends.size):
        ends[k], first = first, first + ends[k]
    for i in range(group.size):
        if group[i] < ends.size:
            grouped[np.uint64(ends[group[i]])] = speed[i]
            ends[group[i]] += 1

"""Grouping of flat arrays into ragged ones, in linear time."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.units import Integers

T = TypeVar("T", bound=np.generic)

BLOCK = 1024
"""Rows come in long runs of one cell or mission, and a block within one is handled whole."""


@kernel
def is_uniform(values: Integers) -> bool:
    """Whether all of some values, at least one, are the same."""
    differing = values[0] ^ values[0]
    for i in range(values.size):
        differing |= values[i] ^ values[0]
    return differing == 0


@kernel
def run_end(values: Integers, first: int) -> int:
    """Return the next row whose value differs from that of `first`, or the number of rows.

    Adding up a run before storing its sum is several times quicker than storing at each row.
    """
    row, size, value = np.uint64(first + 1), np.uint64(values.size), values[first]
    while row < size and values[row] == value:
        row += np.uint64(1)
    return np.int64(row)  # type: ignore[return-value]


@kernel
def add_counts(group: Integers, counts: NDArray[np.int64]) -> None:
    """Count each member of a group. Negative groups are left out."""
    for first in range(0, group.size, BLOCK):
        block = group[first : first + BLOCK]
        whole = is_uniform(block)
        for member in block[: 1 if whole else BLOCK]:
            if member >= 0:
                counts[member] += block.size if whole else 1


@kernel
def group_offsets(group: Integers, groups: int) -> NDArray[np.int64]:
    """Return where each group starts once sorted, and the total. Negative groups are left out.

    >>> group_offsets(np.array([2, 0, -1, 2]), 3)
    array([0, 1, 1, 3])
    """
    offsets = np.zeros(groups + 1, np.int64)
    add_counts(group, offsets[1:])
    for k in range(groups):
        offsets[k + 1] += offsets[k]
    return offsets


@kernel
def regroup(values: NDArray[T], group: Integers, offsets: NDArray[np.int64]) -> NDArray[T]:
    """Sort `values` by group, keeping their order within each. It is quick for long runs.

    >>> group = np.array([2, 0, -1, 2])
    >>> regroup(np.array([10, 11, 12, 13]), group, group_offsets(group, 3))
    array([11, 10, 13])
    """
    grouped, cursor = np.empty(offsets[-1], values.dtype), offsets.copy()
    first = 0
    while first < group.size:
        member, after = group[first], run_end(group, first)
        if member >= 0:
            source, target = values[first:after], grouped[cursor[member] :]
            for i in range(source.size):
                target[i] = source[i]
            cursor[member] += source.size
        first = after
    return grouped


@kernel
def destinations(group: Integers, offsets: NDArray[np.int64]) -> NDArray[np.uint32]:
    """Return where each row goes when sorted by group. Those left out go to one past the end.

    >>> group = np.array([2, 0, -1, 2])
    >>> destinations(group, group_offsets(group, 3))
    array([1, 0, 3, 2], dtype=uint32)
    """
    if offsets[-1] >= 2**32:
        raise OverflowError("No more than 2**32 - 1 rows can be sorted at once.")
    rows, cursor = np.empty(group.size, np.uint32), offsets.astype(np.uint32)
    beyond = cursor[-1]
    for i in range(group.size):
        member, row = group[i], beyond
        if member >= 0:
            row = cursor[np.uint64(member)]
            cursor[np.uint64(member)] = row + np.uint32(1)
        rows[i] = row
    return rows


@kernel
def moved(values: NDArray[T], rows: NDArray[np.uint32], size: int) -> NDArray[T]:
    """Put `values` at their `destinations`, which any number of columns can share."""
    grouped = np.empty(size + 1, values.dtype)
    for i in range(values.size):
        grouped[rows[i]] = values[i]
    return grouped[:size]


@kernel
def spread(values: NDArray[T], offsets: NDArray[np.int64]) -> NDArray[T]:
    """Repeat each value from its offset to the next, several times faster than `numpy.repeat`.

    >>> spread(np.array([7, 8]), np.array([0, 1, 3]))
    array([7, 8, 8])
    """
    rows = np.empty(offsets[-1], values.dtype)
    for k in range(values.size):
        own, value = rows[offsets[k] : offsets[k + 1]], values[k]
        for i in range(own.size):
            own[i] = value
    return rows


def run_starts(*columns: NDArray[Any]) -> NDArray[np.int64]:
    """Return the first row, and each one in which any column differs from the row before.

    >>> run_starts(np.array([1, 1, 1, 2]), np.array([5, 6, 6, 6]))
    array([0, 1, 3])
    """
    differs = np.zeros(columns[0].size, dtype=bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(differs)

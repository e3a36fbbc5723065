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
    """Sort `values` by group, keeping their order within each.

    >>> group = np.array([2, 0, -1, 2])
    >>> regroup(np.array([10, 11, 12, 13]), group, group_offsets(group, 3))
    array([11, 10, 13])
    """
    grouped = np.empty(offsets[-1], values.dtype)
    cursor = offsets.copy()
    for first in range(0, values.size, BLOCK):
        block, members = values[first : first + BLOCK], group[first : first + BLOCK]
        if not is_uniform(members):
            for i in range(block.size):
                if members[i] >= 0:
                    grouped[cursor[members[i]]] = block[i]
                    cursor[members[i]] += 1
        elif members[0] >= 0:
            target = grouped[cursor[members[0]] :]
            for i in range(block.size):
                target[i] = block[i]
            cursor[members[0]] += block.size
    return grouped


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

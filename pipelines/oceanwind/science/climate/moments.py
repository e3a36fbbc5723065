"""Means of functions of speed, such as the speed at a height, its cube or a turbine's power.

Speeds are quantised, so each function is a table with a row for every packed speed. Sums run over
ascending distinct speeds or in integers, so none depends on the order of the observations.
"""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.climate.distinct import Distinct
from oceanwind.science.compiled import kernel
from oceanwind.science.observations.ragged import run_end
from oceanwind.science.units import Floats, Integers, Speeds

Counts = NDArray[np.int64]

SPEED_UNIT = 1e-7
"""Metres per second in one unit of an integer table of speeds."""
CUBE_UNIT = 1e-3
"""The same for cubed speeds. Sums then hold a billion observations of a hurricane."""

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

_ROUNDING = 1e-9


@kernel
def add_rows(speed: Speeds, group: Integers, table: Counts, count: Counts, total: Counts) -> None:
    """Add one to the count of each observation's group, and its row of `table` to the total."""
    first, last = 0, table.shape[1] - 1
    while first < group.size:
        member, after = group[first], run_end(group, first)
        count[member] += after - first
        own = speed[first:after]
        # Three sums at a time stay in registers. Past the last column they are thrown away.
        for column in range(0, last + 1, 3):
            one, two, three = (
                np.uint64(column),
                np.uint64(min(column + 1, last)),
                np.uint64(min(column + 2, last)),
            )
            of_one = of_two = of_three = 0
            for i in range(own.size):
                of_one += table[own[i], one]
                of_two += table[own[i], two]
                of_three += table[own[i], three]
            total[member, one] += of_one
            total[member, two] += of_two if column < last else 0
            total[member, three] += of_three if column + 1 < last else 0
        first = after


def grouped_totals(
    start: Integers, stop: Integers, speed: Speeds, group: Integers, groups: int, table: Counts
) -> tuple[Counts, Counts]:
    """Return the count, and the total of each column of `table`, by cell and group."""
    count = np.zeros((start.size, groups), np.int64)
    total = np.zeros((start.size, groups, table.shape[1]), np.int64)
    _add_cells(start, stop, speed, group, table, count, total)
    return count, total


@kernel
def _add_cells(
    start: Integers,
    stop: Integers,
    speed: Speeds,
    group: Integers,
    table: Counts,
    count: Counts,
    total: Counts,
) -> None:
    for cell in range(start.size):
        own = slice(start[cell], stop[cell])
        add_rows(speed[own], group[own], table, count[cell], total[cell])


def table_means(start: Integers, stop: Integers, speed: Speeds, table: Floats) -> Floats:
    """Return the mean of each column of `table` over each cell's speeds; NaN where it has none."""
    mean = np.empty((start.size, table.shape[1]))
    _average(Distinct.by_cell(start, stop, speed), table, mean)
    return mean


def balanced_means(
    start: Integers, stop: Integers, speed: Speeds, month: Integers, table: Floats
) -> Floats:
    """Return the same with each calendar month weighted by its length; NaN if one is empty."""
    monthly = np.empty((start.size * 12, table.shape[1]))
    _average(Distinct.by_group(start, stop, speed, month, 12), table, monthly)
    mean = np.zeros((start.size, table.shape[1]))
    for m in range(12):
        mean += monthly[m::12] * MONTH_DAYS[m] / 365.25
    return mean


@kernel
def _average(distinct: Distinct, table: Floats, mean: Floats) -> None:
    for k in range(mean.shape[0]):
        own = slice(distinct.offsets[k], distinct.offsets[k + 1])
        values, counts = distinct.values[own], distinct.counts[own]
        for column in range(table.shape[1]):
            size, total = 0, 0.0
            for i in range(values.size):
                size += counts[i]
                total += counts[i] * table[values[i], column]
            mean[k, column] = total / size if size else np.nan


def grouped_moments(
    start: Integers, stop: Integers, speed: Speeds, group: Integers, groups: int, table: Floats
) -> tuple[Counts, Floats]:
    """Return counts by cell and group, and moments by cell, group and column of `table`.

    One more group follows the others and holds all the cell's speeds, even those whose `group` is
    negative. The last axis is the mean, the standard deviation, the mean cube, and the share of
    values above the mean.
    """
    parts = _moments(Distinct.by_group(start, stop, speed, group, groups), table, groups)
    whole = _moments(Distinct.by_cell(start, stop, speed), table, 1)
    return np.hstack([parts[0], whole[0]]), np.hstack([parts[1], whole[1]])


def _moments(distinct: Distinct, table: Floats, groups: int) -> tuple[Counts, Floats]:
    count = np.zeros(distinct.offsets.size - 1, np.int64)
    moments = np.full((count.size, table.shape[1], 4), np.nan)
    _describe(distinct, table, count, moments)
    return count.reshape(-1, groups), moments.reshape(-1, groups, table.shape[1], 4)


@kernel
def _describe(distinct: Distinct, table: Floats, count: Counts, moments: Floats) -> None:
    for k in range(count.size):
        own = slice(distinct.offsets[k], distinct.offsets[k + 1])
        values, counts = distinct.values[own], distinct.counts[own]
        for i in range(values.size):
            count[k] += counts[i]
        for column in range(table.shape[1] if count[k] else 0):
            total = cubes = squares = above = 0.0
            for i in range(values.size):
                value = table[values[i], column]
                total += counts[i] * value
                cubes += counts[i] * value * value * value
            mean = total / count[k]
            for i in range(values.size):
                excess = table[values[i], column] - mean
                squares += counts[i] * excess * excess
                above += counts[i] * (excess > _ROUNDING)
            moments[k, column, 0] = mean
            moments[k, column, 1] = np.sqrt(squares / count[k])
            moments[k, column, 2] = cubes / count[k]
            moments[k, column, 3] = above / count[k]

"""Means of functions of speed, such as the speed at a height, its cube or a turbine's power.

Speeds are quantised, so each function is a table with a row for every packed speed. Sums run over
ascending distinct speeds or in integers, so none depends on the order of the observations.
"""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.climate.climatology import distinct_speeds, grouped_distinct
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


@kernel
def grouped_totals(
    start: Integers, stop: Integers, speed: Speeds, group: Integers, groups: int, table: Counts
) -> tuple[Counts, Counts]:
    """Return the count, and the total of each column of `table`, by cell and group."""
    count = np.zeros((start.size, groups), np.int64)
    total = np.zeros((start.size, groups, table.shape[1]), np.int64)
    for cell in range(start.size):
        own = slice(start[cell], stop[cell])
        add_rows(speed[own], group[own], table, count[cell], total[cell])
    return count, total


@kernel
def table_means(start: Integers, stop: Integers, speed: Speeds, table: Floats) -> Floats:
    """Return the mean of each column of `table` over each cell's speeds; NaN where it has none."""
    mean = np.zeros((start.size, table.shape[1]))
    for cell in range(start.size):
        values, counts = distinct_speeds(speed[start[cell] : stop[cell]])
        for i in range(values.size):
            for column in range(table.shape[1]):
                mean[cell, column] += counts[i] * table[values[i], column]
        for column in range(table.shape[1]):
            mean[cell, column] /= stop[cell] - start[cell]
    return mean


@kernel
def balanced_means(
    start: Integers, stop: Integers, speed: Speeds, month: Integers, table: Floats
) -> Floats:
    """Return the same with each calendar month weighted by its length; NaN if one is empty."""
    mean = np.zeros((start.size, table.shape[1]))
    for cell in range(start.size):
        own = slice(start[cell], stop[cell])
        for m, (values, counts) in enumerate(grouped_distinct(speed[own], month[own], 12)):
            size = 0
            for i in range(counts.size):
                size += counts[i]
            for column in range(table.shape[1]):
                total = 0.0
                for i in range(values.size):
                    total += counts[i] * table[values[i], column]
                mean[cell, column] += total / size * MONTH_DAYS[m] / 365.25 if size else np.nan
    return mean


@kernel
def _describe(values: Speeds, counts: Counts, size: int, table: Floats, moments: Floats) -> None:
    for column in range(table.shape[1]):
        total = cubes = squares = above = 0.0
        for i in range(values.size):
            value = table[values[i], column]
            total += counts[i] * value
            cubes += counts[i] * value * value * value
        mean = total / size
        for i in range(values.size):
            excess = table[values[i], column] - mean
            squares += counts[i] * excess * excess
            above += counts[i] * (excess > _ROUNDING)
        moments[column, 0] = mean
        moments[column, 1] = np.sqrt(squares / size)
        moments[column, 2] = cubes / size
        moments[column, 3] = above / size


@kernel
def grouped_moments(
    start: Integers, stop: Integers, speed: Speeds, group: Integers, groups: int, table: Floats
) -> tuple[Counts, Floats]:
    """Return counts by cell and group, and moments by cell, group and column of `table`.

    One more group follows the others and holds all the cell's speeds, even those whose `group` is
    negative. The last axis is the mean, the standard deviation, the mean cube, and the share of
    values above the mean.
    """
    count = np.zeros((start.size, groups + 1), np.int64)
    moments = np.full((start.size, groups + 1, table.shape[1], 4), np.nan)
    for cell in range(start.size):
        if start[cell] == stop[cell]:
            continue
        own = slice(start[cell], stop[cell])
        parts = grouped_distinct(speed[own], group[own], groups)
        parts.append(distinct_speeds(speed[own]))
        for k, (values, counts) in enumerate(parts):
            for i in range(counts.size):
                count[cell, k] += counts[i]
            if values.size:
                _describe(values, counts, count[cell, k], table, moments[cell, k])
    return count, moments

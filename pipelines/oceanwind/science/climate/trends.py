"""Linear trends of yearly and monthly values, and their tests."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from oceanwind.science.climate.mission_steps import clearest_step, mission_changes
from oceanwind.science.climate.moments import Counts
from oceanwind.science.climate.months_and_years import summarise_years, year_span
from oceanwind.science.compiled import kernel
from oceanwind.science.units import Floats, Integers, Mask, Seconds, Speeds


class Records(NamedTuple):
    """What `analyse_records` finds. The first axis of each is the cell."""

    annual_count: Counts
    """By year."""
    annual: Floats
    """By year, statistic (mean, 95th percentile) and height."""
    lines: Floats
    """By period (twelve months, then the year), statistic and height: see `fit_line`."""
    steps: Floats
    """See `steps.clearest_step`. Months count from January of the first year."""


@kernel
def fit_line(values: Floats, line: Floats) -> None:
    """Fit yearly values by least squares, passing over NaN.

    `line` gets the number of values, their mean and standard deviation, and the slope per year
    with its standard error. Below three values it gets only their number.
    """
    count = centre = mean = 0.0
    for year in range(values.size):
        if not np.isnan(values[year]):
            count += 1
            centre += year
            mean += values[year]
    line[0] = count
    if count < 3:
        return
    centre, mean = centre / count, mean / count
    spread = along = squares = 0.0
    for year in range(values.size):
        if not np.isnan(values[year]):
            spread += (year - centre) ** 2
            along += (year - centre) * (values[year] - mean)
            squares += (values[year] - mean) ** 2
    line[1], line[2], line[3] = mean, np.sqrt(squares / (count - 1)), along / spread
    line[4] = np.sqrt(max(squares - along**2 / spread, 0.0) / (count - 2) / spread)


def analyse_records(
    start: Integers,
    stop: Integers,
    time: Seconds,
    month: NDArray[np.uint16],
    speed: Speeds,
    sensor: NDArray[np.uint16],
    sensors: int,
    years: int,
    table: Counts,
    reference: int,
    min_days: int,
) -> Records:
    """Return the annual values, trends and steps of each cell `start:stop`.

    `month` counts from January of the first of `years`. `table` gives the speed at each height,
    and steps are sought in its column `reference`.
    """
    heights = table.shape[1]
    records = Records(
        np.zeros((start.size, years), np.int64),
        np.full((start.size, years, 2, heights), np.nan),
        np.full((start.size, 13, 2, heights, 5), np.nan),
        np.full((start.size, 5), np.nan),
    )
    values = np.empty((years, 13, 2, heights))
    room = np.zeros(table.shape[0]), values, values.reshape(-1)
    columns = time, month, speed, sensor
    _analyse_cells(start, stop, columns, sensors, table, reference, min_days, room, records)
    return records


@kernel
def _analyse_cells(
    start: Integers,
    stop: Integers,
    columns: tuple[Seconds, NDArray[np.uint16], Speeds, NDArray[np.uint16]],
    sensors: int,
    table: Counts,
    reference: int,
    min_days: int,
    room: tuple[Floats, Floats, Floats],
    records: Records,
) -> None:
    time, month, speed, sensor = columns
    histogram, values, flat = room
    annual_count, annual, lines, steps = records
    years, heights = values.shape[0], table.shape[1]
    for cell in range(start.size):
        if start[cell] == stop[cell]:
            continue
        own = slice(start[cell], stop[cell])
        for k in range(flat.size):
            flat[k] = np.nan
        summarise_years(
            time[own],
            month[own],
            speed[own],
            table,
            min_days,
            histogram,
            annual_count[cell],
            values,
        )
        # Counting from the cell's own first year keeps rounding independent of its neighbours.
        first, _ = year_span(month[own])
        for statistic in range(2):
            for column in range(heights):
                for year in range(years):
                    annual[cell, year, statistic, column] = values[year, 12, statistic, column]
                for period in range(13):
                    series = values[first:, period, statistic, column]
                    fit_line(series, lines[cell, period, statistic, column])
        changes = mission_changes(month[own], sensor[own], 12 * years, sensors)
        clearest_step(values[first:, :12, 0, reference], changes[12 * first :], steps[cell])
        steps[cell, 1] += 12 * first


def two_sided_p(score: Floats, freedom: Floats) -> Floats:
    """Return the chance of a Student's t at least as far from zero as `score`."""
    return 2 * stdtr(freedom, -np.abs(score))


def discoveries(p_value: Floats, rate: float) -> Mask:
    """Mark the tests that stand when at most `rate` of those marked may be false, on average.

    This is the procedure of Benjamini and Hochberg. NaN is no test.

    >>> discoveries(np.array([0.04, 0.001, np.nan, 0.9]), 0.05)
    array([False,  True, False, False])
    """
    ordered = np.sort(p_value[~np.isnan(p_value)])
    passing = ordered[ordered * ordered.size <= rate * np.arange(1, ordered.size + 1)]
    return p_value <= passing.max(initial=-1)

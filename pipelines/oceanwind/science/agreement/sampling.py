"""What the number and the timing of samples do to a mean."""

from collections.abc import Callable

import numpy as np

from oceanwind.science.units import DAY, Floats, Integers

DRAWS = 100
SAMPLE_SIZES = (50, 100, 200, *range(500, 11_001, 500))
"""Those of Guo et al. 2018, figures 2-3, after three for short records."""

MIN_WEEK_DAYS = 3

_FIRST_MONDAY = 2
"""Days after the epoch."""


def sampling_errors(
    values: Floats,
    truth: Floats,
    random: np.random.Generator,
    finish: Callable[[Floats], Floats] = np.asarray,
) -> Floats:
    """Return the RMSE of each column's mean, for each of `SAMPLE_SIZES` that there are rows for.

    Rows are drawn without replacement, `DRAWS` times for each size. `finish` may turn the columns'
    means, and `truth`, into other quantities first.
    """
    sizes = np.array([size for size in SAMPLE_SIZES if size <= len(values)], np.int64)
    squares = np.zeros((sizes.size, values.shape[1]))
    for _ in range(DRAWS if sizes.size else 0):
        # The start of a random draw is a random draw too, so one serves every size.
        drawn = values[random.choice(len(values), sizes[-1], replace=False)]
        squares += (finish(drawn.cumsum(axis=0)[sizes - 1] / sizes[:, None]) - finish(truth)) ** 2
    return np.sqrt(squares / DRAWS)


def weekly_means(time: Integers, speed: Floats) -> tuple[Integers, Floats]:
    """Return the weeks, from Monday in UTC, with winds on three days or more, and their means.

    >>> days = np.array([1, 2, 3, 8, 9])  # Day 2 is Monday, 3 January 2000.
    >>> weekly_means(days * DAY, np.array([30.0, 4.0, 5.0, 9.0, 30.0]))
    (array([0]), array([6.]))
    """
    known = ~np.isnan(speed)
    day = time[known].astype(np.int64) // DAY - _FIRST_MONDAY
    weeks, week = np.unique(day // 7, return_inverse=True)
    days = np.bincount(np.searchsorted(weeks, np.unique(day) // 7), minlength=weeks.size)
    means = np.bincount(week, speed[known]) / np.bincount(week)
    return weeks[days >= MIN_WEEK_DAYS], means[days >= MIN_WEEK_DAYS]

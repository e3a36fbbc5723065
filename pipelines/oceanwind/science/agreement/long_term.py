"""Measure, correlate, predict: a short record's long-term wind, from a model on common times."""

from typing import NamedTuple, Self

import numpy as np

from oceanwind.science.units import DAY, HOUR, Floats, Integers

MAX_LAG_HOURS = 26
"""Beyond any time zone, and a date that is out by one."""
LONGEST_GAP = 6 * HOUR
"""A model is interpolated across no more than this."""

_CLEARER, _CLEARER_BY_AN_HOUR = 0.9, 0.7
"""A lag must leave at most this share of the unexplained variance. One of an hour must do better,
since a model's timing, and whether stamps begin or end their hour, can make that much."""
_LAG_EVIDENCE = 15.0
"""Twice the gain in log-likelihood that it needs too, since some fifty lags are tried."""
_FOLDS = 4
_BREAK_SCORE = 4.2
_BREAK_YEARS = 3
_YEAR_HOURS = 365 * DAY // HOUR


class VarianceLine(NamedTuple):
    """The line that gives a model the mean and the variance of a record."""

    slope: float
    offset: float

    @classmethod
    def of(cls, measured: Floats, modelled: Floats, noise: float = 0.0) -> Self:
        """`noise` is the variance of the record's own errors, which the model must not take on.

        >>> VarianceLine.of(np.array([3.0, 7.0]), np.array([1.0, 3.0]))
        VarianceLine(slope=2.0, offset=1.0)
        """
        slope = np.sqrt(max(measured.var() - noise, measured.var() / 2) / modelled.var())
        return cls(float(slope), float(measured.mean() - slope * modelled.mean()))

    def predict(self, modelled: Floats) -> Floats:
        return np.maximum(self.slope * modelled + self.offset, 0)


def at_times(time: Integers, values: Floats, wanted: Integers) -> Floats:
    """Interpolate a series, giving NaN outside it and in gaps of over `LONGEST_GAP`."""
    after = time.searchsorted(wanted).clip(1, time.size - 1)
    close = (time[after] - time[after - 1] <= LONGEST_GAP) | (time[after] == wanted)
    close |= time[after - 1] == wanted
    return np.where(close, np.interp(wanted, time, values, np.nan, np.nan), np.nan)


def hourly_means(time: Integers, speed: Floats) -> tuple[Integers, Integers, Floats]:
    """Return the mean time, the count and the mean speed of the rows nearest to each hour."""
    _, hour, count = np.unique((time + HOUR // 2) // HOUR, return_inverse=True, return_counts=True)
    mean_time = np.rint(np.bincount(hour, time) / count).astype(np.int64)
    return mean_time, count, np.bincount(hour, speed) / count


def correlation(one: Floats, other: Floats) -> float:
    known = np.isfinite(one + other)
    if known.sum() < 3 or not (np.ptp(one[known]) and np.ptp(other[known])):
        return np.nan
    return float(np.corrcoef(one[known], other[known])[0, 1])


def clock_lag(time: Integers, speed: Floats, model_time: Integers, model: Floats) -> int:
    """Return by how many hours a record's clock is ahead of a model's, if that is clear, or 0."""
    lags = np.arange(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1)
    shifted = np.array([at_times(model_time, model, time - lag * HOUR) for lag in lags])
    common = np.isfinite(shifted).all(0)
    fit = np.nan_to_num([correlation(speed[common], each[common]) for each in shifted]).clip(0)
    best = fit.argmax()
    left = (1 - fit[best] ** 2 + 1e-9) / (1 - fit[MAX_LAG_HOURS] ** 2 + 1e-9)
    # The errors of neighbouring hours are alike, so only days count as evidence.
    days = np.unique(time[common] // DAY).size
    evidence = -np.log(left) * np.sqrt(days * common.sum())
    most = _CLEARER if abs(lags[best]) > 1 else _CLEARER_BY_AN_HOUR
    return int(lags[best]) if left < most and evidence > _LAG_EVIDENCE else 0


def held_out_errors(measured: Floats, modelled: Floats, noise: float) -> tuple[float, float]:
    """Return the RMS error, in percent, of the mean and of the mean cube of unseen stretches.

    The pairs, which are in order of time, are cut into four, and each is predicted from the rest.
    """
    fold, errors = np.arange(measured.size) * _FOLDS // measured.size, []
    for k in range(_FOLDS):
        line = VarianceLine.of(measured[fold != k], modelled[fold != k], noise)
        predicted, truth = line.predict(modelled[fold == k]), measured[fold == k]
        errors.append([np.mean(predicted**n) / np.mean(truth**n) - 1 for n in (1, 3)])
    mean, cube = 100 * np.sqrt(np.mean(np.square(errors), 0))
    return float(mean), float(cube)


def clearest_break(annual: Floats) -> tuple[int, float] | None:
    """Return before which of some annual means their level steps, and by what share, if it does.

    >>> clearest_break(np.array([8.0, 8.1, 7.9, 8.0, 10.0, 10.1, 9.9, 10.0]))
    (4, 0.25)
    """
    best, found = _BREAK_SCORE, None
    for k in range(_BREAK_YEARS, annual.size - _BREAK_YEARS + 1):
        before, after = annual[:k], annual[k:]
        variance = (before.var() * k + after.var() * after.size) / (annual.size - 2)
        step = after.mean() - before.mean()
        score = abs(step) / np.sqrt(variance * (1 / k + 1 / after.size) + 1e-12)
        if score > best:
            best, found = score, (k, round(float(step / before.mean()), 6))
    return found


def stand_ins(known: Integers, size: int) -> Integers:
    """Return for each of `size` hours the one that stands for it, given the ascending `known`.

    An unknown hour takes the same one of the nearest year that has it, or else the next known.
    """
    source, have = np.full(size, -1), np.zeros(size, bool)
    source[known], have[known] = known, True
    for years in range(1, size // _YEAR_HOURS + 1):
        for shift in (-years * _YEAR_HOURS, years * _YEAR_HOURS):
            gaps = np.flatnonzero(source < 0)
            gaps = gaps[(gaps + shift >= 0) & (gaps + shift < size)]
            source[gaps] = np.where(have[gaps + shift], gaps + shift, -1)
    gaps = np.flatnonzero(source < 0)
    source[gaps] = known[known.searchsorted(gaps).clip(max=known.size - 1)]
    return source

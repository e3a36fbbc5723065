"""The return level of the hourly wind at a point, from passes over the parts of a cell.

The storms of all parts are pooled, so that no peak is the highest of many places. The squares of
the strongest are fitted, because the tail of a squared Weibull wind is nearly exponential and the
shape can then be held near zero. Peaks that passes miss are restored in the storm rate.
"""

from math import floor, sqrt
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammainc, ndtr

from oceanwind.science.climate.climatology import percentile_steps
from oceanwind.science.compiled import kernel
from oceanwind.science.extremes.footprints import STORM_HOURS, Footprints, effective_years
from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod, doubt
from oceanwind.science.extremes.peaks import time_span
from oceanwind.science.extremes.storms import Storms
from oceanwind.science.extremes.tails import SHAPES, growth, shape_profile, survival
from oceanwind.science.units import DAY, SPEED_STEPS, Floats, Integers, Mask, Seconds

PERCENTILES = (99.0, 98.0, 95.0, 90.0)
"""Storms exceed the first of these that leaves `WANTED_SPELLS`, or else the last."""
WANTED_SPELLS = 100
FITTED_SPELLS = 80
"""Only the strongest are fitted: below them, everyday winds bend the tail."""
FITTED_RATE = 2.0
"""More are fitted if a point would have fewer storms a year, so that there is a 1-year level."""
RANKS = np.array([1, 2, 3, 4, 5, 8, 12, 20])
"""The spells, counted from the strongest, against which a fit is tested."""
SPELL = 5 * DAY
"""Storms that peak in the same period of this length count as one draw of the weather."""

_PER_SHAPE = 10
_FINE = np.linspace(SHAPES[0], SHAPES[-1], _PER_SHAPE * (SHAPES.size - 1) + 1)
_CONFLICT = 6.63 / 2
"""The loss of log-likelihood at which the peaks reject the penalised shape, at the 1% level."""
_DRIFT_DOWN, _DRIFT_UP = 0.22, 0.3
"""The least standard deviation of the logarithm of an excess well beyond the record. A real tail
strays from any Pareto one, however well the storms fix that, and a rare kind of storm lifts it."""


class ShapePrior(NamedTuple):
    """A normal prior for the Pareto shape."""

    centre: float
    spread: float


class PooledStorms(NamedTuple):
    """The storms of all parts of a cell. Speeds are squared, in m2/s2."""

    threshold: float
    time: Seconds
    excess: Floats
    watched: Floats
    thinned: bool
    """These two are those of the `Footprints` in which the storms were found."""

    @classmethod
    def of(cls, series: Footprints, method: FitMethod) -> Self:
        for percentile in percentile_steps(series.speed, np.array(PERCENTILES)).tolist():
            steps = float(floor(percentile))
            time, peaks = series.storms(steps, method.separation)
            # Halfway to the next value, or rounded speeds would all seem too far above it.
            threshold = ((steps + int(peaks.min(initial=2**16 - 1))) / 2 / SPEED_STEPS) ** 2
            excess = (peaks / SPEED_STEPS) ** 2 - threshold
            storms = cls(threshold, time, excess, series.watched, series.thinned)
            if storms.spells >= max(WANTED_SPELLS, method.min_peaks):
                break
        return storms

    @property
    def spells(self) -> int:
        return _spell_sums(self.time, self.excess)[0] if self.time.size else 0

    def part(self, which: Mask) -> Self:
        return self._replace(time=self.time[which], excess=self.excess[which])

    def strongest(self, least: int) -> Self:
        """Raise the threshold, leaving `FITTED_SPELLS`, `least` spells and `FITTED_RATE`."""
        tops, spells = _spell_tops(self.time, self.excess), max(FITTED_SPELLS, least)
        peaks = int(FITTED_RATE * effective_years(self.watched, STORM_HOURS))
        if tops.size <= spells or self.excess.size <= peaks:
            return self
        lowest = min(tops[spells - 1], np.partition(self.excess, -peaks - 1)[-peaks - 1])
        if (kept := self.excess >= lowest).all():
            return self
        rise = (lowest + self.excess[~kept].max()) / 2
        return self._replace(threshold=self.threshold + rise, excess=self.excess - rise).part(kept)


def summarise(storms: PooledStorms | Storms) -> Floats:
    """Return all that `fit_points` needs to know of some storms, in `SUMMARY_SIZE` numbers."""
    head = (storms.threshold, storms.excess.size, *_spell_sums(storms.time, storms.excess))
    return np.concatenate([head, *top_spells(storms), *shape_profile(storms.excess, SHAPES)])


def top_spells(storms: PooledStorms | Storms) -> tuple[Floats, Floats]:
    """Return the excess of the spell of each of `RANKS`, or 0, and the peaks that each such has."""
    tops = np.append(_spell_tops(storms.time, storms.excess), 0).take(RANKS - 1, mode="clip")
    return tops, (storms.excess.size - np.sort(storms.excess).searchsorted(tops)) / RANKS


def least_chance(tops: Floats, members: Floats, expected: Floats) -> Floats:
    """Return the chance of the `top_spells`, at their least likely rank, which is the first axis.

    `expected` counts the peaks that a fit puts above each. The spells above a speed are a Poisson
    count, so several outliers cannot hide one another.
    """
    ranks = RANKS.reshape(-1, *[1] * (tops.ndim - 1))
    return np.where(tops > 0, gammainc(ranks, expected / members), 1).min(0)


_SECTIONS = np.cumsum([7, RANKS.size, RANKS.size, SHAPES.size, SHAPES.size])
SUMMARY_SIZE = int(_SECTIONS[-1])


class PointFits(NamedTuple):
    """Fits to squared speeds, and their levels and limits in m/s, by place and period."""

    threshold: Floats
    scale: Floats
    shape: Floats
    rate: Floats
    level: Floats
    lower: Floats
    upper: Floats
    conflict: Integers
    """The `FitFlag` of peaks that call for a heavier or a more abrupt tail than the penalty's."""
    chance: Floats
    """That of so many spells as strong as the record's, at the least likely of `RANKS`."""
    shape_error: Floats

    def flags(self, width: Floats, years: Floats, missing_months: Mask) -> Integers:
        """Return each `FitFlag`, given the intervals' `width` as a share of the level."""
        rows = zip(self.shape, width, years, missing_months, self.chance, strict=True)
        doubts = np.array([doubt(*row) for row in rows], int)
        doubts[np.isnan(width)] = FitFlag.TOO_FEW_PEAKS
        return np.where(self.conflict, self.conflict, doubts)


def fit_points(
    summaries: Floats,
    years: Floats,
    periods: Floats,
    *,
    rate_error: Floats,
    prior: ShapePrior,
    deviance: float,
    drifts: bool = True,
) -> PointFits:
    """Fit each row's storms, which a continuous record would take so many `years` to show.

    `rate_error` is the standard deviation of the logarithm of `years`. `deviance` is the
    chi-squared quantile of the limits, which allow for a tail that `drifts` from Pareto's.
    """
    head, tops, members, scales, costs = np.split(summaries.T, _SECTIONS[:-1])
    threshold, count, spells, repeats, of_surplus, of_both, of_members = head
    costs = (costs - costs.min(0)) / repeats
    shape = _posterior_shapes(costs, prior, ndtr(np.array([0, -1, 1]) * sqrt(deviance)))
    scale = _between(scales, shape)

    peaks = periods[:, None] * count / years
    rise, low, high = scale[:, None] * growth(shape[:, None], peaks)
    per_rate = scale[0] * peaks ** shape[0] / rise
    of_storms = (of_surplus + 2 * per_rate * of_both + per_rate**2 * of_members) / count**2
    given_shape = deviance * (of_storms + (per_rate * rate_error) ** 2)
    beyond = deviance * np.log(peaks / spells).clip(0, 1 if drifts else 0)
    down = np.maximum(given_shape + np.log(low / rise) ** 2, beyond * _DRIFT_DOWN**2)
    up = np.maximum(given_shape + np.log(high / rise) ** 2, beyond * _DRIFT_UP**2)
    lower, upper = rise * np.exp(-np.sqrt(down)), rise * np.exp(np.sqrt(up).clip(max=50))

    heavier = SHAPES[costs.argmin(0)] > shape[0]
    conflict = np.where(heavier, FitFlag.DOUBTFUL_HEAVY_TAIL, FitFlag.DOUBTFUL_ABRUPT_TAIL)
    conflict *= _between(costs, shape)[0] > _CONFLICT
    level, lower, upper = (np.sqrt(threshold + each).T for each in (rise, lower, upper))
    return PointFits(
        threshold, scale[0], shape[0], count / years, level, lower, upper, conflict,
        chance=least_chance(tops, members, count * survival(tops / scale[0], shape[0])),
        shape_error=(shape[2] - shape[1]) / (2 * sqrt(deviance)),
    )  # fmt: skip


def _posterior_shapes(costs: Floats, prior: ShapePrior, shares: Floats) -> Floats:
    """Return quantiles of the shape, by share and place, from costs by `SHAPES` and place."""
    cost = (
        _between(costs, _FINE[:, None]) + ((_FINE[:, None] - prior.centre) / prior.spread) ** 2 / 2
    )
    weight = np.exp(cost.min(0) - cost)
    running = weight.cumsum(0)
    below = (running - weight / 2) / running[-1]
    row = (below < shares[:, None, None]).sum(1).clip(1, _FINE.size - 1)
    before, after = (np.take_along_axis(below, row + k, 0) for k in (-1, 0))
    within = ((shares[:, None] - before) / np.maximum(after - before, 1e-300)).clip(0, 1)
    return _FINE[row - 1] + within * (_FINE[1] - _FINE[0])


def _between(table: Floats, shape: Floats) -> Floats:
    """Interpolate linearly in a table by `SHAPES` and place."""
    place = (shape - SHAPES[0]) / (SHAPES[1] - SHAPES[0])
    row = place.astype(int).clip(0, SHAPES.size - 2)
    before, after = (np.take_along_axis(table, row + k, 0) for k in (0, 1))
    return before + (place - row) * (after - before)


def _spell_tops(time: Seconds, excess: Floats) -> Floats:
    """Return the highest excess of each spell, from the strongest down."""
    spell = time // SPELL
    spell -= spell.min(initial=2**15)
    tops = np.zeros(spell.max(initial=0) + 1)
    np.maximum.at(tops, spell, excess)
    return -np.sort(-tops[tops > 0])


@kernel
def _spell_sums(time: Seconds, excess: Floats) -> tuple[int, float, float, float, float]:
    """Count the spells, and sum how they differ: parts share storms, so errors come from spells.

    Returns also how many storms are worth one independent storm, and the sums of squares and
    products of each spell's relative surplus over the mean excess and of its number of storms.
    """
    first, last = time_span(time)
    first, size = first // SPELL, last // SPELL - first // SPELL + 1
    surplus, members = np.empty(size), np.empty(size)
    for k in range(size):
        surplus[k] = members[k] = 0
    mean = of_single = of_surplus = of_both = of_members = 0.0
    for value in excess:
        mean += value / excess.size
    for i in range(excess.size):
        surplus[time[i] // SPELL - first] += excess[i] / mean - 1
        members[time[i] // SPELL - first] += 1
        of_single += (excess[i] / mean - 1) * (excess[i] / mean - 1)
    spells = 0
    for k in range(size):
        spells += members[k] > 0
        of_surplus += surplus[k] * surplus[k]
        of_both += surplus[k] * members[k]
        of_members += members[k] * members[k]
    repeats = of_surplus / of_single if of_surplus > of_single else 1.0
    return spells, repeats, of_surplus, of_both, of_members

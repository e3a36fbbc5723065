"""The numbers by which an analyst judges one place's peaks-over-threshold fit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.extremes.cell_maximum import method_of
from oceanwind.science.climate.climatology import percentile_steps
from oceanwind.science.extremes.over_threshold import FitMethod
from oceanwind.science.extremes.storms import Storms
from oceanwind.science.extremes.tails import growth
from oceanwind.science.units import Floats
from oceanwind.settings.recipe import Recipe

_PERCENTILES = 100 - np.geomspace(25, 0.2, 22)


class Band(NamedTuple):
    """An estimate and its limits at each `x`."""

    x: Floats
    estimate: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class FitChecks:
    """Speeds are in m/s at 10 m, and periods in years."""

    threshold: float
    peaks: Floats
    """In ascending order."""
    peak_periods: Floats
    """How often the record reached each peak."""
    fitted_peaks: Band
    """Where the fit expects the peak of each rank. Its median is both `x` and the estimate."""
    level_by_period: Band
    period: float
    """That of `level_by_threshold`."""
    level_by_threshold: Band
    shape_by_threshold: Band


def fit_checks(cells: Cells, recipe: Recipe, period: float) -> FitChecks | None:
    """Return the checks of the one place in `cells`, or None if it has no fit."""
    method = method_of(recipe)
    storms = cells.storms(method).of(0)
    tail, size = storms.likeliest(method), storms.excess.size
    if np.isnan(tail.shape):
        return None
    rank = np.arange(size, 0, -1)
    # The share of all storms that exceed the peak of a given rank has a beta distribution.
    median, lower, upper = (
        tail.threshold + tail.scale * growth(tail.shape, 1 / betaincinv(rank, size + 1 - rank, p))
        for p in ndtr(np.array([0, 1, -1]) * np.sqrt(method.deviance))
    )
    observed = storms.years / size * (size + 1) / rank
    periods = np.geomspace(observed[0], max(3 * recipe.return_periods[-1], observed[-1]), 40)
    shapes, levels = _by_threshold(cells, storms, method, period)
    return FitChecks(
        threshold=storms.threshold,
        peaks=storms.threshold + np.sort(storms.excess),
        peak_periods=observed,
        fitted_peaks=Band(median, median, lower, upper),
        level_by_period=Band(periods, *storms.levels(periods, method)[0]),
        period=period,
        level_by_threshold=levels,
        shape_by_threshold=shapes,
    )


def _by_threshold(
    cells: Cells, chosen: Storms, method: FitMethod, period: float
) -> tuple[Band, Band]:
    """Return the shape and the level at the chosen threshold and at others."""
    others = percentile_steps(cells.speed, _PERCENTILES)
    found = [chosen, *(Storms.above(s, cells.record, method, chosen.extent) for s in others)]
    shapes, levels = [], []
    for storms in sorted(found, key=lambda storms: storms.threshold):
        shape = storms.likeliest(method).shape
        error = (1 + shape) * np.sqrt(method.deviance / max(storms.excess.size, 1))
        shapes.append((storms.threshold, shape, shape - error, shape + error))
        levels.append((storms.threshold, *storms.levels(np.array([period]), method)[0].ravel()))
    return Band(*np.transpose(shapes)), Band(*np.transpose(levels))

"""Reduced major axis regression that outliers do not move. Speeds are in m/s.

Both sides of a matchup have errors, so least squares would flatten the line. The reduced major
axis gives the corrected speeds the reference's mean and spread.
"""

from typing import NamedTuple

import numpy as np

from oceanwind.science.units import SPEED_STEPS, Floats, Mask

OUTLIER_DEVIATIONS = 3.5
MIN_HIGH_WIND = 30
"""Matchups that each side of a high-wind break needs."""

_GROWS_ABOVE = 12.0
"""Errors grow with the wind above about this speed, and storms must not pass for outliers."""
_MAD_TO_DEVIATION = 1.4826
_CORE_SHARE = 0.6
_CORE_STEPS, _MAX_STEPS = 5, 50
_CORNER_STEPS = 3


class Fit(NamedTuple):
    """corrected = slope x measured + offset, turning to `high_slope` at the speed `above`."""

    slope: float
    offset: float
    deviation: float
    """Of the residuals that are not outliers."""
    above: float | None = None
    high_slope: float = np.nan

    def correct(self, measured: Floats) -> Floats:
        corrected = self.slope * measured + self.offset
        if self.above is not None:
            corrected += (self.high_slope - self.slope) * np.maximum(measured - self.above, 0)
        return np.maximum(corrected, 0)

    def agrees(self, measured: Floats, reference: Floats) -> Mask:
        """Return which matchups are not outliers."""
        return abs(_misfit(self, measured, reference)) <= OUTLIER_DEVIATIONS * self.deviation


def reduced_major_axis(measured: Floats, reference: Floats) -> tuple[float, float]:
    """Return slope and offset. They are NaN unless both speeds vary and rise together.

    >>> reduced_major_axis(np.array([1.0, 3.0]), np.array([3.0, 7.0]))
    (2.0, 1.0)
    """
    if measured.size < 2:
        return np.nan, np.nan
    x, y = measured - measured.mean(), reference - reference.mean()
    if not (x * y).sum() > 1e-9:
        return np.nan, np.nan
    slope = float(np.sqrt((y * y).sum() / (x * x).sum()))
    return slope, float(reference.mean() - slope * measured.mean())


def robust_fit(measured: Floats, reference: Floats, above: float | None = None) -> Fit:
    """Fit one line, or two that meet at the measured speed `above` if both have enough matchups.

    >>> truth = np.linspace(2, 20, 50)
    >>> measured = (truth - 0.5) / 1.1
    >>> measured[::10] = 45
    >>> np.round(robust_fit(measured, truth)[:2], 6)
    array([1.1, 0.5])
    """
    whole = _robust_line(measured, reference)
    if above is None or np.isnan(whole.slope):
        return whole
    low = whole
    for _ in range(_CORNER_STEPS):
        # Cutting on either speed alone would tilt both lines, so cut across the line.
        corner = low.slope * above + low.offset
        beyond = low.slope * measured + low.offset + reference > 2 * corner
        if np.count_nonzero(~beyond) < MIN_HIGH_WIND:
            return whole
        low = _robust_line(measured[~beyond], reference[~beyond])
    corner, margin = low.slope * above + low.offset, OUTLIER_DEVIATIONS * low.deviation
    # Most speeds that only one side finds high are outliers, and can outnumber the storms.
    beyond &= (measured > above - margin) & (reference > corner - margin)
    x, y = measured[beyond], reference[beyond]
    clear = (x > above) & (y > corner)
    if np.count_nonzero(clear) < MIN_HIGH_WIND:
        return whole
    ratios = (y[clear] - corner) / (x[clear] - above)
    slope = np.quantile(ratios, 0.5, weights=x[clear] - above, method="inverted_cdf")
    fit, kept = low._replace(above=above, high_slope=float(slope)), np.zeros(x.size, dtype=bool)
    for _ in range(_MAX_STEPS):
        if np.array_equal(kept, kept := fit.agrees(x, y)):
            break
        if np.count_nonzero(kept & clear) < MIN_HIGH_WIND:
            return whole
        slope = np.sqrt(((y[kept] - corner) ** 2).sum() / ((x[kept] - above) ** 2).sum())
        fit = fit._replace(high_slope=float(slope))
    return fit


def _misfit(fit: Fit, measured: Floats, reference: Floats) -> Floats:
    corrected = fit.correct(measured)
    return (corrected - reference) / np.maximum(np.minimum(corrected, reference) / _GROWS_ABOVE, 1)


def _robust_line(measured: Floats, reference: Floats) -> Fit:
    """Start from quantiles, settle on the best-fitting core, then let in all that agree with it."""
    if measured.size < 2:
        return Fit(np.nan, np.nan, np.nan)
    spreads = [np.ptp(np.quantile(each, [0.2, 0.6])) for each in (reference, measured)]
    slope = float(spreads[0] / spreads[1]) if min(spreads) > 0 else 1.0
    fit = Fit(slope, float(np.median(reference - slope * measured)), np.nan)
    kept = np.zeros(measured.size, dtype=bool)
    for step in range(_MAX_STEPS):
        size = abs(_misfit(fit, measured, reference))
        if step < _CORE_STEPS:
            kept, deviation = size <= np.quantile(size, _CORE_SHARE), np.nan
        else:
            typical = float(np.median(size if step == _CORE_STEPS else size[kept]))
            deviation = max(_MAD_TO_DEVIATION * typical, 1 / SPEED_STEPS)
            before, kept = kept, size <= OUTLIER_DEVIATIONS * deviation
            if np.array_equal(before, kept):
                return fit._replace(deviation=deviation)
        fit = Fit(*reduced_major_axis(measured[kept], reference[kept]), deviation)
        if np.isnan(fit.slope):
            break
    return fit

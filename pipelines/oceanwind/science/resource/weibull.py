"""The two-parameter Weibull distribution, fitted to moments. Speeds are in m/s."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gamma, gammaln

from oceanwind.science.units import Floats

_LEAST_SPREAD = 1e-6
"""A sample whose standard deviation is a smaller share of its mean is constant, and has no fit."""


def fit_by_moments(mean: ArrayLike, deviation: ArrayLike) -> tuple[Floats, Floats]:
    """Return scale and shape from the mean and standard deviation (Guo et al. 2018, eq. 6-7)."""
    mean, deviation = np.asarray(mean, np.float64), np.asarray(deviation, np.float64)
    shape = (np.where(deviation > _LEAST_SPREAD * mean, deviation, np.nan) / mean) ** -1.086
    return mean / gamma(1 + 1 / shape), shape


def fit_like_wasp(mean: ArrayLike, cube: ArrayLike, above: ArrayLike) -> tuple[Floats, Floats]:
    """Return the scale and shape that keep the mean `cube` and the share `above` the mean.

    This is the fit of the European Wind Atlas and WAsP. It favours the winds that carry energy.

    >>> np.round(fit_like_wasp(8, 900, 0.46), 7)
    array([8.9964489, 2.1545705])
    """
    mean, cube, above = np.broadcast_arrays(mean, cube, above)
    valid = (above > 0) & (above < 1) & (cube > mean**3 * (1 + _LEAST_SPREAD**2))
    power = np.full(mean.shape, np.nan)
    power[valid] = _solve(np.log(-np.log(above[valid])), np.log(cube[valid] / mean[valid] ** 3))
    return np.cbrt(cube / gamma(1 + power)), 3 / power


def fit_speeds(speed: Floats, method: str, weights: Floats | None = None) -> tuple[float, float]:
    """Return the scale and shape of one sample, by `moments` or else as WAsP does."""
    mean = np.average(speed, weights=weights)
    if method == "moments":
        fit = fit_by_moments(mean, np.sqrt(np.average((speed - mean) ** 2, weights=weights)))
    else:
        cube, above = (np.average(own, weights=weights) for own in (speed**3, speed > mean))
        fit = fit_like_wasp(mean, cube, above)
    return float(fit[0]), float(fit[1])


def _solve(slope: Floats, level: Floats) -> Floats:
    """Return the positive x at which ln Gamma(1 + x) - slope x equals `level`.

    The left side is convex and starts below `level`, so Newton's method converges from any point
    where it rises. Each element stops on its own, so that its neighbours cannot change it.
    """
    root = np.exp(slope) + 1
    active = np.arange(root.size)
    for _ in range(100):
        x = root[active]
        misfit = gammaln(1 + x) - slope[active] * x - level[active]
        step = misfit / (digamma(1 + x) - slope[active])
        root[active] = x - step
        active = active[np.abs(step) > 1e-8 * x]
        if active.size == 0:
            break
    return root


def weibull_power_density(scale: ArrayLike, shape: ArrayLike, air_density: float) -> Floats:
    """Return the mean power of the wind through a square metre, in W.

    >>> weibull_power_density(11.21, 2.06, 1.245).round()
    np.float64(1131.0)
    """
    return 0.5 * air_density * np.power(scale, 3) * gamma(1 + np.divide(3, shape))

"""Fits whose shape also answers to the likelihoods of the cells around."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from oceanwind.science.extremes.tails import least_cost, shape_penalty
from oceanwind.science.units import Floats

_TOLERANCE = 4.0
"""A neighbour's cost grows only logarithmically beyond this, so one wild cell spoils no others."""


def share_shape(
    costs: NDArray[Any], scales: NDArray[Any], reach: int, spread: float, wraps: bool
) -> tuple[Floats, Floats, Floats]:
    """Return each cell's scale and shape, and the number of cells that set that shape.

    The tables are `tails.shape_profile`'s by shape, row and column, with each cell's least cost
    taken off, and NaN for a cell without a fit. Neighbours lie up to `reach` cells away, and the
    last column adjoins the first if the grid `wraps`. `spread` is that of the penalty.
    """
    fitted = np.isfinite(costs[0])

    def around(layer: Floats) -> Floats:
        rows = scipy.ndimage.correlate1d(layer, np.ones(2 * reach + 1), 0, mode="constant")
        return scipy.ndimage.correlate1d(
            rows, np.ones(2 * reach + 1), 1, mode="wrap" if wraps else "constant"
        )

    total = np.empty(costs.shape, np.float32)
    for k, penalty in enumerate(shape_penalty(spread)):
        own = np.where(fitted, costs[k], 0).astype(float)
        lent = _TOLERANCE * np.log1p(own / _TOLERANCE)
        total[k] = around(lent) - lent + own + penalty
    scale, shape = least_cost(total, scales)
    return scale, np.where(fitted, shape, np.nan), np.where(fitted, around(fitted * 1.0), 0)

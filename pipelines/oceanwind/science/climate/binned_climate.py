"""A wind climate as a table of speed against direction."""

import numpy as np

from oceanwind.science.climate.sectors import SECTOR_CENTRES
from oceanwind.science.units import Floats, Integers


def binned_climate(speed: Floats, sector: Integers, weights: Floats | None = None) -> Floats:
    """Return the share of all winds in each 1 m/s bin (rows) and sector (columns).

    Winds with sector -1 are spread like the others in their bin, so that the table keeps the whole
    distribution of speeds. If no wind has a sector, there is one column. `weights` sum to 1.

    >>> binned_climate(np.array([0.5, 1.0]), np.array([-1, -1]))
    array([[0.75],
           [0.25]])
    """
    # Recorded speeds are rounded, so many lie on an edge. Putting those all in the upper bin would
    # raise the mean by half the rounding step.
    rounded = speed.round(6)
    below, above = np.maximum(np.ceil(rounded) - 1, 0).astype(int), np.floor(rounded).astype(int)
    counts = np.zeros((above.max() + 1, SECTOR_CENTRES.size + 1))
    for bins in (below, above):
        np.add.at(counts, (bins, sector), 0.5 / speed.size if weights is None else 0.5 * weights)
    directed, undirected = counts[:, :-1], counts[:, -1:]
    if not directed.any():
        return undirected
    pattern = np.where(directed.any(axis=1, keepdims=True), directed, directed.sum(axis=0))
    return directed + undirected * pattern / pattern.sum(axis=1, keepdims=True)

"""One wind for each pass over a few cells, as Hasager et al. 2016 make a site's series."""

from dataclasses import replace

import numpy as np

from oceanwind.science.observations.columns import Observations
from oceanwind.science.units import DIRECTION_STEPS, NO_DIRECTION, Integers, pack_direction

PASS_GAP = 9 * 60
"""Seconds without an observation that end a pass. Daily maps round times to six minutes."""


def mean_of_cells(observations: Observations, cell: Integers) -> tuple[Observations, Integers]:
    """Return each pass's mean over the cells that it saw, and how many cells those were.

    Cells weigh equally, however many observations each has. Directions are averaged as vectors.
    A pass has the time and position of its first observation.
    """
    order = np.lexsort((observations.time, observations.sensor))
    own, cell = observations[order], cell[order]
    opens = np.ones(len(own), dtype=bool)
    opens[1:] = (np.diff(own.time.astype(np.int64)) > PASS_GAP) | (
        own.sensor[1:] != own.sensor[:-1]
    )
    number = np.cumsum(opens) - 1
    cells = int(cell.max()) + 1
    pairs, pair, sizes = np.unique(number * cells + cell, return_inverse=True, return_counts=True)
    seen = np.bincount(pairs // cells)
    weighted = own.speed / sizes[pair]
    speed = np.bincount(number, weighted) / seen

    angle = np.radians(own.direction / DIRECTION_STEPS)
    pull = np.where(own.direction == NO_DIRECTION, 0, weighted)
    east, north = (np.bincount(number, pull * part(angle)) for part in (np.sin, np.cos))
    degrees = np.where(np.hypot(east, north) > 1e-6, np.degrees(np.arctan2(east, north)), np.nan)
    passes = replace(
        own[opens],
        speed=np.rint(speed).astype(np.uint16),
        direction=pack_direction(degrees, towards=False),
    )
    return passes, seen

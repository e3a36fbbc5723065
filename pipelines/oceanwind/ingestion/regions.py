"""The regions to whose tiles a file's observations are cut. None stands for the whole globe."""

from functools import lru_cache

import numpy as np

from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.tiles import TILE_COUNT
from oceanwind.science.units import Mask

Regions = tuple[Grid, ...] | None

OUTSIDE_BOX = "outside the box"


@lru_cache(maxsize=32)
def tiles_in(regions: tuple[Grid, ...]) -> Mask:
    """Return which of the globe's tiles any of the regions touches."""
    inside = np.zeros(TILE_COUNT, dtype=bool)
    for region in regions:
        inside[region.tiles()] = True
    return inside


def is_within(wanted: Regions, held: Regions) -> bool:
    if held is None or wanted is None:
        return held is None
    return wanted == held or bool((tiles_in(wanted) <= tiles_in(held)).all())


def widened(held: Regions, wanted: Regions) -> Regions:
    """Return both, so that what earlier runs took from a file is not lost by reading it again."""
    if held is None or wanted is None:
        return None
    return held if is_within(wanted, held) else held + wanted

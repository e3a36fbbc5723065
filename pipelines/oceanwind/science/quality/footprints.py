"""Averaging fine pixels to the footprint of coarser instruments, so that they can be pooled."""

from dataclasses import dataclass

import numpy as np

from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import NO_DIRECTION, Directions, Integers, Speeds, pack_direction

BOXES_PER_DEGREE = 4
MIN_PIXELS = 25
"""Fewer pixels, as at a scene's edge, would vary far more than a footprint does."""

_LONGEST_PAUSE = 600
"""Seconds. A longer one begins another overpass."""


@dataclass(frozen=True)
class BoxMeans:
    """One wind for each box and overpass, placed at the pixel nearest the middle of its pixels."""

    row: Integers
    speed: Speeds
    direction: Directions
    sparse: Integers
    """The rows in boxes with too few pixels."""


def average_footprints(observations: Observations, rows: Integers) -> BoxMeans:
    """Average the pixels at `rows`. No box crosses a tile's edge."""
    pixels = observations[rows]
    lat, lon = unpack_position(pixels.tile, pixels.north, pixels.east)
    box = np.stack([pixels.sensor, *(np.floor(each * BOXES_PER_DEGREE) for each in (lat, lon))])
    order = np.lexsort(np.vstack([lon, lat, pixels.time, box]))
    rows, lat, lon, time = rows[order], lat[order], lon[order], pixels.time[order]
    begins = np.ones(rows.size, dtype=bool)
    begins[1:] = np.diff(box[:, order]).any(axis=0) | (np.diff(time) > _LONGEST_PAUSE)
    group, starts = np.cumsum(begins) - 1, np.flatnonzero(begins)
    count = np.bincount(group)

    distance = np.hypot(*(each - (np.bincount(group, each) / count)[group] for each in (lat, lon)))
    middle = rows[np.lexsort((distance, group))[starts]]
    speed = np.bincount(group, pixels.speed[order]) / count
    known, angle = pixels.direction[order] != NO_DIRECTION, np.radians(pixels.direction[order] / 10)
    east, north = (np.bincount(group, known * part(angle)) for part in (np.sin, np.cos))
    degrees = np.where(np.bincount(group, known) > 0, np.degrees(np.arctan2(east, north)), np.nan)

    full = count >= MIN_PIXELS
    return BoxMeans(
        middle[full],
        np.rint(speed[full]).astype(pixels.speed.dtype),
        pack_direction(degrees[full], towards=False),
        rows[~full[group]],
    )

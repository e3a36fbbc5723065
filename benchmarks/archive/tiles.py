"""Synthetic scatterometer tiles as dense as the real archive's: 3 million winds in a 2° cell."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from math import isqrt

import numpy as np

from oceanwind.science.units import to_seconds
from oceanwind.simulate.imos import Mission, observe, write_tile
from oceanwind.simulate.weather import Weather

MISSIONS = (
    Mission("ERS-1", "1992-03", "1996-06", local_hour=10.3),
    Mission("ERS-2", "1996-03", "2001-02", local_hour=10.5),
    Mission("QUIKSCAT", "1999-07", "2009-11", local_hour=6),
    Mission("METOP-A", "2007-01", "2019-01", local_hour=9.5),
    Mission("OCEANSAT-2", "2009-12", "2014-03", local_hour=0),
    Mission("METOP-B", "2012-11", "2019-01", local_hour=9.5),
    Mission("RAPIDSCAT", "2014-10", "2016-09", local_hour=3),
)
SLOTS = 44
CELL_OBSERVATIONS = 3_000_000

# The South Pacific, where no coast takes any observation away.
_NORTH, _WEST, _MAX_ROWS = -30, -170, 18
_BOX = (_WEST, _NORTH - 2 * _MAX_ROWS, _WEST + 90, _NORTH)


def cells_for(observations):
    """Return the corners of enough 2° cells, in a block that is about square."""
    count = -(-observations // CELL_OBSERVATIONS)
    rows = min(isqrt(count), _MAX_ROWS)
    return [(_NORTH - 2 - 2 * (k % rows), _WEST + 2 * (k // rows)) for k in range(count)]


def simulate(root, observations):
    """Write the tiles unless they are there, and return their folder."""
    folder = root / f"tiles-{observations}"
    if not (finished := folder / ".finished").exists():
        with ProcessPoolExecutor() as pool:
            list(pool.map(partial(_write_cell, folder), cells_for(observations)))
        finished.touch()
    return folder


@cache
def _weather():
    return Weather(_BOX, tuple(to_seconds(np.datetime64(year)) for year in ("1992", "2019")))


def _write_cell(folder, corner):
    for mission in MISSIONS:
        for south in range(corner[0], corner[0] + 2):
            for west in range(corner[1], corner[1] + 2):
                write_tile(folder, observe(mission, south, west, _weather().wind, SLOTS))

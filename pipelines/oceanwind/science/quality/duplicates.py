"""Finding observations that reached the store in more than one file."""

import numpy as np

from oceanwind.science.observations.columns import Observations
from oceanwind.science.units import Integers, Mask


def find_duplicates(observations: Observations, mission: Integers) -> tuple[Mask, Mask]:
    """Return which observations repeat another file's, and which contradict another file's.

    A repeat has the same mission, second, position and speed; a contradiction differs in speed
    alone. `mission` gives each sensor's mission. Repeats within one file are the producer's data
    and stay. Within a tile, each file's observations must lie together.
    """
    repeated = np.zeros(len(observations), dtype=bool)
    contradicted = np.zeros(len(observations), dtype=bool)
    suspects = _in_overlapping_files(observations, mission)
    if not suspects.size:
        return repeated, contradicted
    found = observations[suspects]
    identity = (found.east, found.north, found.time, found.tile, mission[found.sensor])
    # Sensor and direction come before file, so that which copy stays does not depend on the order
    # of ingest, and a copy with a direction is preferred.
    order = np.lexsort((found.file, found.direction, found.sensor, found.speed, *identity))
    moved = np.logical_or.reduce([_changes(column[order]) for column in identity])
    first_copy = moved | _changes(found.speed[order])
    file = found.file[order]
    repeated[suspects[order]] = file != file[first_copy][np.cumsum(first_copy) - 1]
    contradicted[suspects[order]] = first_copy & (file != file[moved][np.cumsum(moved) - 1])
    return repeated, contradicted


def _changes(values: Integers) -> Mask:
    return np.concatenate(([True], values[1:] != values[:-1]))


def _in_overlapping_files(observations: Observations, mission: Integers) -> Integers:
    """Return the few observations worth sorting: one mission, one tile, two files, one period."""
    runs = observations.runs
    starts = runs.offsets[:-1]
    group = runs.tile.astype(np.int64) << 12 | mission[runs.sensor]
    if np.unique(group).size == group.size:
        return np.empty(0, np.int64)
    # With the group in the high bits, runs of different groups never overlap.
    begin = (group << 32) + np.minimum.reduceat(observations.time, starts)
    end = (group << 32) + np.maximum.reduceat(observations.time, starts)
    order = np.argsort(begin)
    overlaps_earlier = begin[order][1:] <= np.maximum.accumulate(end[order])[:-1]
    if not overlaps_earlier.any():
        return np.empty(0, np.int64)
    suspect = np.zeros(starts.size, dtype=bool)
    suspect[order[1:][overlaps_earlier]] = suspect[order[:-1][overlaps_earlier]] = True
    return np.flatnonzero(runs.rows(suspect))

"""Matchups: a pass's mean wind beside what a station or another mission saw there and then."""

from math import asin, cos, degrees, radians, sin
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.geometry.great_circle import EARTH_RADIUS_KM, distance_km
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.passes import PASS_GAP
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import (
    DAY,
    FIRST_YEAR,
    SPEED_STEPS,
    Floats,
    Integers,
    Mask,
    month_serial,
)

MATCHUP = np.dtype(
    [
        ("sensor", "u2"), ("station", "i4"), ("time", "i4"), ("lat", "f8"), ("lon", "f8"),
        ("speed", "f8"), ("reference", "f8"), ("points", "i4"), ("reference_points", "i4"),
        ("distance_km", "f4"), ("lag", "i4"),
    ]
)  # fmt: skip
"""Time and place are the reference's. `lag` is the seconds by which the pass came after it."""

Matchups = NDArray[Any]
Box = tuple[float, float, float, float]

FOLDS = 10
_BLOCK_DEGREES = 10
_MARGIN_DEGREES = 1e-3


class Reach(NamedTuple):
    """How close two measurements must be, and how many observations make a pass."""

    radius_km: float
    window: int
    """Seconds."""
    min_points: int


class StationSeries(NamedTuple):
    """A station's 10 m winds in time order, with where it was."""

    time: Integers
    speed: Floats
    lat: Floats
    lon: Floats


def widened(box: Box, km: float) -> Box:
    """Return a box that holds every point within `km` of this one. West lies in -180..180.

    >>> np.round(widened((-180, 59, -179, 60), 111.2), 1)
    array([178.,  58., 183.,  61.])
    """
    west, south, east, north = box
    angle = km / EARTH_RADIUS_KM + radians(_MARGIN_DEGREES)
    poleward, tall = max(abs(south), abs(north)), degrees(angle)
    wide = 180 if poleward + tall >= 90 else degrees(asin(sin(angle) / cos(radians(poleward))))
    start = (west - wide + 180) % 360 - 180
    width = min(east - west + 2 * wide, 360)
    return start, max(south - tall, -90), start + width, min(north + tall, 90)


def in_box(lat: Floats, lon: Floats, box: Box) -> Mask:
    west, south, east, north = box
    return (lat >= south) & (lat <= north) & ((lon - west) % 360 <= east - west)


def nearest_in_time(times: Integers, wanted: Integers) -> tuple[Integers, Integers]:
    """Return the nearest of ascending `times`, or the earlier of two, and how long before it is.

    >>> nearest_in_time(np.array([0, 60]), np.array([-5, 30, 31]))
    (array([0, 0, 1]), array([ -5,  30, -29]))
    """
    times = times.astype(np.int64)
    row = np.searchsorted(times[1:] + times[:-1], 2 * wanted.astype(np.int64))
    return row, wanted - times[row]


def match_station(
    observations: Observations, station: StationSeries, reach: Reach
) -> tuple[Matchups, Integers]:
    """Return a matchup for each pass by a station, and the sensor of each with too few points."""
    row, lag = nearest_in_time(station.time, observations.time)
    timely = np.flatnonzero(abs(lag) <= reach.window)
    own, row = observations[timely], row[timely]
    position = unpack_position(own.tile, own.north, own.east)
    distance = distance_km(*position, station.lat[row], station.lon[row])
    near = np.flatnonzero(distance <= reach.radius_km)
    if not near.size:
        return np.empty(0, MATCHUP), near
    near = near[np.lexsort((own.time[near], own.sensor[near]))]
    own, distance = own[near], distance[near]
    time = own.time.astype(np.int64)
    ends = (np.diff(time) > PASS_GAP) | (own.sensor[1:] != own.sensor[:-1])
    starts = np.flatnonzero(np.append(True, ends))
    points = np.diff(starts, append=time.size)
    row, lag = nearest_in_time(station.time, np.add.reduceat(time, starts) // points)
    found = np.zeros(starts.size, MATCHUP)
    found["sensor"], found["points"], found["lag"] = own.sensor[starts], points, lag
    found["speed"] = np.add.reduceat(own.speed.astype(np.int64), starts) / points / SPEED_STEPS
    found["distance_km"] = np.minimum.reduceat(distance, starts)
    found["time"], found["reference"] = station.time[row], station.speed[row]
    found["lat"], found["lon"], found["reference_points"] = station.lat[row], station.lon[row], 1
    enough = points >= reach.min_points
    return found[enough & (abs(lag) <= reach.window)], found["sensor"][~enough]


def in_order(parts: list[Matchups]) -> Matchups:
    """Join matchups in an order that does not depend on how the search was cut up."""
    table = np.concatenate([np.empty(0, MATCHUP), *parts])
    keys = ("speed", "lon", "lat", "station", "time", "sensor")
    return table[np.lexsort([table[key] for key in keys])]


def folds_of(table: Matchups) -> tuple[Integers, int]:
    """Deal matchups into folds, and count the blocks that were dealt.

    A block is one day in one square of ten degrees. Its matchups share their weather and their
    errors, so they are held out together.
    """
    row, column = (np.floor(table[axis] / _BLOCK_DEGREES).astype(int) for axis in ("lat", "lon"))
    day = table["time"].astype(np.int64) // DAY
    blocks, block = np.unique((row * 100 + column) * 100_000 + day, return_inverse=True)
    return block % FOLDS, blocks.size


def years_of(table: Matchups) -> Integers:
    return FIRST_YEAR + month_serial(table["time"]).astype(np.int64) // 12

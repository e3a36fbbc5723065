"""Crossovers: where two missions saw the same wind.

Each pass of the reference over a tile offers one centre: its observation that lies nearest to one
of the other mission's within the radius and the window. The centre stands unless the pass comes
nearer still within the radius, so a crossing at a tile's edge counts once. Both passes are then
averaged within the radius of the centre.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.agreement.matchups import MATCHUP, Matchups, Reach
from oceanwind.science.compiled import kernel
from oceanwind.science.geometry.great_circle import EARTH_RADIUS_KM
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.passes import PASS_GAP
from oceanwind.science.observations.tiles import TILE_COUNT, unpack_position
from oceanwind.science.units import SPEED_STEPS, Floats, Integers, Seconds, Speeds


class Track(NamedTuple):
    """One sensor's observations by tile, then by time."""

    starts: Integers
    """Each tile's first row."""
    time: Seconds
    speed: Speeds
    point: Floats
    """Unit vectors, among which the poles and the antimeridian are nothing special."""
    lot: NDArray[np.uint32]
    """A number that looks random but follows from time and place. It breaks ties, and samples."""


def track_of(observations: Observations) -> Track:
    key = (observations.tile.astype(np.int64) << 32) + observations.time
    own = observations[np.argsort(key, kind="stable")]
    lat, lon = np.radians(unpack_position(own.tile, own.north, own.east))
    point = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    lot = np.zeros(len(own), np.uint64)
    for column in (own.time, own.tile, own.north, own.east):
        lot = (lot + column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        lot ^= lot >> np.uint64(32)
    starts = np.append(0, np.cumsum(np.bincount(own.tile, minlength=TILE_COUNT)))
    return Track(starts, own.time, own.speed, point, lot.astype(np.uint32))


def passes_over(track: Track, tile: int, quota: int) -> tuple[Integers, Integers]:
    """Return the first and the end row of each pass over a tile.

    If there are more than `quota`, a search may stop early, so their order then looks random.
    Otherwise they stay in time order, which is much kinder to the processor's cache.
    """
    first, end = track.starts[tile : tile + 2]
    gaps = np.flatnonzero(np.diff(track.time[first:end].astype(np.int64)) > PASS_GAP) + 1
    edges = first + np.concatenate([[0], gaps, [end - first]])
    if edges.size - 1 <= quota:
        return edges[:-1], edges[1:]
    order = np.argsort(np.maximum.reduceat(track.lot[first:end], edges[:-1] - first), kind="stable")
    return edges[:-1][order], edges[1:][order]


def find_crossovers(
    reference: Track,
    other: Track,
    passes: tuple[Integers, Integers],
    around: Integers,
    reach: Reach,
    quota: int,
) -> tuple[Matchups, int]:
    """Return up to `quota` crossovers of the reference's passes, and how many had too few points.

    `around` are the tiles within twice the radius of the passes' tile.
    """
    limit = (2 * np.sin(reach.radius_km / EARTH_RADIUS_KM / 2)) ** 2
    rules = (limit, reach.window, reach.min_points, quota)
    rows, sparse = _search(reference, other, *passes, around, *rules)
    centre, partner, total, points, reference_total, reference_points = rows.T
    x, y, z = reference.point[centre].T
    chord = np.linalg.norm(reference.point[centre] - other.point[partner], axis=1)
    found = np.zeros(len(rows), MATCHUP)
    found["time"], found["lag"] = (
        reference.time[centre],
        other.time[partner] - reference.time[centre],
    )
    found["lat"] = np.degrees(np.arctan2(z, np.hypot(x, y))).round(6)
    found["lon"] = np.degrees(np.arctan2(y, x)).round(6)
    found["speed"], found["points"] = total / points / SPEED_STEPS, points
    found["reference"] = reference_total / reference_points / SPEED_STEPS
    found["reference_points"] = reference_points
    found["distance_km"] = 2 * EARTH_RADIUS_KM * np.arcsin(chord / 2)
    return found, sparse


@kernel
def _first_from(time: Seconds, low: int, high: int, moment: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if time[middle] < moment:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _between(track: Track, tiles: Integers, first: int, last: int) -> list[int]:
    rows = []
    for tile in tiles:
        end = track.starts[tile + 1]
        row = _first_from(track.time, track.starts[tile], end, first)
        while row < end and track.time[row] <= last:
            rows.append(row)
            row += 1
    return rows


@kernel
def _apart(one: Floats, i: int, other: Floats, j: int) -> float:
    """Return the square of the chord."""
    x, y, z = one[i, 0] - other[j, 0], one[i, 1] - other[j, 1], one[i, 2] - other[j, 2]
    return x * x + y * y + z * z


@kernel
def _partner(
    reference: Track, i: int, other: Track, rows: list[int], limit: float, window: int
) -> tuple[float, int]:
    """Return how near the nearest observation in reach is, and its row or -1."""
    least, partner = limit, -1
    for j in rows:
        apart = _apart(reference.point, i, other.point, j)
        timely = abs(other.time[j] - reference.time[i]) <= window
        if timely and (apart < least or (apart == least and other.time[j] < other.time[partner])):
            least, partner = apart, j
    return least, partner


@kernel
def _search(
    reference: Track, other: Track, starts: Integers, stops: Integers, tiles: Integers,
    limit: float, window: int, min_points: int, quota: int,
) -> tuple[Integers, int]:  # fmt: skip
    found = np.zeros((min(quota, starts.size), 6), np.int64)
    count = sparse = 0
    for k in range(starts.size):
        if count == quota:
            break
        first, last = reference.time[starts[k]], reference.time[stops[k] - 1]
        rows = _between(other, tiles, first - window - PASS_GAP, last + window + PASS_GAP)
        least, centre, partner = limit, -1, -1
        for i in range(starts[k], stops[k]):
            apart, j = _partner(reference, i, other, rows, limit, window)
            tied = apart == least and reference.lot[i] < reference.lot[centre]
            if j >= 0 and (apart < least or tied):
                least, centre, partner = apart, i, j
        if centre < 0:
            continue
        moment = reference.time[centre]
        beaten = False
        total = points = reference_total = reference_points = 0
        for i in _between(reference, tiles, moment - PASS_GAP, moment + PASS_GAP):
            if _apart(reference.point, i, reference.point, centre) < limit:
                reference_total += reference.speed[i]
                reference_points += 1
                apart, _ = _partner(reference, i, other, rows, limit, window)
                beaten |= apart < least or (
                    apart == least and reference.lot[i] < reference.lot[centre]
                )
        if beaten:
            continue
        for j in rows:
            same_pass = abs(other.time[j] - other.time[partner]) <= PASS_GAP
            if same_pass and _apart(reference.point, centre, other.point, j) < limit:
                total += other.speed[j]
                points += 1
        if min(points, reference_points) < min_points:
            sparse += 1
            continue
        found[count, 0], found[count, 1] = centre, partner
        found[count, 2], found[count, 3] = total, points
        found[count, 4], found[count, 5] = reference_total, reference_points
        count += 1
    return found[:count], sparse

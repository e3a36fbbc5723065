"""A simulated archive with planted errors, its buoys, and a slow search for crossovers."""

from dataclasses import replace
from functools import cache

import numpy as np

import oceanwind
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.tiles import pack_position, unpack_position
from oceanwind.science.units import pack_speed, to_seconds
from oceanwind.simulate.imos import Mission, observe, write_tile
from oceanwind.simulate.ndbc import Buoy, simulate_buoys
from oceanwind.simulate.weather import Weather

YEARS = (2001, 2004)
BUOY_ERROR, PASS_ERROR = 0.35, 0.25
WEATHER = Weather((-150, 20, -140, 50), (0, to_seconds(np.datetime64("2005"))), seed=3)
MISSIONS = (
    Mission("QUIKSCAT", "2001", "2005", local_hour=6.0, slope=1.08, offset=-0.3, noise=0.6),
    Mission("METOP-A", "2001", "2005", local_hour=6.2, slope=0.90, offset=0.2, noise=0.6),
    Mission("RAPIDSCAT", "2003-06-01", "2003-06-06", local_hour=6.1),
)
BUOYS = (
    Buoy("46901", 45.5, -144.5, *YEARS, noise=BUOY_ERROR, wrong_share=0.02),
    Buoy("46902", 37.5, -146.5, *YEARS, height=4.0, noise=BUOY_ERROR, wrong_share=0.02),
    Buoy("46903", 29.5, -142.5, *YEARS, height=10.0, noise=BUOY_ERROR, wrong_share=0.02),
)
FAR, EARLY = Buoy("46904", 10.5, -120.5, 2001, 2001), Buoy("46905", 45.4, -144.4, 2000, 2000)
RAINY_SHARE = 0.06


@cache
def planted(base, cluster):
    """Return an output with a raw atlas of 1 degree cells, and the folder of buoys."""
    root = base / "planted"
    random = np.random.default_rng(0)
    for mission in MISSIONS:
        for buoy in BUOYS:
            south, west = int(np.floor(buoy.lat)), int(np.floor(buoy.lon))
            tile = observe(mission, south, west, WEATHER.wind, slots=12)
            # Rain that the flags missed raises whole passes, and always upwards.
            shape = (tile.seconds.size, 1)
            rain = (random.random(shape) < RAINY_SHARE) * random.uniform(3, 15, shape)
            error = mission.slope * random.normal(0, PASS_ERROR, shape) + rain * (south == 45)
            write_tile(root / "archive", replace(tile, speed=(tile.speed + error).clip(0)))
    simulate_buoys(root / "buoys", [*BUOYS, FAR, EARLY], WEATHER.wind)
    settings = {"resolution": 1, "products": "resource,extremes", "cluster": cluster}
    oceanwind.run(root / "archive", out=root / "out", **settings)
    return root / "out", root / "buoys"


def observations_of(lat, lon, time, speed, sensor):
    size = len(lat)
    return Observations(
        *pack_position(np.asarray(lat, float), np.asarray(lon, float)),
        time=np.asarray(time, np.int32),
        speed=pack_speed(np.asarray(speed, float)),
        direction=np.zeros(size, np.uint16),
        sensor=np.broadcast_to(sensor, size).astype(np.uint16),
        file=np.zeros(size, np.uint32),
    )


def brute_force(reference, other, radius=50, window=1800, min_points=5, gap=540):
    """Return time, speeds and counts of each crossover, from the distance of every timely pair.

    It follows the words of science/agreement/crossovers.py, with no index and no squares.
    """
    place, others = (np.array(unpack_position(o.tile, o.north, o.east)) for o in (reference, other))
    time = reference.time.astype(int)
    nearness, partner = np.full(time.size, np.inf), np.zeros(time.size, int)
    for i in np.flatnonzero(np.isin(time // window, other.time // window + np.c_[[-1, 0, 1]])):
        timely = np.flatnonzero(abs(other.time - reference.time[i]) <= window)
        km = distance_km(*place[:, i], *others[:, timely])
        if km.min(initial=np.inf) <= radius:
            nearness[i], partner[i] = km.min(), timely[km.argmin()]
    found = []
    for i in np.flatnonzero(np.isfinite(nearness)):
        own = np.flatnonzero(abs(time - time[i]) <= gap)
        circle = own[distance_km(*place[:, i], *place[:, own]) <= radius]
        rivals = np.append(circle, own[reference.tile[own] == reference.tile[i]])
        if nearness[i] > nearness[rivals].min():
            continue
        theirs = np.flatnonzero(abs(other.time - other.time[partner[i]]) <= gap)
        theirs = theirs[distance_km(*place[:, i], *others[:, theirs]) <= radius]
        if min(circle.size, theirs.size) >= min_points:
            speeds = other.speed[theirs].mean() / 100, reference.speed[circle].mean() / 100
            found.append((time[i], *speeds, theirs.size, circle.size))
    return np.array(sorted(found)).reshape(-1, 5)


def comparable(table):
    columns = ("time", "speed", "reference", "points", "reference_points")
    return np.array(sorted(table[list(columns)].tolist())).reshape(-1, 5)

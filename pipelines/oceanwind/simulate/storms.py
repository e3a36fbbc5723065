"""Moving storms over a uniform sea, whose return levels at a point are known by brute force."""

from dataclasses import dataclass
from math import cos, exp, hypot, pi, sin, sqrt

import numpy as np

from oceanwind.science.compiled import kernel
from oceanwind.science.cyclones.tracks import Tracks
from oceanwind.science.units import DAY, HOUR, YEAR, Floats
from oceanwind.simulate.weather import KM_PER_DEGREE

_SLOT = 3 * DAY
"""Each slot holds at most one storm."""
_WEATHER_STEP = 18 * HOUR
_DRIFT = 0.012
"""km/s at which the background and its patches move east."""
_PATCH_KM = 40.0
_PATCHES = 2**16
_CROSSING_KM = 600.0
"""Storms cross the meridian up to this far north and south of the origin."""


@dataclass(frozen=True)
class StormClimate:
    """A climate of vortices, each with its own size, strength and path, in a changing westerly."""

    radius_km: float
    """The median radius of the strongest wind."""
    strength: float = 11.0
    """The Weibull scale, in m/s, of what a vortex adds at that radius."""
    strength_shape: float = 3.0
    travel: float = 12.0
    """The mean speed of the centres, in m/s."""
    share: float = 1.0
    """The share of three-day slots that have a storm."""
    background: float = 3.5
    """The standard deviation of each component of the wind between storms, in m/s."""
    patchiness: float = 0.04
    """The relative standard deviation between 40 km patches."""

    def weather(self, years: float, seed: int) -> "StormyWeather":
        """Return one history, which starts at time zero."""
        random = np.random.default_rng(seed)
        slots = int(years * YEAR / _SLOT) + 5
        heading = random.uniform(-0.6, 0.6, slots)
        travel = self.travel / 1000 * random.uniform(0.6, 1.4, slots)
        strength = self.strength * random.weibull(self.strength_shape, slots)
        storms = np.column_stack([
            (np.arange(slots) - 2 + random.random(slots)) * _SLOT,
            random.uniform(-1, 1, slots) * (_CROSSING_KM + 2 * self.radius_km),
            travel * np.cos(heading),
            travel * np.sin(heading),
            self.radius_km * random.lognormal(0, 0.25, slots),
            strength * (random.random(slots) < self.share),
        ])  # fmt: skip
        knots = random.normal(0, self.background, (slots * _SLOT // _WEATHER_STEP, 2))
        return StormyWeather(storms, knots, random.normal(1, self.patchiness, _PATCHES))

    def true_level(self, period: float, years: int = 10_000) -> float:
        """Return the hourly wind at the origin that one storm in `period` years exceeds."""
        piece = 100
        time = np.arange(piece * YEAR // _SLOT * _SLOT, step=HOUR)
        origin = np.zeros(time.size)
        peaks = []
        for seed in range(years // piece):
            speed = self.weather(piece, 10**6 + seed).speed(origin, origin, time)
            # Few storms straddle the ends of a month, and no month has two that matter.
            peaks.append(np.maximum.reduceat(speed, np.arange(0, time.size, 730)))
        return float(np.sort(np.concatenate(peaks))[-round(years / period)])


@dataclass(frozen=True)
class StormyWeather:
    """One history of a `StormClimate` climate."""

    storms: Floats
    """By row: when and how far north it crosses, km/s east and north, radius and strength."""
    knots: Floats
    patches: Floats

    def speed(self, east_km: Floats, north_km: Floats, seconds: Floats) -> Floats:
        """Return the wind in m/s within a few hundred km of the origin."""
        return _speed(east_km, north_km, seconds, self.storms, self.knots, self.patches)

    def tracks(self, lat: float, lon: float) -> Tracks:
        """Return the storms' centres every six hours, with the origin at this position."""
        time, north, eastward, northward = self.storms[self.storms[:, 5] > 0, :4].T[..., None]
        age = np.arange(-_SLOT, _SLOT, 6 * HOUR)
        return Tracks(
            (time + age).ravel(),
            (lat + (north + northward * age) / KM_PER_DEGREE).clip(-90, 90).ravel(),
            (lon + eastward * age / KM_PER_DEGREE / cos(lat * pi / 180)).ravel(),
        )


@kernel
def _speed(
    east: Floats, north: Floats, seconds: Floats, storms: Floats, knots: Floats, patches: Floats
) -> Floats:
    speed = np.empty(seconds.size)
    for i in range(seconds.size):
        passing = seconds[i] - east[i] / _DRIFT + 2 * _SLOT
        knot = int(passing / _WEATHER_STEP)
        # These weights keep the variance the same between the knots.
        angle = (passing / _WEATHER_STEP - knot) * pi / 2
        before, after = cos(angle), sin(angle)
        u = 3.0 + before * knots[knot, 0] + after * knots[knot + 1, 0]
        v = before * knots[knot, 1] + after * knots[knot + 1, 1]
        slot = int(seconds[i] / _SLOT) + 2
        for k in range(slot - 1, slot + 2):
            age = seconds[i] - storms[k, 0]
            x = (east[i] - storms[k, 2] * age) / storms[k, 4]
            y = (north[i] - storms[k, 1] - storms[k, 3] * age) / storms[k, 4]
            if storms[k, 5] > 0 and x * x + y * y < 64:
                spin = storms[k, 5] * exp(1 - sqrt(x * x + y * y))
                u, v = u - spin * y, v + spin * x
        patch = int(passing * _DRIFT / _PATCH_KM) + 7919 * int(north[i] / _PATCH_KM + 1000.5)
        speed[i] = hypot(u, v) * patches[patch % _PATCHES]
    return speed

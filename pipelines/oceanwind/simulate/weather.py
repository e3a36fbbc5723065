"""A synthetic wind field with seasons, day-to-day weather and moving storms."""

from collections.abc import Callable

import numpy as np

from oceanwind.science.units import DAY, HOUR, YEAR, Floats

Wind = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]
"""Gives speed in m/s and the direction it comes from, at lat, lon and seconds since 2000."""

KM_PER_DEGREE = 111.2

_WEATHER_STEP = 18 * HOUR
_STORM_INTERVAL = 4 * DAY
_DRIFT = 10 / DAY
"""Degrees east per second at which weather systems travel."""


class Weather:
    """Westerlies that peak in the local winter and strengthen polewards, over one box and period.

    The same seed gives the same wind at any place and time, so every satellite sees one truth.
    """

    def __init__(
        self, box: tuple[float, float, float, float], period: tuple[int, int], seed: int = 0
    ) -> None:
        west, south, east, north = box
        random = np.random.default_rng(seed)
        self._centre = (west + east) / 2
        self._knots = np.arange(period[0] - 40 * DAY, period[1] + 40 * DAY, _WEATHER_STEP)
        self._gusts = random.normal(0, 5.0, (2, self._knots.size))
        self._origin = period[0] - 40 * DAY
        storms = int(self._knots[-1] - self._origin) // _STORM_INTERVAL + 3
        self._storm_time = self._origin + _STORM_INTERVAL * (
            np.arange(storms) + random.random(storms)
        )
        self._storm_lat = random.uniform(south - 4, north + 4, storms)
        self._storm_radius = random.uniform(150, 400, storms)
        self._storm_speed = 4 + 6 * random.weibull(2.2, storms)

    def wind(self, lat: Floats, lon: Floats, seconds: Floats) -> tuple[Floats, Floats]:
        """Return the 10 m speed in m/s, and the direction from which it blows."""
        east_of_centre = (lon - self._centre + 180) % 360 - 180
        passing = seconds - east_of_centre / _DRIFT
        winter = np.sign(lat) * np.cos(2 * np.pi * (seconds / YEAR - 0.04))
        u = 3.5 + np.interp(passing, self._knots, self._gusts[0])
        v = np.interp(passing, self._knots, self._gusts[1])
        nearest = ((passing - self._origin) // _STORM_INTERVAL).astype(int)
        for storm in (nearest - 1, nearest, nearest + 1):
            x = (
                (self._storm_time[storm] - passing)
                * _DRIFT
                * KM_PER_DEGREE
                * np.cos(np.radians(lat))
            )
            y = (lat - self._storm_lat[storm]) * KM_PER_DEGREE
            radius = self._storm_radius[storm]
            spin = (
                self._storm_speed[storm] / radius * np.exp(0.5 - (x * x + y * y) / (2 * radius**2))
            )
            u, v = u - np.sign(lat) * spin * y, v + np.sign(lat) * spin * x
        strength = (0.35 + np.abs(lat) / 55) * (1 + 0.12 * winter)
        return np.hypot(u, v) * strength, np.degrees(np.arctan2(-u, -v)) % 360

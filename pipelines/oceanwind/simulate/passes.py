"""Where and when a sun-synchronous satellite sees the cells of a grid in a day, or of a swath."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.units import DAY, HOUR, Floats, Mask
from oceanwind.simulate.weather import KM_PER_DEGREE, Wind

_PERIOD = 6062.0
_INCLINATION = np.radians(98.6)
_SECONDS_PER_DEGREE = DAY / 360


@dataclass(frozen=True)
class Orbiter:
    """A polar orbiter's view. Distances are in km from the ground track."""

    ascending_hour: float
    """The local time at which it crosses the equator northwards."""
    outer_km: float
    inner_km: float = 0.0

    def overpass(self, day: int, lat: Floats, lon: Floats, *, ascending: bool) -> Floats:
        """Return when each cell of lat by lon is seen on the day that starts at `day`, or NaN."""
        sign, lat = (1 if ascending else -1), lat[:, None]
        local = self.ascending_hour * HOUR + (0 if ascending else DAY / 2)
        # The track leans west, by the orbit's inclination and the turning of the Earth.
        after_equator = sign * lat / 360 * _PERIOD
        lean = sign * np.degrees(np.arcsin(np.clip(0.15 * np.tan(np.radians(lat)), -1, 1)))
        overhead = local - (lon + lean) * _SECONDS_PER_DEGREE
        overhead = day + overhead % DAY - after_equator
        phase = 0 if ascending else _PERIOD / 2
        crossing = np.rint((overhead - phase) / _PERIOD) * _PERIOD + phase
        km_per_second = KM_PER_DEGREE * np.cos(np.radians(lat)) / _SECONDS_PER_DEGREE
        distance = np.abs(overhead - crossing) * km_per_second
        seconds = crossing + after_equator
        seen = (distance >= self.inner_km) & (distance <= self.outer_km)
        return np.where(seen & (seconds >= day) & (seconds < day + DAY), seconds, np.nan)

    def orbit(self, start: float, spacing_km: float = 25.0) -> tuple[Floats, Floats, Floats]:
        """Return lat, lon and seconds, row by cell, of the orbit that leaves the equator then."""
        rows = int(360 * KM_PER_DEGREE / spacing_km)
        along = np.linspace(0, 2 * np.pi, rows, endpoint=False)[:, None]
        side = np.arange(self.inner_km + spacing_km / 2, self.outer_km, spacing_km)
        across = np.radians(np.concatenate((-side[::-1], side)) / KM_PER_DEGREE)
        ahead, aside = np.sin(along) * np.cos(across), np.sin(across)
        north = ahead * np.sin(_INCLINATION) + aside * np.cos(_INCLINATION)
        east = ahead * np.cos(_INCLINATION) - aside * np.sin(_INCLINATION)
        seconds = np.rint(start + along / (2 * np.pi) * _PERIOD) + np.zeros_like(across)
        node = (self.ascending_hour * HOUR - seconds) / _SECONDS_PER_DEGREE
        lon = node + np.degrees(np.arctan2(east, np.cos(along) * np.cos(across)))
        return np.degrees(np.arcsin(north)), (lon + 180) % 360 - 180, seconds


ASCAT = Orbiter(21.5, outer_km=886, inner_km=336)


def is_land(lat: Floats, lon: Floats) -> Mask:
    """Return which cells of lat by lon are on land."""
    rows = np.rint((lat + 90) * 10).astype(int)
    columns = np.rint((lon + 180) * 10).astype(int) % 3600
    return coast_distance()[rows][:, columns] < 0


def sample(wind: Wind, lat: ArrayLike, lon: ArrayLike, seconds: ArrayLike) -> tuple[Floats, Floats]:
    """Return speed and direction in the broadcast shape, with NaN wherever `seconds` is NaN.

    `wind` is given longitudes from -180 to 180.
    """
    lat, lon, seconds = np.broadcast_arrays(*(np.asarray(x, float) for x in (lat, lon, seconds)))
    seen = np.isfinite(seconds)
    speed, direction = np.full((2, *seen.shape), np.nan)
    speed[seen], direction[seen] = wind(lat[seen], (lon[seen] + 180) % 360 - 180, seconds[seen])
    return speed, direction

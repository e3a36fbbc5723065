"""The wind of the cyclones that passed a place, from their tracks alone.

The profile is a power of Jelesnianski's, which the storm-surge model SLOSH uses. The usual radius
is that of Willoughby, Darling and Rahn 2006 (Monthly Weather Review 134, 1102).
"""

from typing import NamedTuple, Self

import numpy as np

from oceanwind.science.cyclones.tracks import Intensities, Tracks
from oceanwind.science.geometry.great_circle import EARTH_RADIUS_KM
from oceanwind.science.units import HOUR, Floats, Integers

HOURLY_SHARE = 0.9
"""The hourly mean over the highest 1-minute mean, at sea (Harper, Kepert and Ginger 2010)."""

_LONGEST_STEP = 12
"""Hours between two positions, beyond which they are not joined."""
_MOTION_SHARE = 0.5
"""How much of a cyclone's own speed is added on one side of it and taken from the other."""
_BREADTH = 0.8
"""With 1, which is Jelesnianski's own, the outer winds are too weak."""


class Vortices(NamedTuple):
    """Cyclones hour by hour, in order of storm and time, on a plane about a place."""

    storm: Integers
    time: Floats
    centre: Floats
    """Kilometres east and north, as two rows."""
    motion: Floats
    """m/s east and north, as two rows."""
    wind: Floats
    """The highest 1-minute mean, in m/s."""
    radius: Floats
    lat: Floats

    @classmethod
    def near(cls, tracks: Tracks, known: Intensities, lat: float, lon: float, km: float) -> Self:
        """Return the hours in which a cyclone of known intensity was within `km` of a place."""
        # A fast cyclone can cross the circle's edge between two positions.
        rows = tracks.near(lat, lon, km + 300)
        rows = rows[rows < tracks.time.size - 1]
        hours = np.rint((tracks.time[rows + 1] - tracks.time[rows]) / HOUR).astype(int)
        joined = (known.storm[rows] == known.storm[rows + 1]) & (hours <= _LONGEST_STEP)
        joined &= (hours > 0) & (known.wind[rows] > 0) & (known.wind[rows + 1] > 0)
        ends, hours = np.array([rows, rows + 1])[:, joined], hours[joined]
        step = np.repeat(np.arange(hours.size), hours)
        share = (np.arange(step.size) - (hours.cumsum() - hours)[step]) / hours[step]

        def hourly(at_ends: Floats) -> Floats:
            return at_ends[0, step] * (1 - share) + at_ends[1, step] * share

        plane = on_plane(tracks.lat[ends], tracks.lon[ends], lat, lon)
        wind, latitude, stated = known.wind[ends], tracks.lat[ends], known.radius[ends]
        usual = 46.4 * np.exp(-0.0155 * wind + 0.0169 * abs(latitude))
        every = cls(
            storm=known.storm[ends[0, step]].astype(np.int64),
            time=hourly(tracks.time[ends]),
            centre=np.array([hourly(axis) for axis in plane]),
            motion=((plane[:, 1] - plane[:, 0]) * 1000 / (hours * HOUR))[:, step],
            wind=hourly(wind),
            radius=hourly(np.where(stated > 0, stated, usual)),
            lat=hourly(latitude),
        )
        return every.part(np.flatnonzero(np.hypot(*every.centre) <= km))

    def part(self, rows: Integers) -> Self:
        return self._replace(**{name: own[..., rows] for name, own in self._asdict().items()})

    def speed(self, position: Floats, size: Floats | float = 1.0) -> Floats:
        """Return the hourly 10 m wind in m/s by vortex, on the last axis.

        `position` has km east and north on its first axis, and `size` stretches every vortex.
        """
        x, y = position[0] - self.centre[0], position[1] - self.centre[1]
        distance, travel = np.maximum(np.hypot(x, y), 1e-3), np.hypot(*self.motion)
        # The wind turns anticlockwise in the north, so it is strongest to the right of the track.
        along = np.sign(self.lat) * (x * self.motion[1] - y * self.motion[0]) / distance
        peak = np.maximum(self.wind - _MOTION_SHARE * (travel - along), 0.4 * self.wind)
        radii = distance / (size * self.radius)
        return HOURLY_SHARE * peak * (2 * radii / (1 + radii**2)) ** _BREADTH


def on_plane(lat: Floats, lon: Floats, origin_lat: float, origin_lon: float) -> Floats:
    """Return km east and north of an origin, on a new first axis. It suits some hundreds of km.

    >>> on_plane(np.array(1.0), np.array(-179.0), 1, 180).round()
    array([111.,   0.])
    """
    east = ((lon - origin_lon + 180) % 360 - 180) * np.cos(np.radians((lat + origin_lat) / 2))
    return np.radians([east, lat - origin_lat]) * EARTH_RADIUS_KM

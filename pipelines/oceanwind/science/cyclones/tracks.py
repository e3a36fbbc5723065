"""Cyclone tracks, packed small, and the times at which they pass a place."""

import base64
import lzma
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy

from oceanwind.science.geometry.great_circle import EARTH_RADIUS_KM
from oceanwind.science.units import DAY, HOUR, Floats, Integers, Mask

WINDOW = DAY
"""A peak is a cyclone's if one was near within this time of it."""
MIN_CYCLONES = 5
"""Fewer than these cannot be fitted apart."""
MAX_POINTS = 2_000_000

_POSITION_STEPS = np.array([[HOUR], [0.1], [0.1]])
_INTENSITY_STEPS = np.array([[1], [0.1], [1]])


class Intensities(NamedTuple):
    """What is known of a cyclone at each of its positions, which are in order. Zero is unknown."""

    storm: Floats
    """A number that the positions of one cyclone share."""
    wind: Floats
    """The highest 1-minute mean at 10 m, in m/s."""
    radius: Floats
    """That of the highest wind, in km."""

    def pack(self) -> str:
        return _packed(np.array(self) / _INTENSITY_STEPS)


@dataclass(frozen=True)
class Tracks:
    """Positions of cyclones' centres, in seconds since 2000 and in degrees."""

    time: Floats
    lat: Floats
    lon: Floats
    intensities: Intensities | None = field(default=None, repr=False)

    def pack(self) -> str:
        """Return the positions as text, to an hour and 0.1 degrees: about two bytes for each.

        >>> Tracks.unpack(Tracks(np.array([3600.0]), np.array([-9.04]), np.array([200.0])).pack())
        Tracks(time=array([3600.]), lat=array([-9.]), lon=array([200.]))
        """
        return _packed(np.array([self.time, self.lat, self.lon % 360]) / _POSITION_STEPS)

    @classmethod
    def unpack(cls, positions: str, intensities: str | None = None) -> Self:
        """Raises ValueError for anything but what the two `pack` methods return."""
        time, lat, lon = _unpacked(positions) * _POSITION_STEPS
        if intensities is None:
            return cls(time, lat, lon)
        known = Intensities(*_unpacked(intensities) * _INTENSITY_STEPS)
        if known.wind.size != time.size:
            raise ValueError("the intensities are those of other positions")
        return cls(time, lat, lon, known)

    @cached_property
    def span(self) -> tuple[int, int]:
        """The first and last second at which these tracks tell a cyclone from another storm.

        A file that stops in February looks like one whose year had no later cyclone. Leaving out
        a quiet rest of a year raises the rate a little; keeping an untracked one spoils both fits.
        """
        return int(self.time.min()) - WINDOW, int(self.time.max()) + WINDOW

    def passages(self, lat: float, lon: float, radius_km: float) -> Floats:
        """Return the ascending times at which a centre was within `radius_km` of a place."""
        return np.sort(self.time[self.near(lat, lon, radius_km)])

    def near(self, lat: float, lon: float, radius_km: float) -> Integers:
        """Return the ascending numbers of the positions within `radius_km` of a place."""
        chord = 2 * np.sin(radius_km / EARTH_RADIUS_KM / 2)
        rows = self._tree.query_ball_point(_on_sphere(np.array(lat), np.array(lon)), chord)
        return np.sort(np.array(rows, np.int64))

    @cached_property
    def _tree(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(_on_sphere(self.lat, self.lon))


def during(passages: Floats, time: Integers) -> Mask:
    """Return which times lie within `WINDOW` of a passage.

    >>> during(np.array([0.0]), np.array([-DAY, DAY + 1]))
    array([ True, False])
    """
    return passages.searchsorted(time + WINDOW, "right") > passages.searchsorted(time - WINDOW)


def count_cyclones(passages: Floats, time: Integers) -> int:
    """Return how many cyclones made the peaks at `time`, which all lie `during` the passages.

    Passages are one cyclone's until their windows part, however many peaks it leaves.

    >>> count_cyclones(np.array([0.0, 2, 4, 9, 20]) * DAY, np.array([0, 5, 8]) * DAY)
    2
    """
    starts = passages[np.diff(passages, prepend=-np.inf) > 2 * WINDOW]
    return np.unique(starts.searchsorted(time + WINDOW, "right")).size


def _packed(steps: Floats) -> str:
    moves = np.diff(np.rint(steps), prepend=0).astype("<i4")
    return base64.b64encode(lzma.compress(moves.tobytes(), preset=3)).decode()


def _unpacked(text: str) -> Integers:
    try:
        stream = lzma.LZMADecompressor(memlimit=2**27)
        content = stream.decompress(base64.b64decode(text), 12 * MAX_POINTS + 1)
    except lzma.LZMAError as error:
        raise ValueError(str(error)) from None
    if not content or not stream.eof:
        raise ValueError("the points are cut short")
    return np.frombuffer(content, "<i4").reshape(3, -1).cumsum(1)


def _on_sphere(lat: Floats, lon: Floats) -> Floats:
    north, east = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)

"""What every satellite reader returns, and the sieve that counts what it drops."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.units import (
    END_SECOND,
    FIRST_SECOND,
    NO_DIRECTION,
    Directions,
    Floats,
    Integers,
    Mask,
    pack_speed,
)

MAX_SPEED = 120.0
"""No format's speed is believed above this many m/s."""

_LOWEST_CALM = -1e-4
"""A calm that was packed with an offset decodes to a hair below zero."""

SYNTHETIC_ATTRIBUTE = "oceanwind_synthetic"
"""The global attribute by which simulated NetCDF files say what they are."""


class NotObservationsError(UnreadableError):
    """A sound file of averages. A folder's are skipped with a notice; a named one is refused."""


class Rules(BaseModel):
    """A format's settings. The defaults are its producer's quality rules."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Reading:
    """One file's good observations, with `sensor` and `file` columns of zero."""

    sensor: Sensor
    observations: Observations
    dropped: dict[str, int]
    """How many records each reason removed. Empty slots and unobserved cells are not records."""
    credit: str
    notices: tuple[str, ...] = ()
    """Sentences for the user. They leave out the file's name, so that equal ones merge."""
    synthetic: bool = False
    near_land: Observations | None = None
    """Further observations, whose flag doubts nothing but their nearness to land."""

    def everything(self) -> Observations:
        """Return `observations`, and after them those `near_land`."""
        return Observations.join([self.observations, *filter(None, [self.near_land])])


@dataclass
class Sieve:
    """Keeps track of the records that pass, charging each loss to the first reason that fits.

    >>> sieve = Sieve(np.array([True, True, True, False]))
    >>> sieve.drop("rain", np.array([True, False, False, True]))
    >>> sieve.kept(), sieve.dropped
    (array([1, 2]), {'rain': 1})
    """

    keep: Mask
    dropped: dict[str, int] = field(default_factory=dict)

    def drop(self, reason: str, bad: Mask) -> None:
        if lost := int(np.count_nonzero(self.keep & bad)):
            self.dropped[reason] = self.dropped.get(reason, 0) + lost
            self.keep = self.keep & ~bad

    def kept(self) -> Integers:
        """Return the flat indices of the records that have passed so far."""
        return np.flatnonzero(self.keep)

    def pack(
        self,
        lat: Floats,
        lon: Floats,
        seconds: Floats,
        speed: Floats,
        direction: Directions | None = None,
        max_speed: float = MAX_SPEED,
    ) -> Observations:
        """Pack the values of the `kept` records, dropping and counting impossible ones."""
        seconds = np.rint(seconds)
        limits = (
            ("speed out of range", speed, _LOWEST_CALM, max_speed),
            ("invalid position", lat, -90, 90),
            ("invalid position", lon, -360, 360),
            ("invalid time", seconds, FIRST_SECOND, END_SECOND - 1),
        )
        sound = Sieve(np.ones(speed.size, dtype=bool), self.dropped)
        for reason, values, low, high in limits:
            # Most files have no such record, and a NaN shows in the extremes too.
            if values.size and not low <= values.min() <= values.max() <= high:
                sound.drop(reason, ~((values >= low) & (values <= high)))
        if direction is None:
            direction = np.full(speed.size, NO_DIRECTION, np.uint16)
        if not sound.keep.all():
            lat, lon, seconds, speed = (values[sound.keep] for values in (lat, lon, seconds, speed))
            direction = direction[sound.keep]
        return Observations(
            *pack_position(lat, lon),
            time=seconds.astype(np.int32),
            speed=pack_speed(speed),
            direction=direction,
            sensor=np.zeros(speed.size, np.uint16),
            file=np.zeros(speed.size, np.uint32),
        )


@dataclass(frozen=True, slots=True)
class Clues:
    """What a file's name says of its content, so that a listing can pass it over unopened."""

    mission: str | None = None
    tile: int | None = None
    period: tuple[int, int] | None = None
    """Seconds between which all its observations surely lie."""
    average: bool = False


@dataclass(frozen=True)
class Edition:
    """A producer's name, split into what the file is about and which issue of it this is."""

    granule: str
    number: tuple[int, ...]
    """A later edition has a higher one."""

    @classmethod
    def of(cls, version: str, *granule: object) -> Self:
        """Order by the numbers in `version`, and then by a letter that follows one.

        >>> [Edition.of(each, "F13").number for each in ("rt", "v7", "v07a", "v7.0.1")]
        [(), (7, 0), (7, 1), (7, 0, 0, 0, 1, 0)]
        """
        number: list[int] = []
        for digits, letter in re.findall(r"(\d+)([a-z](?![a-z]))?", version.lower()):
            number += [int(digits), ord(letter) - ord("a") + 1 if letter else 0]
        return cls(" ".join(map(str, granule)).lower(), tuple(number))


R = TypeVar("R", bound=Rules)


@dataclass(frozen=True)
class Format(Generic[R]):
    """A satellite file format."""

    name: str
    rules: type[R]
    recognises: Callable[[InputFile], bool]
    read: Callable[[InputFile, R], Reading]
    clues: Callable[[str], Clues | None] = lambda name: None
    """Reads a base name, and returns None for one that is not of this format."""
    revision: int = 1
    """Raise it when a correction changes what `read` gives, so that stored files are read again."""
    edition: Callable[[str], Edition | None] = lambda name: None
    """Reads a base name. Of two editions of one granule, only the later is used."""


AnyFormat = Format[Any]

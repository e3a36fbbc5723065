"""Observations as the store holds them: columns of packed integers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.observations.ragged import (
    destinations,
    group_offsets,
    moved,
    run_starts,
    spread,
)
from oceanwind.science.observations.tiles import TILE_COUNT, Steps, Tiles
from oceanwind.science.units import Directions, Integers, Mask, Seconds, Speeds

COLUMNS: dict[str, np.dtype[Any]] = {
    "tile": np.dtype("<u2"),
    "north": np.dtype("<u2"),
    "east": np.dtype("<u2"),
    "time": np.dtype("<i4"),
    "speed": np.dtype("<u2"),
    "direction": np.dtype("<u2"),
    "sensor": np.dtype("<u2"),
    "file": np.dtype("<u4"),
}

LABELS = ("tile", "sensor", "file")
"""The columns that stay the same for many rows."""


@dataclass(frozen=True)
class Runs:
    """The rows from each of `offsets` to the next, which share their tile, sensor and file."""

    offsets: NDArray[np.int64]
    tile: Tiles
    sensor: NDArray[np.uint16]
    file: NDArray[np.uint32]

    def rows(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return a value for each row, given one for each run."""
        return spread(values, self.offsets)


@dataclass(frozen=True)
class Observations:
    """Equally long columns. `sensor` and `file` index lists that the holder keeps beside them."""

    tile: Tiles
    north: Steps
    east: Steps
    time: Seconds
    speed: Speeds
    direction: Directions
    sensor: NDArray[np.uint16]
    file: NDArray[np.uint32]

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        columns = {
            name: np.concatenate([np.empty(0, dtype), *(getattr(part, name) for part in parts)])
            for name, dtype in COLUMNS.items()
        }
        return cls(**columns)

    @classmethod
    def deferred(cls, runs: Runs, load: Callable[[str], NDArray[Any]]) -> Self:
        """Return observations that `load` each column on first use. Most analyses need two."""
        observations = cls.__new__(cls)
        vars(observations).update(runs=runs, _load=load)
        return observations

    if not TYPE_CHECKING:  # Which would take any misspelt name for a column.

        def __getattr__(self, name):
            if name not in COLUMNS:
                raise AttributeError(name)
            column = (
                self.runs.rows(getattr(self.runs, name)) if name in LABELS else self._load(name)
            )
            return vars(self).setdefault(name, column)

    @cached_property
    def runs(self) -> Runs:
        labels = [getattr(self, name) for name in LABELS]
        starts = run_starts(*labels)
        return Runs(np.append(starts, self.tile.size), *(column[starts] for column in labels))

    def with_speed(self, speed: Speeds) -> Self:
        """Return the same observations with other speeds, without loading any column."""
        return self.deferred(
            self.runs, lambda name: speed if name == "speed" else getattr(self, name)
        )

    def with_sensors(self, numbers: Sequence[int]) -> Self:
        """Return the same observations with each sensor's new number, without loading a column."""
        runs = self.runs
        sensor = np.array(numbers, np.uint16)[runs.sensor]
        starts = run_starts(runs.tile, sensor, runs.file)
        offsets = np.append(runs.offsets[starts], len(self))
        joined = Runs(offsets, runs.tile[starts], sensor[starts], runs.file[starts])
        return self.deferred(joined, partial(getattr, self))

    def __len__(self) -> int:
        return self.tile.size if "tile" in vars(self) else int(self.runs.offsets[-1])

    def __getitem__(self, which: Mask | Integers | slice) -> Self:
        return type(self)(**{name: getattr(self, name)[which] for name in COLUMNS})

    def by_tile(self) -> Self:
        """Return these observations in tile order, keeping their order within each tile."""
        if (self.tile[1:] >= self.tile[:-1]).all():
            return self
        rows = destinations(self.tile, group_offsets(self.tile, TILE_COUNT))
        return type(self)(**{name: moved(getattr(self, name), rows, rows.size) for name in COLUMNS})

    def tile_digests(self, sensor_digests: NDArray[np.uint64]) -> NDArray[np.uint64]:
        """Return a checksum for every tile of the globe.

        The checksums of parts add up to that of the whole, so they tell whether a tile's
        observations changed, however they are ordered or spread over objects.
        """
        runs, digests = self.runs, np.zeros(TILE_COUNT, np.uint64)
        columns = self.north, self.east, self.time, self.speed, self.direction
        np.add.at(digests, runs.tile, _digests(runs.offsets, sensor_digests[runs.sensor], *columns))
        return digests


@kernel
def _scramble(word: np.uint64) -> np.uint64:
    """The finaliser of the SplitMix64 generator: each input bit affects every output bit."""
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@kernel
def _digests(
    offsets: NDArray[np.int64],
    seeds: NDArray[np.uint64],
    north: Steps,
    east: Steps,
    time: Seconds,
    speed: Speeds,
    direction: Directions,
) -> NDArray[np.uint64]:
    digests = np.empty(seeds.size, np.uint64)
    for run in range(seeds.size):
        total, seed = np.uint64(0), seeds[run]
        # An unsigned index cannot wrap round, so the loop becomes vector code.
        for i in range(np.uint64(offsets[run]), np.uint64(offsets[run + 1])):
            where = np.int64(time[i]) << 32 | np.int64(north[i]) << 16 | np.int64(east[i])
            what = np.int64(speed[i]) << 16 | np.int64(direction[i])
            total += _scramble(_scramble(np.uint64(where) + seed) + np.uint64(what))
        digests[run] = total
    return digests

"""Finding and reading the observations of any set of tiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np
from numpy.typing import NDArray

from oceanwind.errors import OceanwindError
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import TILE_COUNT, Tiles
from oceanwind.science.units import Integers
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.descriptions import load_description
from oceanwind.storage.observations.manifest import TILE_TABLE, Manifest
from oceanwind.storage.observations.segments import (
    GROUP_ROWS,
    Numbering,
    SegmentRange,
    ranges,
    read_ranges,
)
from oceanwind.storage.published.output import Output

_Runs = dict[int, list[tuple[int, int]]]
"""For each segment, by its number, the first row of each run and the row after its last."""


@dataclass(frozen=True)
class Excerpt:
    """Where some tiles' observations are stored. It is small, and is read on a worker."""

    folder: Location
    sensors: tuple[Sensor, ...]
    parts: tuple[tuple[SegmentRange, Numbering], ...]

    def read(self) -> Observations:
        """Return the observations. `sensor` indexes `sensors`, and `file` the store's files."""
        return read_ranges(self.folder, self.parts)


class ObservationStore:
    """One state of an output's observations, indexed by tile."""

    def __init__(self, output: Output, manifest: Manifest, path: str | None = None) -> None:
        self.output, self.manifest = output, manifest
        self.path = path
        """The manifest's path within the output, once it is stored."""
        layers = manifest.layers
        stored = {sensor for layer in layers for sensor in layer.sensors}
        self.sensors = tuple(sorted({sensor.plain for sensor in stored}))
        self.stored_sensors = (*self.sensors, *sorted(stored - {*self.sensors}))
        """What the rows' `sensor` indexes until they are screened: `sensors`, then `near_land`."""
        number_of = self.stored_sensors.index
        first_files = [0, *accumulate(len(layer.files) for layer in layers)]
        self._segments = [
            (segment, Numbering(first_file, tuple(map(number_of, layer.sensors))))
            for layer, first_file in zip(layers, first_files, strict=False)
            for segment in layer.segments
        ]
        tables = [segment.tiles for segment, _ in self._segments]
        self._table = np.concatenate([np.empty(0, TILE_TABLE), *tables])
        self._owner = np.repeat(np.arange(len(tables)), [table.size for table in tables])
        self._ends = np.concatenate(
            [np.empty(0, np.int64), *(np.cumsum(t["count"], dtype=np.int64) for t in tables)]
        )
        self._by_tile = np.argsort(self._table["tile"], kind="stable")
        self._tile_starts = np.searchsorted(
            self._table["tile"][self._by_tile], np.arange(TILE_COUNT + 1)
        )

    @classmethod
    def open(cls, output: Output, *, required: bool = True) -> Self:
        """Open the latest finished state, which is empty if there is none and none is required."""
        path = output.published().observations
        if path is not None:
            return cls(output, load_description(output.location / path, Manifest), path)
        if required and output.has_lost_catalog():
            raise output.lost_catalog_error()
        if required:
            raise OceanwindError(
                f"{output.location} holds no observations. Check the path, or make them with "
                "`oceanwind run SOURCE --out` that path."
            )
        return cls(output, Manifest())

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """The number of observations in each tile of the globe."""
        return np.bincount(self._table["tile"], self._table["count"], TILE_COUNT).astype(np.int64)

    @cached_property
    def digests(self) -> NDArray[np.uint64]:
        """A checksum of each tile's observations, whichever objects hold them."""
        digests = np.zeros(TILE_COUNT, np.uint64)
        np.add.at(digests, self._table["tile"], self._table["digest"])
        return digests

    def excerpt(self, tiles: Tiles | Integers | Sequence[int]) -> Excerpt:
        """Plan the reading of these tiles."""
        return self._planned(self._runs(tiles))

    def excerpts(self, tiles: Tiles, groups: int) -> list[Excerpt]:
        """Plan it in parts, each of which takes rows from at most `groups` stored groups."""
        parts: list[_Runs] = []
        touched: set[tuple[int, int]] = set()
        for index, runs in self._runs(tiles).items():
            for first, after in runs:
                for start in range(first - first % GROUP_ROWS, after, GROUP_ROWS):
                    if not parts or (len(touched) == groups and (index, start) not in touched):
                        parts.append({})
                        touched.clear()
                    touched.add((index, start))
                    rows = max(first, start), min(after, start + GROUP_ROWS)
                    parts[-1].setdefault(index, []).append(rows)
        return [self._planned(part) for part in parts]

    def _runs(self, tiles: Tiles | Integers | Sequence[int]) -> _Runs:
        wanted = np.unique(np.asarray(tiles, np.int64))
        first, sizes = self._tile_starts[wanted], np.diff(self._tile_starts)[wanted]
        positions = np.repeat(first - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        entries = np.sort(self._by_tile[positions])
        owner, end = self._owner[entries], self._ends[entries]
        start = end - self._table["count"][entries]
        opens = np.ones(entries.size, dtype=bool)
        opens[1:] = (owner[1:] != owner[:-1]) | (start[1:] != end[:-1])
        runs: _Runs = {}
        for index, low, high in zip(
            owner[opens], start[opens], end[np.roll(opens, -1)], strict=True
        ):
            runs.setdefault(int(index), []).append((int(low), int(high)))
        return runs

    def _planned(self, runs: _Runs) -> Excerpt:
        parts = tuple(
            (span, self._segments[index][1])
            for index, own in runs.items()
            for span in ranges(self._segments[index][0], own)
        )
        return Excerpt(self.output.segments, self.stored_sensors, parts)

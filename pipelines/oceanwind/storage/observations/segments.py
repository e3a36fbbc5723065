"""Segments: the objects of the observation store.

Each is an uncompressed zip of a Zarr group with one array per column. The chunks of one group of
rows lie side by side, so any run of tiles is one request, and the zip's checksums guard it.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from numcodecs import Blosc, blosc
from numpy.typing import NDArray

from oceanwind.errors import OceanwindError
from oceanwind.science.observations.columns import COLUMNS, LABELS, Observations, Runs
from oceanwind.science.observations.ragged import run_starts
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import TILE_COUNT
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location, read_all
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.manifest import TILE_TABLE, Segment
from oceanwind.storage.observations.zips import ZipWriter, members

GROUP_ROWS = 65_536
SEGMENT_ROWS = 8_000_000
"""About how many rows a task holds before it writes a segment. Each takes 20 bytes of memory."""

_CODEC = Blosc("lz4", clevel=5, shuffle=Blosc.SHUFFLE)
_REMEDY = "Run `oceanwind verify` on the output, and then `run` its sources again."
_DESCRIPTIONS: dict[str, dict[str, object]] = {
    "tile": {"long_name": "1 degree tile, numbered along a Z-order curve from 90 S, 180 W"},
    "north": {"long_name": "latitude within the tile", "units": "1/60000 degree"},
    "east": {"long_name": "longitude within the tile", "units": "1/60000 degree"},
    "time": {"units": "seconds since 2000-01-01"},
    "speed": {"long_name": "10 m wind speed", "units": "m s-1", "scale_factor": 0.01},
    "direction": {"long_name": "wind from direction; 65535 is none", "units": "0.1 degree"},
    "sensor": {"long_name": "position in the group's list of sensors"},
    "file": {"long_name": "position in the layer's list of files"},
}


def write_segment(
    folder: Location, observations: Observations, sensors: Sequence[Sensor]
) -> Segment:
    """Store observations that are in tile order, under the hash of their content."""
    rows = len(observations)
    chunk = min(rows, GROUP_ROWS)
    archive, offsets = ZipWriter(), []

    def describe(name: str, document: object) -> None:
        archive.add(name, json.dumps(document).encode())

    describe(".zgroup", {"zarr_format": 2})
    describe(".zattrs", {"sensors": [asdict(sensor) for sensor in sensors]})
    for name, dtype in COLUMNS.items():
        array = {
            "zarr_format": 2, "shape": [rows], "chunks": [chunk], "dtype": dtype.str,
            "order": "C", "compressor": _CODEC.get_config(), "filters": None, "fill_value": None,
        }  # fmt: skip
        describe(f"{name}/.zarray", array)
        describe(f"{name}/.zattrs", _DESCRIPTIONS[name] | {"_ARRAY_DIMENSIONS": ["row"]})
    for group, first in enumerate(range(0, rows, chunk)):
        offsets.append(archive.size)
        for name, dtype in COLUMNS.items():
            values = np.ascontiguousarray(getattr(observations, name)[first:][:chunk], dtype)
            if values.size < chunk:
                values = np.pad(values, (0, chunk - values.size))
            archive.add(f"{name}/{group}", _CODEC.encode(values))
    offsets.append(archive.size)
    content = archive.finish()
    name = f"{digest(content)}.zarr.zip"
    (folder / name).write(content)
    return Segment(name, len(content), tuple(offsets), _tile_table(observations, sensors))


def _tile_table(observations: Observations, sensors: Sequence[Sensor]) -> bytes:
    seeds = np.array([int(digest(asdict(sensor))[:16], 16) for sensor in sensors], np.uint64)
    starts = np.searchsorted(observations.tile, np.arange(TILE_COUNT + 1, dtype=np.uint16))
    counts = np.diff(starts)
    tiles = np.flatnonzero(counts)
    table = np.empty(tiles.size, TILE_TABLE)
    table["tile"], table["count"] = tiles, counts[tiles]
    table["digest"] = observations.tile_digests(seeds)[tiles]
    return table.tobytes()


@dataclass(frozen=True)
class SegmentRange:
    """Runs of rows of one segment that a single request fetches."""

    name: str
    start: int
    stop: int
    """Bytes."""
    runs: tuple[tuple[int, int], ...]
    """Rows, counted from the first that those bytes hold."""


def ranges(segment: Segment, runs: Sequence[tuple[int, int]]) -> list[SegmentRange]:
    """Plan the reading of ascending runs of rows, joining those less than two groups apart."""
    batches: list[list[tuple[int, int]]] = []
    for first, after in runs:
        if batches and first - batches[-1][-1][1] < 2 * GROUP_ROWS:
            batches[-1].append((first, after))
        else:
            batches.append([(first, after)])
    planned = []
    for batch in batches:
        low, high = batch[0][0] // GROUP_ROWS, (batch[-1][1] - 1) // GROUP_ROWS + 1
        shifted = tuple((first - low * GROUP_ROWS, end - low * GROUP_ROWS) for first, end in batch)
        planned.append(
            SegmentRange(segment.name, segment.offsets[low], segment.offsets[high], shifted)
        )
    return planned


@dataclass(frozen=True)
class Numbering:
    """The store's numbers for a layer's first file, and for each of its sensors."""

    first_file: int
    sensors: tuple[int, ...]


@dataclass(frozen=True)
class _Block:
    """Some rows of one group, still compressed."""

    chunks: dict[str, memoryview]
    low: int
    high: int
    numbering: Numbering

    def column(self, name: str) -> NDArray[Any]:
        values = np.frombuffer(blosc.decompress(self.chunks[name]), COLUMNS[name])
        return values[self.low : self.high]


def read_ranges(folder: Location, wanted: Sequence[tuple[SegmentRange, Numbering]]) -> Observations:
    """Return the rows of all the ranges, in their order. Every column is checked at once."""
    try:
        contents = read_all([(folder / each.name, each.start, each.stop) for each, _ in wanted])
    except MissingError as error:
        raise OceanwindError(f"{str(error).removesuffix('Check the path.')}{_REMEDY}") from None
    blocks = []
    for (span, numbering), content in zip(wanted, contents, strict=True):
        chunks = members(content)
        if chunks is None or len(content) != span.stop - span.start:
            raise OceanwindError(f"{folder / span.name} is damaged. {_REMEDY}")
        for first, after in span.runs:
            for group in range(first // GROUP_ROWS, (after - 1) // GROUP_ROWS + 1):
                own = dict(zip(COLUMNS, chunks[group * len(COLUMNS) :], strict=False))
                low, high = first - group * GROUP_ROWS, after - group * GROUP_ROWS
                blocks.append(_Block(own, max(low, 0), min(high, GROUP_ROWS), numbering))
    if not blocks:
        return Observations.join([])
    return Observations.deferred(_runs(blocks), partial(_column, blocks))


def _runs(blocks: Sequence[_Block]) -> Runs:
    parts, rows = [], 0
    for block in blocks:
        tile, sensor, file = map(block.column, LABELS)
        starts = run_starts(tile, sensor, file)
        sensor = np.array(block.numbering.sensors, np.uint16)[sensor[starts]]
        parts.append(
            (starts + rows, tile[starts], sensor, file[starts] + block.numbering.first_file)
        )
        rows += tile.size
    starts, *labels = map(np.concatenate, zip(*parts, strict=True))
    distinct = run_starts(*labels)
    return Runs(np.append(starts[distinct], rows), *(column[distinct] for column in labels))


def _column(blocks: Sequence[_Block], name: str) -> NDArray[Any]:
    column = np.empty(sum(block.high - block.low for block in blocks), COLUMNS[name])
    cursor = 0
    for block in blocks:
        target = column[cursor : (cursor := cursor + block.high - block.low)]
        if target.size == GROUP_ROWS:
            blosc.decompress(block.chunks[name], target)
        else:
            target[:] = block.column(name)
    return column

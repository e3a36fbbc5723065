"""The description of an observation store: which files it holds, and where their rows are."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, with_config

from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.sensors import Sensor

TILE_TABLE = np.dtype([("tile", "<u2"), ("count", "<u4"), ("digest", "<u8")])

MODEL_FORMAT = "model"

_BYTES_AS_BASE64 = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")


@lru_cache(maxsize=4096)
def _first_equal(value: Hashable) -> Hashable:
    return value


def _share(instance: object, *names: str) -> None:
    """Keep one copy of the values that many files have in common."""
    for name in names:
        object.__setattr__(instance, name, _first_equal(getattr(instance, name)))


@dataclass(frozen=True, slots=True)
class Extent:
    """When and where a whole file's observations lie, by which it is known under another name."""

    seconds: tuple[int, int]
    lat: tuple[int, int]
    lon: tuple[int, int]
    """Each is the first value and one beyond the last."""
    checksum: str
    """Of the times and positions alone, so that it outlasts a recalibration."""

    def __post_init__(self) -> None:
        _share(self, "lat", "lon")

    def covers(self, other: Self, share: float) -> bool:
        """Tell whether this spans over a share of the other's period, latitudes and longitudes."""
        pairs = ((self.seconds, other.seconds), (self.lat, other.lat), (self.lon, other.lon))
        return all(
            min(own[1], theirs[1]) - max(own[0], theirs[0]) > share * (theirs[1] - theirs[0])
            for own, theirs in pairs
        )


@dataclass(frozen=True, slots=True)
class FileRecord:
    """One ingested file, or one month of a model's file."""

    url: str
    size: int
    version: str
    source: str
    format: str
    rules: str
    """The reader settings that differed from the defaults, as JSON."""
    regions: tuple[Grid, ...] | None = None
    """The regions to whose tiles its observations were cut, if any were left out."""
    sensor: Sensor | None = None
    """None for a file of averages, which is remembered so that it is not fetched again."""
    count: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    credit: str = ""
    notices: tuple[str, ...] = ()
    synthetic: bool = False
    revision: int = 1
    """That of the reader."""
    origin: str = ""
    """The key of its `Origin`, if that is more than the name in `source`."""
    extent: Extent | None = None
    """Version 0.1.0 recorded none."""
    content: str = ""
    """For a month of a Zarr store, the state of its own chunks. `version` follows the whole."""

    def __post_init__(self) -> None:
        _share(self, "source", "rules", "regions", "sensor", "credit", "notices", "origin")
        # The listing of the file holds these too.
        object.__setattr__(self, "url", sys.intern(self.url))
        object.__setattr__(self, "version", sys.intern(self.version))

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        """Let a record from a worker share its values too."""
        return type(self), attrgetter(*self.__match_args__)(self)

    @property
    def owner(self) -> str:
        return self.origin or self.source

    @property
    def file(self) -> str:
        """The file's URL. A model's record is one month of a file, which follows a # in `url`."""
        return self.url.rpartition("#")[0] if self.format == MODEL_FORMAT else self.url


@dataclass(frozen=True)
class Segment:
    """One stored object of observations in tile order."""

    name: str
    size: int
    offsets: tuple[int, ...]
    """The byte at which each group of rows starts, and the end of the last."""
    table: bytes
    """`TILE_TABLE` rows: each tile that it holds, with its count and checksum."""

    @property
    def tiles(self) -> NDArray[Any]:
        return np.frombuffer(self.table, TILE_TABLE)

    @property
    def rows(self) -> int:
        return int(self.tiles["count"].sum(dtype=np.int64))


@with_config(_BYTES_AS_BASE64)
@dataclass(frozen=True)
class Layer:
    """Some files and all their observations. The `file` and `sensor` columns index its lists."""

    files: tuple[FileRecord, ...]
    sensors: tuple[Sensor, ...]
    segments: tuple[Segment, ...]

    @property
    def rows(self) -> int:
        return sum(segment.rows for segment in self.segments)


@dataclass(frozen=True)
class Scope:
    """What one ingest asked of one source, so that an analysis that goes beyond it is warned."""

    source: str
    region: Grid | None
    period: tuple[int, int]
    missions: tuple[str, ...] | None


@dataclass(frozen=True)
class Origin:
    """A source as it was named, so that `update` can list it again. It holds no secret."""

    name: str
    parameters: dict[str, Any] = field(default_factory=dict)
    """Those of its catalog entry that were set. None stands for one that may be secret."""
    options: dict[str, Any] = field(default_factory=dict)
    catalog: str = ""
    """The user's catalog that has the entry."""
    searched: bool = False
    """Whether a box selects its files by their footprints."""
    complete: bool = True
    """Version 0.1.0 recorded the name alone."""

    @property
    def key(self) -> str:
        given = sorted(self.parameters.items())
        return " ".join([self.name, *(f"{name}={value}" for name, value in given if value)])


@with_config(_BYTES_AS_BASE64)
@dataclass(frozen=True)
class Manifest:
    """One state of an observation store. It never changes once written."""

    layers: tuple[Layer, ...] = ()
    scopes: tuple[Scope, ...] = ()
    skipped: dict[str, str] = field(default_factory=dict)
    """The cause for each unreadable file that was left out."""
    origins: tuple[Origin, ...] = ()
    vanished: tuple[str, ...] = ()
    """The records whose files their source no longer offers."""
    unchecked: tuple[str, ...] = ()
    """The origins of stored files that the latest ingest did not look for."""
    generation: int = field(default=0, compare=False)
    """One more than that of the state before, by which a lost catalog finds the latest."""

    @property
    def sources(self) -> tuple[Origin, ...]:
        names = dict.fromkeys(scope.source for scope in self.scopes)
        return self.origins or tuple(Origin(name, complete=False) for name in names)

    @property
    def files(self) -> list[FileRecord]:
        return [record for layer in self.layers for record in layer.files]

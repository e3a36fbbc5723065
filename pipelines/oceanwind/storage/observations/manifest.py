"""The description of an observation store: which files it holds, and where their rows are."""

import gzip
import zlib
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, TypeAdapter, with_config

from oceanwind.errors import OceanwindError
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import digest

TILE_TABLE = np.dtype([("tile", "<u2"), ("count", "<u4"), ("digest", "<u8")])

MODEL_FORMAT = "model"

_BYTES_AS_BASE64 = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")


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


@with_config(_BYTES_AS_BASE64)
@dataclass(frozen=True)
class Manifest:
    """One state of an observation store. It never changes once written."""

    layers: tuple[Layer, ...] = ()
    scopes: tuple[Scope, ...] = ()
    skipped: dict[str, str] = field(default_factory=dict)
    """The cause for each unreadable file that was left out."""

    @property
    def files(self) -> list[FileRecord]:
        return [record for layer in self.layers for record in layer.files]


T = TypeVar("T", Layer, Manifest)
_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in (Layer, Manifest)}


def save_description(folder: Location, description: Layer | Manifest) -> str:
    """Store a layer or a manifest under the hash of its content, and return that name."""
    content = _ADAPTERS[type(description)].dump_json(description)
    name = f"{digest(content)}.json.gz"
    (folder / name).write(gzip.compress(content, compresslevel=1, mtime=0))
    return name


def load_description(location: Location, kind: type[T]) -> T:
    try:
        return _ADAPTERS[kind].validate_json(gzip.decompress(location.read()))
    except (MissingError, OSError, EOFError, ValueError, zlib.error):
        raise OceanwindError(
            f"{location} is damaged or missing. Restore it, or else remove the output's "
            "catalog.yaml and run every source again."
        ) from None

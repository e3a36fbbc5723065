"""The description of an observation store: which files it holds, and where their rows are."""

import gzip
import hashlib
import sys
import zlib
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from io import BytesIO
from operator import attrgetter
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, TypeAdapter, with_config

from oceanwind.errors import OceanwindError
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import DIGEST_LENGTH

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


class LostDescriptionError(OceanwindError):
    """A stored manifest or layer cannot be read."""


T = TypeVar("T", Layer, Manifest)
_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in (Layer, Manifest)}
_RECORDS = TypeAdapter(tuple[FileRecord, ...])

# The records are nearly all of a description, and pydantic takes several times their size to
# convert them at once. So they are converted a few at a time, apart from the outline around them.
# These marks cannot lie within a JSON string, where a quote is escaped.
_BEFORE_RECORDS, _NEXT_RECORD, _AFTER_RECORDS = b'{"files":[', b',{"url":', b'],"sensors":['
_AFTER_LAYERS = b'],"scopes":['
_RECORDS_AT_ONCE, _BYTES_AT_ONCE = 1000, 2**18
_GZIP = 16 + zlib.MAX_WBITS


def save_description(folder: Location, description: T) -> str:
    """Store a layer or a manifest under the hash of its content, and return that name."""
    checksum, packer = hashlib.sha256(), zlib.compressobj(1, wbits=_GZIP)
    packed: list[bytes] = []
    for part in _json_parts(description):
        checksum.update(part)
        packed.append(packer.compress(part))
    name = f"{checksum.hexdigest()[:DIGEST_LENGTH]}.json.gz"
    (folder / name).write(b"".join([*packed, packer.flush()]))
    return name


def load_description(location: Location, kind: type[T]) -> T:
    try:
        outline, files = _taken_apart(_blocks(location.read()))
        description: T = _ADAPTERS[kind].validate_json(outline)
        return _with_files(description, files) if files else description
    except (MissingError, OSError, EOFError, ValueError, zlib.error):
        raise LostDescriptionError(
            f"{location} is damaged or missing. Restore it, or else let `oceanwind update` on the "
            "output read every source again."
        ) from None


def _json_parts(description: T) -> Iterator[bytes]:
    layers = description.layers if isinstance(description, Manifest) else (description,)
    outline = _ADAPTERS[type(description)].dump_json(_with_files(description, [()] * len(layers)))
    *openings, ending = outline.split(_BEFORE_RECORDS, len(layers))
    for opening, layer in zip(openings, layers, strict=True):
        yield opening + _BEFORE_RECORDS
        for first in range(0, len(layer.files), _RECORDS_AT_ONCE):
            records = _RECORDS.dump_json(layer.files[first : first + _RECORDS_AT_ONCE])[1:-1]
            yield b"," + records if first else records
    yield ending


def _blocks(packed: bytes) -> Iterator[bytes]:
    """Yield the JSON in blocks that hold only whole records."""
    held = b""
    with gzip.open(BytesIO(packed)) as file:
        while more := file.read(_BYTES_AT_ONCE):
            block, mark, rest = (held + more).rpartition(_NEXT_RECORD)
            held = mark + rest
            yield block
    yield held


def _taken_apart(blocks: Iterator[bytes]) -> tuple[bytes, list[list[FileRecord]]]:
    """Return the JSON without the records, and the records of each layer."""
    outline: list[bytes] = []
    files: list[list[FileRecord]] = []
    among_records = False
    for block in blocks:
        while block:
            if among_records:
                text, mark, block = block.partition(_AFTER_RECORDS)
                files[-1] += _RECORDS.validate_json(b"[%b]" % text.removeprefix(b","))
                outline.append(mark)
                among_records = not mark
                continue
            text, mark, block = block.partition(_BEFORE_RECORDS)
            outline += [text, mark]
            if _AFTER_LAYERS in text:  # Users' options follow, which may look like anything.
                return b"".join([*outline, block, *blocks]), files
            if mark:
                files.append([])
                among_records = True
    return b"".join(outline), files


def _with_files(description: T, files: Sequence[Sequence[FileRecord]]) -> T:
    """Return a layer or a manifest with these records in each layer."""
    if isinstance(description, Layer):
        [own] = files
        return replace(description, files=tuple(own))
    pairs = zip(description.layers, files, strict=True)
    return replace(description, layers=tuple(_with_files(layer, [own]) for layer, own in pairs))

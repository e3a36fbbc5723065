"""Knowing a stored file again after it was moved, mirrored, renamed or issued anew.

A name alone is no proof. Subsetting services give parts of one orbit the orbit's name, and each
year's folder may have its own wind.nc.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from urllib.parse import unquote

import numpy as np

from oceanwind.ingestion.regions import Regions
from oceanwind.readers.satellites.formats import clues_from, edition_of
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.ragged import run_starts
from oceanwind.science.observations.tiles import TILE_COLUMN, TILE_ROW
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.manifest import Extent, FileRecord

NOWHERE = Extent((0, 0), (0, 0), (0, 0), "")
"""That of a file without a good observation."""

_CONTENT_HASH = re.compile(r"[0-9a-f]{32}(-\d+)?")


def extent_of(observations: Observations) -> Extent:
    if not len(observations):
        return NOWHERE
    tiles = observations.tile[run_starts(observations.tile)]
    seconds, lat, lon = (
        (int(values.min()), int(values.max()) + 1)
        for values in (observations.time, TILE_ROW[tiles] - 90, TILE_COLUMN[tiles] - 180)
    )
    columns = (observations.time, observations.tile, observations.north, observations.east)
    sums = [int(column.sum(dtype=np.int64)) for column in columns]
    return Extent(seconds, lat, lon, digest([len(observations), *sums]))


def base_name(url: str) -> str:
    return unquote(url.rpartition("/")[2].partition("?")[0])


def has_left_disk(record: FileRecord) -> bool:
    """Only this machine is asked. Another server may be the very thing that has gone."""
    return "://" not in record.file and not os.path.exists(record.file)  # noqa: PTH110


def is_same_copy(record: FileRecord, url: str, size: int, version: str) -> bool:
    """Tell, without reading it, that a file is the one that a record of another URL describes."""
    if (base_name(record.url), record.size, record.version) != (base_name(url), size, version):
        return False
    is_hash = _CONTENT_HASH.fullmatch(version)
    return bool(version and (is_hash or edition_of(base_name(url)) or has_left_disk(record)))


class Namesakes:
    """Records by what they may share with another state of the same file."""

    def __init__(self, records: Iterable[FileRecord]) -> None:
        self._by_key: dict[object, list[FileRecord]] = defaultdict(list)
        self._regions: dict[str, set[Regions]] = defaultdict(set)
        for record in records:
            title = _title(record.url)
            keys = [title, (title, record.version), record.extent and record.extent.checksum]
            for key in filter(None, keys):
                self._by_key[key].append(record)
            if record.sensor:
                self._regions[title].add(record.regions)

    def of(self, url: str) -> list[FileRecord]:
        return self._by_key.get(_title(url), []) if self._by_key else []

    def copies(self, url: str, version: str, checksum: str) -> list[FileRecord]:
        """Return those that may be this very state of the file."""
        if not self._by_key:
            return []
        return self._by_key.get((_title(url), version), []) + self._by_key.get(checksum, [])

    def regions(self, url: str) -> set[Regions]:
        return self._regions.get(_title(url), set()) if self._regions else set()

    def successor(self, old: FileRecord, *, gone: bool) -> FileRecord | None:
        """Return a record that holds what `old` held. `gone` says that its file is not offered."""
        gone = gone or has_left_disk(old)
        alike = self._by_key.get(old.extent.checksum, []) if old.extent else []
        found = chain(
            (new for new in alike if new.sensor == old.sensor),
            (new for new in self.of(old.url) if _replaces(new, old, gone=gone)),
        )
        return next((new for new in found if gone or not is_later(old.url, new.url)), None)


def is_later(url: str, other: str) -> bool:
    """Tell whether one file is a later edition of the other."""
    ours, theirs = (edition_of(base_name(each)) for each in (url, other))
    return bool(ours and theirs and ours.granule == theirs.granule and ours.number > theirs.number)


def _title(url: str) -> str:
    edition = edition_of(name := base_name(url))
    return edition.granule if edition else name


def _replaces(new: FileRecord, old: FileRecord, *, gone: bool) -> bool:
    """Compare two records of one name, or of two editions of one granule."""
    if new.sensor is None or old.sensor is None:
        return old.sensor is None
    name = base_name(old.url)
    if not edition_of(name):
        if not gone or new.sensor.label != old.sensor.label:
            return False
        if new.extent and old.extent:
            return new.extent.covers(old.extent, 0.5)
        return _records(new) == _records(old)
    if gone or old.extent == NOWHERE:
        return True
    is_reissue = is_later(new.url, old.url)
    if new.extent and old.extent:
        return new.extent.covers(old.extent, 0.5 if is_reissue else 0.95)
    # Without extents, there are only the name and the number of records to go by.
    return is_reissue or clues_from(name).tile is not None or _records(new) == _records(old)


def _records(record: FileRecord) -> int:
    return record.count + sum(record.dropped.values())

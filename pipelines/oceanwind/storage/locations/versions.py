"""Telling whether a file or a set of settings is the same as before."""

import hashlib
import json
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from oceanwind.storage.locations.location import Location

GRANULE = "granule:"
"""What a version from a search of NASA's catalog starts with. The file's server knows no such."""
ROUNDED = "~"
"""What such a version ends with if the catalog gave only a rounded size."""

DIGEST_LENGTH = 20

_PEERS = 5
_VERSION_KEYS = ("ETag", "etag", "md5Hash", "Last-Modified", "LastModified", "mtime", "updated")

CHUNK_KEY = re.compile(r"(?:c[./])?\d+(?:[./]\d+)*")
"""The name of a chunk within a Zarr array."""


def digest(value: Any) -> str:
    """Return a short name for some bytes, or for anything that JSON can hold.

    >>> digest({"a": 1, "b": 2}) == digest({"b": 2, "a": 1}) != digest({"a": 1})
    True
    """
    content = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()[:DIGEST_LENGTH]


@dataclass(frozen=True, slots=True)
class FileVersion:
    """One state of a file. Archives rewrite files under the same name."""

    location: Location
    size: int
    """Zero where a web server does not say."""
    version: str
    """The ETag, or else the time of the last change."""
    member: str = ""
    """In a zip of a model's files, the one that is meant."""

    @classmethod
    def of(cls, location: Location, info: Mapping[str, Any]) -> Self:
        version = next((info[key] for key in _VERSION_KEYS if info.get(key)), "")
        return cls(location, int(info.get("size") or 0), sys.intern(str(version).strip('"')))

    def is_current(self) -> bool:
        now = self.of(self.location, self.location.info())
        if self.version.startswith(GRANULE):
            return self.version.endswith(ROUNDED) or now.size == self.size
        return (self.size, self.version) == (now.size, now.version)


def with_peers(files: Sequence[FileVersion]) -> list[FileVersion]:
    """Give each remote file of a source a few peers, spread over those of its host."""
    hosts: dict[str, list[int]] = {}
    for number, file in enumerate(files):
        if not file.location.is_local:
            hosts.setdefault(file.location.url.split("/", 3)[2], []).append(number)
    result = list(files)
    for numbers in hosts.values():
        spread = {numbers[(len(numbers) - 1) * n // (_PEERS - 1)] for n in range(_PEERS)}
        peers = tuple(files[number].location for number in sorted(spread))
        for number in numbers:
            file = files[number]
            location = Location(file.location.url, file.location.options, peers)
            result[number] = FileVersion(location, file.size, file.version)
    return result

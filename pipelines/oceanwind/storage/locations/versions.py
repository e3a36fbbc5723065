"""Telling whether a file or a set of settings is the same as before."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from oceanwind.storage.locations.location import Location

_VERSION_KEYS = ("ETag", "etag", "md5Hash", "Last-Modified", "LastModified", "mtime", "updated")


def digest(value: Any) -> str:
    """Return a short name for some bytes, or for anything that JSON can hold.

    >>> digest({"a": 1, "b": 2}) == digest({"b": 2, "a": 1}) != digest({"a": 1})
    True
    """
    content = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()[:20]


@dataclass(frozen=True, slots=True)
class FileVersion:
    """One state of a file. Archives rewrite files under the same name."""

    location: Location
    size: int
    """Zero where a web server does not say."""
    version: str
    """The ETag, or else the time of the last change."""

    @classmethod
    def of(cls, location: Location, info: Mapping[str, Any]) -> Self:
        version = next((info[key] for key in _VERSION_KEYS if info.get(key)), "")
        return cls(location, int(info.get("size") or 0), str(version).strip('"'))

    def is_current(self) -> bool:
        return self == self.of(self.location, self.location.info())

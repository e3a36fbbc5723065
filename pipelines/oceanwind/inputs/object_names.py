"""Where an object lies while a call reads it, and what it is called: `<name>`, never its path."""

import re
from collections.abc import Mapping
from typing import Any

from oceanwind.storage.locations.location import Location, LocationLike

FOLDER_PREFIX = "oceanwind-objects-"

_IN_FOLDER = re.compile(rf".*[/\\]{FOLDER_PREFIX}\w+[/\\]([^/\\.]+).*")


class Copy(Location):
    """The temporary file of an object. Messages, results and outputs know only its name."""

    def __repr__(self) -> str:
        return _IN_FOLDER.sub(r"<\1>", self.url)


def located(given: LocationLike, options: Mapping[str, Any] | None = None) -> Location:
    """Return the location of an input, which may be an object's copy.

    >>> located("/tmp/oceanwind-objects-x1/lidar"), located("/tmp/lidar")
    (<lidar>, /tmp/lidar)
    """
    location = Location.at(given, options)
    is_copy = location.is_local and _IN_FOLDER.fullmatch(location.url)
    return Copy(location.url) if is_copy else location


def names_an_object(name: str) -> bool:
    return name.startswith("<") and name.endswith(">")

"""A recipe's cyclone tracks. It carries a few itself, and names many, which its output keeps."""

import json
import os
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from oceanwind.errors import OceanwindError
from oceanwind.readers.auxiliary.ibtracs import MAX_TRACK_BYTES, read_tracks
from oceanwind.science.cyclones.tracks import Tracks
from oceanwind.settings.base import Settings
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location, read_small_file
from oceanwind.storage.locations.versions import digest

_MOST_CARRIED = 8192
"""Characters of packed tracks. More would weigh on every task and on the atlas's attributes."""

_unpacked = lru_cache(maxsize=1)(Tracks.unpack)


class PackedTracks(Settings):
    """The name of a file of tracks, and what `Tracks.pack` and `Intensities.pack` give for it.

    Saved or sent to a worker, long ones shrink to `stored`, which names their copy in the output.
    """

    name: str
    points: Annotated[str | None, Field(repr=False)] = None
    intensities: Annotated[str | None, Field(repr=False)] = None
    stored: Annotated[str | None, Field(pattern=r"^tracks/\w+\.json$")] = None

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        try:
            if self.points is not None or self.stored is None:
                _unpacked(self.points or "", self.intensities)
        except ValueError:
            raise ValueError("they are damaged. Name the IBTrACS file instead") from None
        return self

    @model_serializer
    def _brief(self) -> dict[str, str]:
        if self.points is None:
            return {"name": self.name, "stored": str(self.stored)}
        if len(content := self._content()) > _MOST_CARRIED:
            return {"name": self.name, "stored": _path(content)}
        return {"name": self.name} | json.loads(content)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_brief, (self._brief(),)

    def tracks(self) -> Tracks:
        if self.points is None:
            raise self._lost("The recipe only names")
        return _unpacked(self.points, self.intensities)

    def keep_in(self, output: Location) -> None:
        """Store the tracks where `found_in` looks, unless they are short enough to be carried."""
        if path := self._brief().get("stored"):
            content = self.found_in(output)._content()
            if not (output / path).exists() or (output / path).read() != content:
                (output / path).write(content)

    def found_in(self, output: Location) -> "PackedTracks":
        """Return the tracks with their points."""
        if self.points is not None:
            return self
        try:
            return PackedTracks(name=self.name, **_stored(output / str(self.stored)))
        except (MissingError, ValueError):
            raise self._lost(f"{output} has no sound copy of") from None

    def _content(self) -> bytes:
        packed = {"points": self.points, "intensities": self.intensities}
        return json.dumps({key: text for key, text in packed.items() if text}).encode()

    def _lost(self, start: str) -> OceanwindError:
        return OceanwindError(
            f"{start} the tracks of {self.name}. Give that file as --cyclone-tracks."
        )


def _from_brief(brief: dict[str, Any]) -> PackedTracks:
    return PackedTracks.model_construct(**brief)


def _path(content: bytes) -> str:
    return f"tracks/{digest(content)}.json"


_KEPT: dict[str, dict[str, str]] = {}
"""The last tracks that this process read from an output, by their URL."""


def _stored(file: Location) -> dict[str, str]:
    if (packed := _KEPT.get(file.url)) is None:
        if not file.url.endswith(_path(content := file.read())):
            raise ValueError("they are damaged")
        _KEPT.clear()
        packed = _KEPT[file.url] = json.loads(content)
    return packed


def _read(given: Any) -> Any:
    if isinstance(given, dict | PackedTracks | None):
        return given
    if not isinstance(given, str | os.PathLike):
        raise ValueError("it must be the path or URL of one IBTrACS CSV file")
    location = Location.at(given)
    tracks = read_tracks(read_small_file(location, MAX_TRACK_BYTES), str(location))
    intensities = tracks.intensities.pack() if tracks.intensities else None
    return PackedTracks(name=location.name, points=tracks.pack(), intensities=intensities)


CycloneTracks = Annotated[PackedTracks | None, BeforeValidator(_read)]

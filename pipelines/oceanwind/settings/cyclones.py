"""A recipe's cyclone tracks, which it carries itself so that workers need no file."""

import os
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from oceanwind.readers.auxiliary.ibtracs import MAX_TRACK_BYTES, read_tracks
from oceanwind.science.cyclones.tracks import Tracks
from oceanwind.settings.base import Settings
from oceanwind.storage.locations.location import Location, read_small_file

unpacked_tracks = lru_cache(maxsize=1)(Tracks.unpack)


class PackedTracks(Settings):
    """The name of a file of tracks, and its positions as `Tracks.pack` gives them."""

    name: str
    points: Annotated[str, Field(repr=False)]

    @field_validator("points")
    @classmethod
    def _check_points(cls, points: str) -> str:
        try:
            unpacked_tracks(points)
        except ValueError:
            raise ValueError("they are damaged. Name the IBTrACS file instead") from None
        return points


def _read(given: Any) -> Any:
    if isinstance(given, dict | PackedTracks | None):
        return given
    if not isinstance(given, str | os.PathLike):
        raise ValueError("it must be the path or URL of one IBTrACS CSV file")
    location = Location.at(given)
    tracks = read_tracks(read_small_file(location, MAX_TRACK_BYTES), str(location))
    return PackedTracks(name=location.name, points=tracks.pack())


CycloneTracks = Annotated[PackedTracks | None, BeforeValidator(_read)]

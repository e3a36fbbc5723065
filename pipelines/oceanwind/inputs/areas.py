"""From what a user names as an area, a file or a place, to its polygons."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress

from oceanwind.errors import OceanwindError
from oceanwind.readers.auxiliary.areas import MAX_AREA_BYTES, SHAPEFILE_PARTS, read_areas
from oceanwind.science.geometry.areas import Area
from oceanwind.settings.stations import Position
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location, read_small_file

PLACE_RADIUS_KM = 25.0

_DEGREES = r"\s*([+-]?\d+(?:\.\d*)?)\s*°?\s*"
_PLACE = re.compile(rf"\(?{_DEGREES}([NS]?)\s*[,; ]{_DEGREES}([EW]?)\s*\)?", re.IGNORECASE)


def load_areas(given: str | os.PathLike[str] | Sequence[float]) -> list[Area]:
    """Return the areas of a polygon file, or a circle around `LAT,LON`.

    >>> load_areas("39.2S, 147E")[0].centre
    (-39.2, 147.0)
    """
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else ",".join(map(str, given))
    if found := _PLACE.fullmatch(text.replace("\N{MINUS SIGN}", "-")):
        lat, lon = (
            -abs(float(number)) if side.upper() in ("S", "W") else float(number)
            for number, side in (found.group(1, 2), found.group(3, 4))
        )
        Position.of(lat=lat, lon=lon)
        return [Area.around(f"{lat:g}, {lon:g}", lat, lon, PLACE_RADIUS_KM)]
    if re.fullmatch(r"[\d\s.,;+-]+", text):
        raise OceanwindError(f"{text} is no place. Write LAT,LON with decimal points: 55.5,7.75.")
    location = Location.at(text)
    stem, _, suffix = location.url.rpartition(".")
    if suffix.lower() in SHAPEFILE_PARTS:
        raise OceanwindError(f"{location} is one part of a shapefile. Name its .shp file.")
    content, beside = read_small_file(location, MAX_AREA_BYTES), {}
    for part in SHAPEFILE_PARTS if suffix.lower() == "shp" else ():
        with suppress(MissingError):
            ending = part.upper() if suffix.isupper() else part
            beside[part] = read_small_file(f"{stem}.{ending}", MAX_AREA_BYTES)
    return read_areas(content, str(location), beside)


def whole_of(areas: Sequence[Area]) -> Area:
    return areas[0] if len(areas) == 1 else Area.joining("All areas", areas)

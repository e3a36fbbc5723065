"""A user's list of places: a table with latitude and longitude, or GeoJSON points."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.tables.table import MAX_CELLS, MAX_COLUMNS, Table, read_table
from oceanwind.readers.text import decode_text
from oceanwind.science.units import Floats

MAX_POINTS_BYTES = 32 * 1024**2

_DEGREES = r"( (in|deg|degrees?|decimal|dec|dd|wgs|84|n|north|e|east|s|south|w|west))*"
_COLUMNS = {
    # In order of preference, since a table may have projected x and y as well.
    "latitude": (r"(decimal ?)?lat(i|itude)?", r"\w+ lat(itude)?", r"(point )?y( ?coord\w*)?"),
    "longitude": (
        r"(decimal ?)?(lon|lng|long|longi|longitude)", r"\w+ (lon|lng|long|longitude)",
        r"(point )?x( ?coord\w*)?",
    ),
}  # fmt: skip
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}
_IN_DEGREES = "Give decimal degrees (WGS 84), and check that the two are not swapped."


@dataclass(frozen=True)
class Points:
    """Positions, with whatever else the user wrote about each."""

    lat: Floats
    lon: Floats
    columns: tuple[tuple[str, list[Any]], ...] = ()
    """Each column's name and cells: text from a table, any JSON value from GeoJSON."""
    position_columns: tuple[int, ...] = ()
    """Which of the columns gave the latitude and the longitude."""
    notices: tuple[str, ...] = ()


def read_points(content: bytes, name: str) -> Points:
    """Return the points in a file.

    >>> points = read_points(b"Site;Longitude;Lat\\n007;-4,25;5", "a.csv")
    >>> points.lat, points.lon, points.columns[0]
    (array([5.]), array([-4.25]), ('Site', ['007']))
    """
    try:
        content = InputFile(name, content).unpacked(MAX_POINTS_BYTES)
    except UnreadableError as error:
        raise UnreadableError(f"{name}: {error}") from None
    if re.match(r"\s*(\[\s*)?\{", decode_text(content[:400])):
        return _from_geojson(content, name)
    table = read_table(content, name)
    where = tuple(_column(table, axis) for axis in _COLUMNS)
    lat, lon = (_degrees(table, column, axis) for column, axis in zip(where, _COLUMNS, strict=True))
    columns = {i: (heading, table.text(i)) for i, heading in enumerate(table.names)}
    kept = [i for i, (heading, cells) in columns.items() if heading or any(cells)]
    positions = tuple(map(kept.index, where))
    return Points(lat, lon, tuple(columns[i] for i in kept), positions, table.notices)


def _column(table: Table, axis: str) -> int:
    for pattern in _COLUMNS[axis]:
        found = table.find(pattern + _DEGREES)
        if len(found) > 1:
            raise OceanwindError(
                f"{table.name} has several columns of {axis}: {table.listing(found)}. Keep one."
            )
        if found:
            return found[0]
    raise OceanwindError(
        f"{table.name} has no column of {axis} (it has {table.listing() or 'no header'}). "
        "Name the columns 'lat' and 'lon', and give decimal degrees."
    )


def _degrees(table: Table, column: int, axis: str) -> Floats:
    values = table.numbers(column)
    low, high = _RANGES[axis]
    for row in np.flatnonzero(np.isnan(values)):
        raise table.problem(row, column, f"is not a {axis}. Fill it in, or remove the row.")
    for row in np.flatnonzero((values < low) | (values > high)):
        raise table.problem(row, column, f"is not a {axis} from {low} to {high}. {_IN_DEGREES}")
    if not re.search(r" (s|south|w|west)\b", table.words(column)):
        return values
    for row in np.flatnonzero(values < 0):
        raise table.problem(
            row, column,
            "is negative in a column of degrees south or west, so it reads two ways. Name the "
            "columns 'lat' and 'lon', and count north and east as positive.",
        )  # fmt: skip
    return -values


def _from_geojson(content: bytes, name: str) -> Points:
    try:
        document = json.loads(content, parse_constant=lambda _: None, parse_float=_finite)
    except UnicodeDecodeError:
        raise UnreadableError(f"{name} is not in UTF-8, as GeoJSON must be. Save it so.") from None
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"{name} is not valid JSON ({error}). Save it again.") from None
    features = _features(document, name)
    positions, rows = [], []
    for number, feature in enumerate(features, 1):
        own = _positions(feature, f"{name}, feature {number}")
        properties = feature.get("properties")
        row = {"id": feature["id"]} if "id" in feature else {}
        positions += own
        rows += [row | (properties if isinstance(properties, dict) else {})] * len(own)
    names = dict.fromkeys(key for row in rows for key in row)
    if len(names) > MAX_COLUMNS or len(names) * len(rows) > MAX_CELLS:
        raise UnreadableError(
            f"{name} has more than {MAX_COLUMNS} properties or {MAX_CELLS:,} values, the limits. "
            "Remove some properties."
        )
    lon, lat = np.array(positions, dtype=float).T
    return Points(lat, lon, tuple((key, [row.get(key) for row in rows]) for key in names))


def _finite(number: str) -> float | str:
    return value if math.isfinite(value := float(number)) else number


def _features(document: Any, name: str) -> list[Any]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "FeatureCollection":
        features = document.get("features")
    elif kind == "Feature":
        features = [document]
    else:
        features = [{"geometry": document}] if kind and "coordinates" in document else None
    if not features or not isinstance(features, list):
        raise UnreadableError(f"{name} has no GeoJSON features. Give a collection of points.")
    crs = document.get("crs")
    if crs and not re.search(r"\b(CRS:?84|4326|4979)\b", json.dumps(crs)):
        raise UnreadableError(f"{name} is not in WGS 84 degrees. Save it in EPSG:4326.")
    return features


def _positions(feature: Any, where: str) -> list[list[float]]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": position}}:
            positions = [position]
        case {"geometry": {"type": "MultiPoint", "coordinates": [_, *_] as positions}}:
            pass
        case _:
            raise UnreadableError(
                f"{where} is not a point. Turn lines and areas into points, or remove it."
            )
    for position in positions:
        match position:
            case [int() | float() as lon, int() | float() as lat, *_] if (
                -180 <= lon <= 360 and -90 <= lat <= 90
            ):
                continue
        raise UnreadableError(
            f"{where}: {json.dumps(position)[:60]} is not [longitude, latitude]. {_IN_DEGREES}"
        )
    return [position[:2] for position in positions]

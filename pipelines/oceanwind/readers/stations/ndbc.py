"""What is particular to the US National Data Buoy Center: file names and the station table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.stations.columns import MAX_HEIGHT, MIN_HEIGHT
from oceanwind.readers.stations.times import time_parts
from oceanwind.readers.tables.numerals import to_number
from oceanwind.readers.tables.table import Table
from oceanwind.readers.text import decode_text, parse_xml
from oceanwind.science.units import DAY, END_SECOND, Floats, Integers, to_seconds

MAX_STATION_TABLE_BYTES = 32 * 1024**2
STATION_ID = r"\d{5}|\d{7}|[a-z0-9]{4}\d"

_FILE_NAME = re.compile(
    rf"(?:^|[_\s-])(?!\d{{7}})({STATION_ID})(?:[1-9a-ch]((?:19|20)\d\d))?(?:[._\s-]|$)"
)


@dataclass(frozen=True)
class Deployment:
    """One period of a station. What the table leaves blank is NaN."""

    start: int
    stop: int
    lat: float
    lon: float
    height: float


StationTable = Mapping[str, tuple[Deployment, ...]]
"""Each station's deployments in time order, by its id in capitals."""


def id_from_name(name: str) -> str | None:
    """Return the station in the name of one of NDBC's files.

    >>> id_from_name("46001h1999.txt.gz"), id_from_name("realtime2_TPLM2.cwind")
    ('46001', 'TPLM2')
    """
    matches = list(_FILE_NAME.finditer(name.lower()))
    return matches[0][1].upper() if matches else None


def has_ndbc_layout(table: Table) -> bool:
    """Tell NDBC's text files and its ERDDAP tables from other tables, by their header."""
    if time_parts(table) and table.find("yy|yyyy"):
        return bool(table.find("(wspd|spd)( m s)?"))
    return all(table.find(f"{name}( .*)?") for name in ("station", "wspd", "longitude"))


def is_missing_year(name: str, content: bytes) -> bool:
    """Tell whether a yearly file holds the words that NDBC's server sends when it has none."""
    match = _FILE_NAME.search(name.lower())
    if not (match and match[2]):
        return False
    try:
        text = decode_text(InputFile(name, content).head(2048)).strip().lower()
    except UnreadableError:
        return False
    if text.startswith(("<!doctype", "<html")):
        return "not found" in text or "unable to access" in text
    return bool(text) and text.count("\n") < 3 and text.isascii() and "wspd" not in text


def read_station_table(content: bytes, name: str) -> StationTable:
    """Read `stationmetadata.xml`."""
    try:
        unpacked = InputFile(name, content).unpacked(MAX_STATION_TABLE_BYTES)
        root = parse_xml(unpacked)
        table = {
            station.attrib["id"].strip().upper(): tuple(
                sorted(map(_deployment, station.iter("history")), key=lambda d: (d.start, d.stop))
            )
            for station in (() if root is None else root.iter("station"))
        }
    except UnreadableError as error:
        raise UnreadableError(f"{name}: {error}") from None
    except (KeyError, ValueError):
        table = {}
    if not any(table.values()):
        raise UnreadableError(
            f"{name} is not NDBC's station table, or is damaged. Fetch stationmetadata.xml again."
        )
    return table


def deployed(history: tuple[Deployment, ...], time: Integers) -> tuple[Floats, Floats, Floats]:
    """Return latitude, longitude and sensor height at each time, or NaN outside the history."""
    values = np.full((3, time.size), np.nan)
    for deployment in history:
        # The table has dates only. The day of a change goes to the later deployment.
        during = (time >= deployment.start) & (time < deployment.stop + DAY)
        values[:, during] = [[deployment.lat], [deployment.lon], [deployment.height]]
    return values[0], values[1], values[2]


def _deployment(history: Element) -> Deployment:
    def number(key: str, low: float, high: float) -> float:
        value = to_number(history.get(key, ""))
        return value if value is not None and low <= value <= high else np.nan

    stop = history.get("stop", "").strip()
    return Deployment(
        start=to_seconds(np.datetime64(history.attrib["start"].strip())),
        stop=to_seconds(np.datetime64(stop)) if stop else END_SECOND,
        lat=number("lat", -90, 90),
        lon=number("lng", -180, 360),
        height=number("anemom_height", MIN_HEIGHT, MAX_HEIGHT),
    )

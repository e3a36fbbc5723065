"""The winds in one file of a buoy, a mast or a lidar, as the file gives them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.stations import ndbc
from oceanwind.readers.stations.columns import (
    MAX_HEIGHT,
    MIN_HEIGHT,
    WindColumn,
    direction_column,
    named_column,
    speed_columns,
)
from oceanwind.readers.stations.times import station_times
from oceanwind.readers.tables.column_units import speed_factor
from oceanwind.readers.tables.numerals import is_missing, to_number
from oceanwind.readers.tables.table import Table, read_table
from oceanwind.science.units import Floats, Mask

MAX_STATION_SPEED = 99.0
"""m/s. This and anything above it, like anything negative, is a code for a missing value."""

MAX_LEVELS = 40
MAX_STATIONS_IN_FILE = 2000

_LATITUDE, _LONGITUDE = "lat|latitude", "lon|long|lng|longitude"
_OTHER_TO = re.compile(
    r"\b(relative|rel|respect|referenced?|\d+( deg\w*)?) to\b|\bto (true|magnetic|grid|north)\b"
)
_HEIGHT = "(sensor|anemometer|measurement) height"


class Choices(Protocol):
    """What the user has said about the files."""

    @property
    def height(self) -> float | None: ...
    @property
    def column(self) -> tuple[str, ...]: ...
    @property
    def direction_column(self) -> str | None: ...
    @property
    def time_column(self) -> str | None: ...
    @property
    def date_order(self) -> str | None: ...
    @property
    def utc_offset(self) -> float | None: ...


@dataclass(frozen=True)
class Channel:
    """One sensor's rows in one file. Whatever is missing or not given is NaN."""

    file: str
    station: str | None
    ndbc: bool
    column: str
    height: float | None
    time: Floats
    """Seconds since 2000, UTC."""
    speed: Floats
    """m/s."""
    direction: Floats
    """Degrees that the wind comes from."""
    lat: Floats
    lon: Floats
    notices: tuple[str, ...]


def read_station_file(content: bytes, name: str, choices: Choices) -> list[Channel]:
    """Return a channel for each station and height in a table."""
    table = read_table(content, name)
    is_ndbc = ndbc.has_ndbc_layout(table)
    speeds = speed_columns(table, choices.column, choices.height)
    time = station_times(table, choices.time_column, choices.date_order, choices.utc_offset)
    whole = _whole_rows(table, is_ndbc)
    lat = _coordinate(table, _LATITUDE, 90, "s")
    lon = _coordinate(table, _LONGITUDE, 360, "w")
    file_id = ndbc.id_from_name(name.rpartition("/")[2]) if is_ndbc else None
    channels = []
    for column in speeds:
        speed = np.where(whole, _speeds(table, column.index), np.nan)
        direction, notices = _directions(table, column, choices.direction_column)
        heading = table.names[column.index]
        if column.bare and choices.height is None:
            notices.append(f"The number in {heading!r} is taken as its height in metres.")
        for station, at_station in _stations(table):
            for height, at_height in _heights(table, column):
                if not (rows := at_station & at_height).any():
                    continue
                channels.append(
                    Channel(
                        name, station or file_id, is_ndbc, heading, height, time[rows], speed[rows],
                        direction[rows], lat[rows], lon[rows], (*table.notices, *notices),
                    )
                )  # fmt: skip
    return channels


def _whole_rows(table: Table, is_ndbc: bool) -> Mask:
    """Return the rows whose cells surely stand below their names."""
    if not table.spaced:
        return np.ones(len(table), dtype=bool)
    lacking = len(table.names) - table.lengths
    if is_ndbc and lacking.min() <= 1:
        # NDBC added a last column part of the way through 2000.
        return lacking <= 1
    for row in np.flatnonzero(lacking[:-1]):
        raise OceanwindError(
            f"{table.name}, line {table.lines[row]} has {table.lengths[row]} cells below "
            f"{len(table.names)} names, and spaces do not show which is missing. Write NaN for a "
            "missing value, or save the table as CSV."
        )
    return lacking == 0


def _speeds(table: Table, column: int) -> Floats:
    written = table.numbers(column)
    factor = speed_factor(table, column)
    speed = written * factor
    # 99 km/h is an ordinary gale, but 99 knots or mph is far more often a code.
    code = np.isin(written, [999, 999.9, 9999] + [99, 99.9, 99.99] * (factor > 0.4))
    return np.where(code | (speed < 0) | (speed >= MAX_STATION_SPEED), np.nan, speed)


def _directions(table: Table, speed: WindColumn, name: str | None) -> tuple[Floats, list[str]]:
    column, notice = (
        (named_column(table, name, "--direction-column"), None)
        if name
        else direction_column(table, speed)
    )
    if column is None:
        return np.full(len(table), np.nan), [notice] if notice else []
    words, degrees = table.words(column), table.numbers(column)
    if np.isnan(degrees).all() and not all(map(is_missing, table.text(column))):
        return degrees, [
            f"Directions are left out, since {table.names[column]!r} is not in degrees."
        ]
    if re.search(r"\b(rad|radians?)\b", words):
        degrees = np.degrees(degrees)
    # Some loggers count from -180, and to others every negative number is a code.
    signed = (
        not ((degrees > 180) & (degrees <= 360)).any() and np.unique(degrees[degrees < 0]).size > 3
    )
    known = (degrees >= (-180 if signed else 0)) & (degrees <= 360)
    towards = bool(re.search(r"\b(to|towards?)\b", _OTHER_TO.sub("", words)))
    return np.where(known, (degrees + 180 * towards) % 360, np.nan), []


def _stations(table: Table) -> Iterator[tuple[str | None, Mask]]:
    columns = table.find("(station|stn|buoy|site)( id| name)?")
    if not columns:
        yield None, np.ones(len(table), dtype=bool)
        return
    names = np.strings.strip(table.cells[:, columns[0]])
    distinct = list(dict.fromkeys(names.tolist()))
    if len(distinct) > MAX_STATIONS_IN_FILE:
        raise OceanwindError(
            f"{table.name} names more than {MAX_STATIONS_IN_FILE} stations, the limit. Split it up."
        )
    if len(named := [name for name in distinct if name]) < 2:
        yield next(iter(named), None), np.ones(len(table), dtype=bool)
        return
    for name in distinct:
        yield name or None, names == name


def _heights(table: Table, speed: WindColumn) -> Iterator[tuple[float | None, Mask]]:
    """Yield the height in a speed's name, or else those in a column, or else the preamble's."""
    columns = table.find(f"({_HEIGHT}|height|z)( m)?")
    if speed.height is not None or not columns:
        stated = _from_preamble(table, "(?:anemometer|wind sensor) height", "m") or _from_preamble(
            table, f"(?<!temperature )(?<!temp )(?<!pressure )(?<!humidity )(?:{_HEIGHT})", "m"
        )
        sound = stated and stated[1] and MIN_HEIGHT <= stated[0] <= MAX_HEIGHT
        yield speed.height or (stated[0] if stated and sound else None), np.ones(len(table), bool)
        return
    feet = re.search(r"\b(ft|feet)\b", table.words(columns[0]))
    heights = (table.numbers(columns[0]) * (0.3048 if feet else 1)).round(2)
    for row in np.flatnonzero(~((heights >= MIN_HEIGHT) & (heights <= MAX_HEIGHT))):
        raise table.problem(
            row, columns[0],
            f"is not a height from {MIN_HEIGHT:g} to {MAX_HEIGHT:g} m. Correct it, or rename the "
            "column if it is not the sensor's height.",
        )  # fmt: skip
    if (distinct := np.unique(heights)).size > MAX_LEVELS:
        raise OceanwindError(
            f"{table.name}: {table.names[columns[0]]!r} has more than {MAX_LEVELS} values. Round "
            "them, or rename the column if it is not the sensor's height."
        )
    for height in distinct:
        yield float(height), heights == height


def _coordinate(table: Table, pattern: str, limit: float, negative: str) -> Floats:
    if columns := table.find(rf"({pattern})( deg\w*| dd)?( north| east| [nsew]| west| south)?"):
        values = table.numbers(columns[0])
        if re.search(rf"\b{negative}(est|outh)?$", table.words(columns[0])):
            values = -abs(values)
    else:
        value, side = _from_preamble(table, pattern, "[nsew]|north|south|east|west") or (np.nan, "")
        values = np.full(len(table), -abs(value) if side.startswith(negative) else value)
    return np.where(abs(values) <= limit, values, np.nan)


def _from_preamble(table: Table, key: str, unit: str) -> tuple[float, str] | None:
    """Return a decimal number and its unit from a line such as `Latitude: 39.97 N`."""
    pattern = re.compile(
        rf"\b(?:{key})[\s:=,]+(?P<value>[-+]?\d+(?:[.,]\d+)?) ?°? ?(?P<unit>{unit})?"
        r"(?=\s*$|\s*[,;]\s|\s*[,;]?\s*l[ao])"
    )
    for line in table.preamble:
        if (match := pattern.search(line[:200].lower())) and (
            value := to_number(match["value"])
        ) is not None:
            return value, match["unit"] or ""
    return None

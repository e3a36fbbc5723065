"""The winds in one file of a buoy, a mast or a lidar, as the file gives them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.stations import ndbc
from oceanwind.readers.stations.columns import (
    MAX_HEIGHT,
    MIN_HEIGHT,
    WindColumn,
    speed_columns,
)
from oceanwind.readers.stations.containers import station_tables
from oceanwind.readers.stations.times import station_times
from oceanwind.readers.stations.winds import WindChoices, read_wind
from oceanwind.readers.tables.dates import DayOrMonthError
from oceanwind.readers.tables.numerals import to_number
from oceanwind.readers.tables.table import Table
from oceanwind.science.units import DAY, Floats, Mask

MAX_LEVELS = 40
MAX_STATIONS_IN_FILE = 2000

MAXIMA, LONG_MEANS = "maxima", "means of a day or more"
"""Kinds of `averaging` that most results do not hold for."""

_YEAR_LAST = re.compile(r"\b\d\d?[-/]\d\d?[-/]\d\d")
_LATITUDE, _LONGITUDE = "lat|latitude", "lon|long|lng|longitude"
_HEIGHT = "(sensor|anemometer|measurement) height"


class Choices(WindChoices, Protocol):
    """What the user has said about the files."""

    @property
    def height(self) -> float | None: ...
    @property
    def column(self) -> tuple[str, ...]: ...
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
    flagged: Mask
    """The rows that the file's own quality flags reject."""
    read_as: Mapping[str, str]
    """The `unit` and `zone`, and any `direction`, `averaging` and `flags`, in words."""
    assumed: frozenset[str]
    """Which of those, and of `height`, neither the file nor the user gave."""


def read_station_file(content: bytes, name: str, choices: Choices) -> list[Channel]:
    """Return a channel for each station and height in a file."""
    return read_station_files([(content, name)], choices)


def read_station_files(files: Iterable[tuple[bytes, str]], choices: Choices) -> list[Channel]:
    """Return those of several files, in which tables with one header share their order of dates."""
    found: list[list[Channel]] = []
    alike: dict[tuple[str, ...], list[Table]] = defaultdict(list)
    waiting = []
    for content, name in files:
        for table in station_tables(content, name):
            try:
                found.append(list(_channels(table, choices, choices.date_order)))
                if any(map(_YEAR_LAST.search, table.cells[0].tolist())):
                    alike[table.names].append(table)
            except DayOrMonthError as error:
                found.append([])
                waiting.append((found[-1], table, error))

    @cache
    def orders(names: tuple[str, ...]) -> list[str]:
        return [o for o in ("dmy", "mdy") if all(_fits(each, choices, o) for each in alike[names])]

    for channels, table, doubt in waiting:
        if len(orders(table.names)) != 1:
            raise doubt
        channels += _channels(table, choices, orders(table.names)[0])
    return [channel for channels in found for channel in channels]


def _fits(table: Table, choices: Choices, order: str) -> bool:
    try:
        station_times(table, choices.time_column, order, choices.utc_offset)
    except OceanwindError:
        return False
    return True


def _channels(table: Table, choices: Choices, date_order: str | None) -> Iterator[Channel]:
    is_ndbc = ndbc.has_ndbc_layout(table)
    levels, unplaced = speed_columns(table, choices.column, choices.height)
    time, zone = station_times(table, choices.time_column, date_order, choices.utc_offset)
    whole = _whole_rows(table, is_ndbc)
    lat = _coordinate(table, _LATITUDE, 90, "s")
    lon = _coordinate(table, _LONGITUDE, 360, "w")
    if not (lat.any() or lon.any()):  # What loggers and their programs write for none.
        lat = lon = np.full(len(table), np.nan)
    file_id = ndbc.id_from_name(table.name.rpartition("/")[2]) if is_ndbc else None
    for booms in levels:
        wind, column = read_wind(table, booms, time, choices, len(levels) == 1), booms[0]
        used = [i for boom in booms for i in (boom.index, boom.northward) if i is not None]
        heading = " and ".join(table.names[index] for index in used)
        notices = [*table.notices, *wind.notices]
        if unplaced:
            notices.append(
                f"Left out {table.listing(unplaced)}, for want of a height from {MIN_HEIGHT:g} to "
                f"{MAX_HEIGHT:g} m in the name. To use one, give --column and --height."
            )
        if averaging := _averaging(table, column.index, time):
            wind.read_as["averaging"] = averaging
        if column.bare and choices.height is None:
            wind.assumed.add("height")
            notices.append(f"The number in {heading!r} is taken as its height in metres.")
        if zone is None:
            wind.assumed.add("zone")
        if is_ndbc:
            wind.assumed -= {"unit", "zone"}
        speed, read_as = np.where(whole, wind.speed, np.nan), wind.read_as | {"zone": zone or "UTC"}
        for station, at_station in _stations(table):
            for height, at_height in _heights(table, column):
                if (rows := at_station & at_height).any():
                    yield Channel(
                        table.name, station or file_id, is_ndbc, heading, height, time[rows],
                        speed[rows], wind.direction[rows], lat[rows], lon[rows], tuple(notices),
                        wind.flagged[rows], read_as, frozenset(wind.assumed),
                    )  # fmt: skip


def _averaging(table: Table, column: int, time: Floats) -> str | None:
    """Return what a speed's label says of its averaging. Daily extremes are refused."""
    words, steps = table.words(column), np.diff(np.unique(time[~np.isnan(time)]))
    is_daily = steps.size > 0 and np.median(steps) >= DAY
    if re.search(r"\b(max(imum|ima)?|peak|gusts?|gst)\b", words):
        if is_daily or re.search(r"\b(daily|monthly)\b", words):
            raise OceanwindError(
                f"{table.name}: {table.names[column]!r} holds the highest wind of each day or "
                "more, and not the wind itself. Give a record of hourly or shorter means."
            )
        return MAXIMA
    if re.search(r"\b(mean|avg|average)\b" if is_daily else r"\b(daily|monthly)\b", words):
        return LONG_MEANS
    stated = re.search(r"\b(\d+ (min|minutes?|hr|hours?))\b", words)
    return f"over {stated[1]}" if stated else None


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


def _stations(table: Table) -> Iterator[tuple[str | None, Mask]]:
    columns = table.find("(stations?|stn|buoy|site)( id| name)?")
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
        if hub := not stated and _from_preamble(table, "hub[- ]height", "m"):
            stated = hub[0], "m"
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
        rf"\b(?:{key})[\s:=,]+(?:(?P<side>{unit}) )?"
        rf"(?P<value>[-+]?\d+(?:[.,]\d+)?) ?°? ?(?P<unit>{unit})?"
        r"(?=\s*$|\s*[,;]\s|\s*[,;]?\s*l[ao]|\s+[\w-]+ ?[=:])"
    )
    for line in table.preamble:
        if (match := pattern.search(line[:200].lower())) and (
            value := to_number(match["value"])
        ) is not None:
            return value, match["unit"] or match["side"] or ""
    return None

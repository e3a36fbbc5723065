"""Cyclone tracks: IBTrACS's CSV, whole or cut down, and the Atlantic's extended best track."""

import io
import re
from operator import itemgetter

import numpy as np

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.speed_units import METRES_PER_SECOND
from oceanwind.readers.tables.dates import read_times
from oceanwind.readers.tables.table import Table, read_table
from oceanwind.science.cyclones.tracks import MAX_POINTS, Intensities, Tracks
from oceanwind.science.units import (
    END_SECOND,
    FIRST_SECOND,
    FIRST_YEAR,
    HOUR,
    LAST_YEAR,
    YEAR,
    Floats,
    Integers,
    Mask,
)

MAX_TRACK_BYTES = 512 * 1024**2

_COLUMNS = {"ISO_TIME": "iso time|time|date ?time", "LAT": "lat(itude)?", "LON": "lon(gitude)?"}
_STORM = "sid|serial num|(track|storm) id"
_STAGE = "nature|(usa )?status|stage"
_KEPT = b"SID ISO_TIME LAT LON NATURE TRACK_TYPE WMO_WIND USA_WIND USA_RMW".split()
_STEP = 6 * HOUR
"""Agencies report this often, and IBTrACS interpolates what lies between."""
_NOT_TROPICAL = re.compile(r"e[xt]?|s[sd]?|d[sb]|lo?|wv?|md|pt|(extra|sub|post|dist|low|wave).*")
_KNOT, _NAUTICAL_MILE = METRES_PER_SECOND["knots"], 1.852
_UNITS = {
    r"\b(kts?|kn|knots?)\b": "knots",
    r"\bm ?p?s\b": "m/s",
    r"\bkm ?h|kph": "km/h",
    "mph": "mph",
}
_TEN_MINUTE_SHARE = 0.93
"""Of the 1-minute mean, at sea (Harper, Kepert and Ginger 2010)."""
_STRONGEST = 110.0
"""m/s. No cyclone has been rated above 95."""
_EXTENDED = re.compile(
    rb"(?m)^(\w\w\d{4}) .{10}(\d\d)(\d\d)(\d\d) (\d{4}) (.{4})(.{6})(.{4}).{5}(.{4}).{52} (.)"
)


def read_tracks(content: bytes, name: str) -> Tracks:
    """Return the storms' tropical stages, with at most one position in six hours."""
    table = read_table(_narrowed(content, name), name)
    time_column, lat_column, lon_column = (_column(table, heading) for heading in _COLUMNS)
    time = read_times(table, [time_column], None, 0)
    lat, lon = table.numbers(lat_column), table.numbers(lon_column)
    for column, wrong, what in (
        (time_column, np.isnan(time), "time"),
        (lat_column, ~(abs(lat) <= 90), "latitude"),
        (lon_column, ~(abs(lon) <= 360), "longitude"),
    ):
        if wrong.any():
            raise table.problem(wrong.argmax(), column, f"is not a {what}. Correct or delete it.")

    rows = np.flatnonzero((time >= FIRST_SECOND) & (time < END_SECOND) & _is_tropical(table))
    wind, intensities = _winds(table, lat, lon), None
    if storm_columns := table.find(_STORM):
        names, storm = np.unique(table.text(storm_columns[0]), return_inverse=True)
        # A spreadsheet writes 1930 as 30, which reads as 2030. IBTrACS's ids begin with the year.
        named = np.array([int(n[:4]) if re.match(r"\d{7}[NS]", n) else LAST_YEAR for n in names])
        rows = rows[2000 + time[rows] / YEAR < named[storm[rows]] + 99]
        rows = rows[np.lexsort((time[rows], wind[rows] == 0, storm[rows]))]
        rows = rows[np.unique(storm[rows] * 2**20 + time[rows] // _STEP, return_index=True)[1]]
        if wind[rows].any():
            numbers = np.unique(storm[rows], return_inverse=True)[1]
            intensities = Intensities(numbers.astype(float), wind[rows], _radii(table, rows))
    elif wind.any():
        raise OceanwindError(
            f"{name} has winds, but no column SID that tells its cyclones apart. Add that column."
        )
    if not 0 < rows.size <= MAX_POINTS:
        raise OceanwindError(
            f"{name} has {rows.size:,} positions of tropical cyclones from {FIRST_YEAR} to "
            f"{LAST_YEAR}. Give a file with at least one and at most {MAX_POINTS:,}."
        )
    return Tracks(time[rows], lat[rows], lon[rows], intensities)


def is_extended_best_track(head: bytes) -> bool:
    return bool(_EXTENDED.match(head.lstrip(b"\xef\xbb\xbf\r\n")))


def holds_tracks(table: Table) -> bool:
    return all(table.find(pattern) for pattern in (_STORM, *_COLUMNS.values()))


def _is_tropical(table: Table) -> Mask:
    """A stage that is not reported counts. A spur is one agency's second account of a storm."""
    kept = np.ones(len(table), dtype=bool)
    for pattern, dropped in ((_STAGE, _NOT_TROPICAL), ("track type", re.compile(".*spur.*"))):
        for column in table.find(pattern)[:1]:
            labels, index = np.unique(table.text(column), return_inverse=True)
            kept &= np.array([not dropped.fullmatch(each.strip().lower()) for each in labels])[
                index
            ]
    return kept


def _winds(table: Table, lat: Floats, lon: Floats) -> Floats:
    """Return 1-minute means in m/s, or zero. The US agencies' come first: they cover all basins."""
    wind = np.zeros(len(table))
    for pattern in ("usa wind", "(max(imum)? )?(sustained )?wind( speed)?|vmax", "wmo wind"):
        for column in table.find(f"({pattern})( (kts?|kn|knots?|m ?p?s|km ?h|kph|mph))?")[:1]:
            given = np.nan_to_num(table.numbers(column)).clip(0)
            speed = given * _unit(table, column, given)
            if (wrong := speed > _STRONGEST).any():
                raise table.problem(
                    wrong.argmax(), column,
                    "is beyond any cyclone. Empty the cell, or end the column's name in its unit.",
                )  # fmt: skip
            if pattern == "wmo wind":
                # Miami and Honolulu rate by one minute, and New Delhi by three.
                brief = (lat > 0) & ((lon % 360 >= 180) | (lon % 360 < 100))
                speed = np.where(brief, speed, speed / _TEN_MINUTE_SHARE)
            wind = np.where(wind > 0, wind, speed)
    return wind


def _unit(table: Table, column: int, given: Floats) -> float:
    words = table.words(column)
    for pattern, unit in _UNITS.items():
        if re.search(pattern, words):
            return METRES_PER_SECOND[unit]
    # Agencies rate in steps of five knots, and 100 m/s has never been reached.
    fives = not given.any() or np.mean(given[given > 0] % 5 == 0) > 0.6
    if words.startswith(("usa", "wmo")) or fives or given.max() > 100:
        return _KNOT
    raise OceanwindError(
        f"{table.name} does not give the unit of {table.label(column)!r}. Name that column wind_kt "
        "or wind_ms."
    )


def _radii(table: Table, rows: Integers) -> Floats:
    for column in table.find("usa rmw( nmile)?"):
        km = table.numbers(column)[rows] * _NAUTICAL_MILE
        return np.where((km >= 3) & (km <= 500), km, 0)
    return np.zeros(rows.size)


def _from_extended(content: bytes, name: str) -> bytes:
    """Put the fixed columns, whose longitudes are west, under IBTrACS's names."""
    lines = [b"SID,ISO_TIME,LAT,LON,USA_WIND,USA_RMW,STATUS"]
    for number, line in enumerate(content.lstrip(b"\xef\xbb\xbf").splitlines(), 1):
        if found := _EXTENDED.match(line):
            storm, month, day, hour, year, lat, west, *rest = map(bytes.strip, found.groups())
            east = west[1:] if west.startswith(b"-") else b"-" + west
            time = b"%s-%s-%s %s:00" % (year, month, day, hour)
            lines.append(b",".join([storm, time, lat, east, *rest]))
        elif line.strip():
            raise UnreadableError(
                f"{name}, line {number}, is cut short or shifted. Fetch it again."
            )
    return b"\n".join(lines)


def _narrowed(content: bytes, name: str) -> bytes:
    """Keep a few columns of the producer's own file, whose 170 would pass the limit for a table."""
    try:
        content = InputFile(name, content).unpacked(MAX_TRACK_BYTES)
    except UnreadableError as error:
        raise UnreadableError(f"{name}: {error}") from None
    if len(content) > MAX_TRACK_BYTES:
        raise UnreadableError(f"{name} is larger than {MAX_TRACK_BYTES:,} bytes. Use one basin's.")
    if is_extended_best_track(content[:1000]):
        return _from_extended(content, name)
    header = content[:10_000].partition(b"\n")[0].split(b",")
    plain = b'"' not in content and content.count(b"\r") <= content.count(b"\n")
    if len(header) < 100 or not set(_KEPT[:4]) <= set(header) or not plain:
        return content
    columns = [header.index(heading) for heading in _KEPT if heading in header]
    pick, last, padding = itemgetter(*columns), max(columns) + 1, b"," * len(header)
    lines = (line.rstrip() + padding for line in io.BytesIO(content))
    return b"\n".join(b",".join(pick(line.split(b",", last))) for line in lines)


def _column(table: Table, heading: str) -> int:
    if found := table.find(_COLUMNS[heading]):
        return found[0]
    raise OceanwindError(
        f"{table.name} has no column {heading}; it has {table.listing() or 'no header'}. Cyclone "
        "tracks need IBTrACS's ISO_TIME, LAT and LON."
    )

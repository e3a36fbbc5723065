"""Cyclone tracks in the CSV form of IBTrACS, whole or cut down and saved again."""

import io
from operator import itemgetter

import numpy as np

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.tables.dates import read_times
from oceanwind.readers.tables.table import Table, read_table
from oceanwind.science.cyclones.tracks import MAX_POINTS, Tracks
from oceanwind.science.units import END_SECOND, FIRST_SECOND, FIRST_YEAR, HOUR, LAST_YEAR

MAX_TRACK_BYTES = 512 * 1024**2

_COLUMNS = {"ISO_TIME": "iso time|time|date ?time", "LAT": "lat(itude)?", "LON": "lon(gitude)?"}
_STEP = 6 * HOUR
"""Agencies report this often, and IBTrACS interpolates what lies between."""


def read_tracks(content: bytes, name: str) -> Tracks:
    """Return every storm's positions, at most one in six hours, whatever its nature."""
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

    rows = np.flatnonzero((time >= FIRST_SECOND) & (time < END_SECOND))
    if storm_columns := table.find("sid|serial num"):
        storm = np.unique(table.text(storm_columns[0]), return_inverse=True)[1]
        rows = rows[np.lexsort((time[rows], storm[rows]))]
        rows = rows[np.unique(storm[rows] * 2**20 + time[rows] // _STEP, return_index=True)[1]]
    if not 0 < rows.size <= MAX_POINTS:
        raise OceanwindError(
            f"{name} has {rows.size:,} positions from {FIRST_YEAR} to {LAST_YEAR}. Give a file "
            f"with at least one and at most {MAX_POINTS:,}."
        )
    return Tracks(time[rows], lat[rows], lon[rows])


def _narrowed(content: bytes, name: str) -> bytes:
    """Keep four columns of the producer's own file, whose 170 would pass the limit for a table."""
    try:
        content = InputFile(name, content).unpacked(MAX_TRACK_BYTES)
    except UnreadableError as error:
        raise UnreadableError(f"{name}: {error}") from None
    if len(content) > MAX_TRACK_BYTES:
        raise UnreadableError(f"{name} is larger than {MAX_TRACK_BYTES:,} bytes. Use one basin's.")
    header = content[:10_000].partition(b"\n")[0].split(b",")
    plain = b'"' not in content and content.count(b"\r") <= content.count(b"\n")
    wanted = (b"SID", b"ISO_TIME", b"LAT", b"LON")
    if len(header) < 100 or not set(wanted) <= set(header) or not plain:
        return content
    columns = [header.index(heading) for heading in wanted]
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

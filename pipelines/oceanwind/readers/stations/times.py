"""The time of each row of a station's table, in UTC."""

import re

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.stations.columns import named_column
from oceanwind.readers.tables.dates import compose_times, read_times
from oceanwind.readers.tables.header import kind_of
from oceanwind.readers.tables.numerals import is_missing, to_number
from oceanwind.readers.tables.table import Table
from oceanwind.science.units import DAY, HOUR, Floats

_PARTS = ("yy|yyyy|year|yr", "mm|month|mo|mon", "dd|day|dy", "hh|hour|hr", "mm|minute|min|mn")
_NAMED = r"\b(time|timestamp|datetime|date|stamp|datum|zeit|epoch|utc|yyyymmdd)\b"
_LOCAL = r"\b(local|lst|lt|[ecmp][sd]t|ak[sd]t|hst|ces?t|mes?z|bst|ae[sd]t|jst|kst)\b"
_OFFSET = re.compile(r"\b(?:utc|gmt) ?(?:([+-]) ?(\d\d?)(?::?(\d\d)|[.,](\d+))?)?", re.IGNORECASE)
_ZONE_LINE = re.compile(
    r"time ?_?(zone|sync)|utc_offset|\blocal (standard )?time\b"
    r"|\btimes?(stamps?)?:? (are |is )?(in|utc|gmt|local)\b",
    re.IGNORECASE,
)
_NUMBERED_ZONE = re.compile(
    r"(?:time ?_?zone|utc_offset(?P<seconds>_seconds)?)[\s=:]+"
    r"(?P<number>[-+]?\d+(?:\.\d+)?)(?![\d:])",
    re.IGNORECASE,
)
_CARRIES_ZONE = re.compile(r"\d:\d\d.*(z|utc|gmt|[+-]\d\d:?(\d\d)?)\s*$", re.IGNORECASE)


def time_parts(table: Table) -> list[int]:
    """Return the columns of year, month, day, hour and perhaps minute, or none."""
    columns: list[int] = []
    for pattern in _PARTS:
        # NDBC tells month from minute by case alone, which a spreadsheet user may have changed.
        found = [i for i in table.find(pattern) if i not in columns]
        exact = "mm" if len(columns) == 4 else "MM"
        found.sort(key=lambda i: table.names[i] != exact)
        if not found:
            break
        columns.append(found[0])
    return columns if len(columns) >= 4 else []


def has_times(table: Table) -> bool:
    return bool(time_parts(table) or _date_columns(table)[0])


def station_times(
    table: Table, name: str | None, order: str | None, utc_offset: float | None
) -> tuple[Floats, str | None]:
    """Return seconds since 2000, and their zone in the file unless UTC had to be assumed.

    A stamp that marks one end of an interval is moved to its middle.
    """
    parts = [] if name else time_parts(table)
    columns = parts or _stamp_columns(table, name)
    if utc_offset is None:
        utc_offset = _stated_offset(table, columns)
    zone = None if utc_offset is None else f"UTC{utc_offset:+g}".removesuffix("+0")
    if _carry_their_zone(table, columns):
        zone = "as stamped"
    utc_offset = utc_offset or 0.0
    if parts:
        return compose_times(table, parts, utc_offset), zone
    seconds = read_times(table, columns, order, utc_offset)
    if len(columns) == 1 and np.unique(seconds[~np.isnan(seconds)] % DAY).size == 1:
        seconds += _numbered_time_of_day(table, columns[0])
    end = re.search(r"\b(end|ending)\b|\b(start|begin|beginning)\b", table.words(columns[0]))
    steps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    if end and steps.size:
        seconds += np.median(steps) // 2 * (-1 if end[1] else 1)
    return seconds, zone


def _numbered_time_of_day(table: Table, dates: int) -> Floats | float:
    """Return the seconds in a column of hours, of times such as 1830, or of fractions of a day."""
    columns = [i for i in table.find("(time|hhmm|hh|hour|hr)( utc| gmt)?") if i != dates]
    if not columns:
        return 0.0
    values = table.numbers(columns[0])
    for row in np.flatnonzero((values < 0) | (values > 2400) | (values % 100 >= 60)):
        raise table.problem(row, columns[0], "is not a time of day. Write it as 18:30.")
    if (values > 24).any():
        return values // 100 * HOUR + values % 100 * 60
    if not (values >= 1).any() and table.words(columns[0]).startswith("time"):
        return np.round(values * 24 * 60) * 60
    minutes = table.find("minute|min|mn")
    return np.round(values * HOUR + (table.numbers(minutes[0]) * 60 if minutes else 0))


def _sample(table: Table, column: int) -> str:
    cells = table.cells[:: max(len(table) // 20, 1), column].tolist()
    return max((cell.strip() for cell in cells if not is_missing(cell)), key=len, default="")


def _carry_their_zone(table: Table, columns: list[int]) -> bool:
    return any(_CARRIES_ZONE.search(_sample(table, column)[:60]) for column in columns)


def _date_columns(table: Table) -> tuple[list[int], list[int]]:
    """Return the columns that may hold dates, and those that hold times of day."""
    samples = [_sample(table, column) for column in range(len(table.names))]
    clocks = [i for i, cell in enumerate(samples) if re.match(r"\d\d?:\d\d", cell)]
    spelled = [
        i for i, cell in enumerate(samples) if kind_of(cell) == "value" and to_number(cell) is None
    ]
    named = [
        i for i, cell in enumerate(samples)
        if re.search(_NAMED, table.words(i)) and (i in spelled or (to_number(cell) or 0) > 10_000)
    ]  # fmt: skip
    dates = [i for i in named if i not in clocks] or [i for i in spelled if i not in clocks]
    return dates, clocks


def _stamp_columns(table: Table, name: str | None) -> list[int]:
    dates, clocks = _date_columns(table)
    if name:
        dates = [named_column(table, name, "--time-column")]
    for preferred in (
        [i for i in dates if ":" in _sample(table, i)],
        [i for i in dates if re.search(r"\b(utc|gmt)\b", table.words(i))],
    ):
        dates = [i for i in dates if i in preferred] or dates
    if not dates:
        raise OceanwindError(
            f"{table.name} has no column of dates and times (it has "
            f"{table.listing() or 'no header'}). Name it with --time-column."
        )
    if len(dates) > 1:
        raise OceanwindError(
            f"{table.name}: the time is ambiguous, since {table.listing(dates)} all hold dates. "
            "Choose one with --time-column."
        )
    clocks.sort(key=lambda i: (abs(i - dates[0]), i < dates[0]))
    return dates + [i for i in clocks[:1] if re.search(f"{_NAMED}|hour|hh|uhr", table.words(i))]


def _stated_offset(table: Table, columns: list[int]) -> float | None:
    """Return the hours ahead of UTC, if the header or the preamble gives them."""
    labels = [table.label(column).replace("_", " ") for column in columns]
    lines = [line[:200] for line in table.preamble if _ZONE_LINE.search(line)]
    for text in labels + lines:
        text = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", text)
        if numbered := _NUMBERED_ZONE.search(text):
            hours = float(numbered["number"]) / (HOUR if numbered["seconds"] else 1)
            if -12 <= hours <= 14:
                return hours
        elif match := _OFFSET.search(text):
            sign, whole, minutes, fraction = match.groups("0")
            offset = float(f"{whole}.{fraction}") + int(minutes) / 60
            return -offset if sign == "-" else offset
    local = [text for text in labels if re.search(_LOCAL, text, re.IGNORECASE)] + lines
    if local and not _carry_their_zone(table, columns):
        raise OceanwindError(
            f"{table.name} gives times in a zone of its own ({local[0][:60]!r}). Say how many "
            "hours it is ahead of UTC with --utc-offset, as in --utc-offset -5."
        )
    return None

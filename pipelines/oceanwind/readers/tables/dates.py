"""A column of dates and times, however they are spelled."""

import calendar
import re
from datetime import date
from functools import lru_cache

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.tables.numerals import is_missing, tidy, to_number
from oceanwind.readers.tables.table import Table
from oceanwind.science.units import DAY, HOUR, Floats

_EPOCH_DAY = date(2000, 1, 1).toordinal()
_SPREADSHEET_EPOCH = (date(1899, 12, 30).toordinal() - _EPOCH_DAY) * DAY
_UNIX_EPOCH = (date(1970, 1, 1).toordinal() - _EPOCH_DAY) * DAY
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905

_STAMP = re.compile(r"(.*?)(?:(?:^|[ ,t_]+)(\d\d?:\d\d.*))?")
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[ t_]?([0-2]\d)(\d\d)?(\d\d)?(z)?)?")
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?"
)
_ADVICE = "Write times as 2020-01-31 18:30."


class DayOrMonthError(OceanwindError):
    """Every date of a table can be read with the day first, and with the month first."""


def read_times(table: Table, columns: list[int], order: str | None, utc_offset: float) -> Floats:
    """Return seconds since 2000 in UTC, and NaN for an empty cell.

    `columns` is one of dates with times, or one of dates and one of times of day. `order` is dmy,
    mdy or ymd. `utc_offset` is in hours, and applies to times that carry no zone.
    """
    column = columns[0]
    cells = [tidy(cell).lower() for cell in table.text(column)]
    counted = _counted_seconds(cells, utc_offset)
    days, clocks = ([], []) if counted is not None else _split(cells)
    if len(columns) > 1:
        if any(clock.strip("0:") for clock in clocks):
            columns = columns[:1]
        else:
            clocks = [tidy(cell).lower() or "missing" for cell in table.text(columns[1])]
    of_day = {}
    for clock in dict.fromkeys(clocks):
        of_day[clock] = _clock_seconds(clock, utc_offset if counted is None else 0)
        if of_day[clock] is None:
            raise table.problem(clocks.index(clock), columns[-1], f"is not a time. {_ADVICE}")
    within = np.array([of_day[clock] for clock in clocks], dtype=float) if clocks else 0.0
    if counted is not None:
        return counted + within
    try:
        return _days(table, column, days, order) * DAY + within
    except DayOrMonthError:
        readings = (_days(table, column, days, each) * DAY + within for each in ("dmy", "mdy"))
        if len(steady := list(filter(_runs_on, readings))) != 1:
            raise
        return steady[0]


def _runs_on(seconds: Floats) -> bool:
    """Tell whether a logger's minutes run on through midnight. Hours might be monthly means."""
    known = seconds[~np.isnan(seconds)]
    steps = abs(np.diff(known))
    return bool(steps.size and 0 < np.median(steps) < HOUR and steps.max() < DAY)


def compose_times(table: Table, columns: list[int], utc_offset: float) -> Floats:
    """Return the same from columns of year, month, day, hour and perhaps minute."""
    parts = [table.numbers(column) for column in columns]
    known = ~np.isnan(parts).any(axis=0)
    parts[0] = np.where(parts[0] < 100, parts[0] + np.where(parts[0] < 69, 2000, 1900), parts[0])
    limits = ((1800, 2200), (1, 12), (1, 31), (0, 24), (0, 59))
    for column, part, (low, high) in zip(columns, parts, limits, strict=False):
        for row in np.flatnonzero(known & ((part < low) | (part > high) | (part % 1 > 0))):
            raise table.problem(row, column, "cannot be that part of a time. Correct the line.")
    year, month, day, hour, *minute = (np.where(known, part, 1).astype(int) for part in parts)
    months = np.datetime64("2000-01") + ((year - 2000) * 12 + month - 1)
    days = months.astype("datetime64[D]") + (day - 1)
    for row in np.flatnonzero(days.astype("datetime64[M]") != months):
        raise table.problem(row, columns[2], "is not a day of that month. Correct the line.")
    seconds = (
        (days - np.datetime64("2000-01-01")).astype(int) * DAY + hour * HOUR + 60 * sum(minute)
    )
    return np.where(known, seconds - utc_offset * HOUR, np.nan)


def _counted_seconds(cells: list[str], utc_offset: float) -> Floats | None:
    """Read a spreadsheet's day numbers or Unix time, if that is what all the cells are."""
    values = []
    for cell in cells:
        if (value := np.nan if is_missing(cell) else to_number(cell)) is None:
            return None
        values.append(value)
    numbers = np.array(values)
    known = numbers[~np.isnan(numbers)]
    if known.size and all(_COMPACT.fullmatch(cell) for cell in cells if not is_missing(cell)):
        return None
    if ((known > 10_000) & (known < 70_000)).all():
        seconds = numbers * DAY + _SPREADSHEET_EPOCH - utc_offset * HOUR
        # Day numbers are saved with few decimals, and loggers write on the minute.
        minutes = np.round(seconds / 60) * 60
        return np.where(abs(seconds - minutes) < 5, minutes, np.round(seconds))
    for per_second in (1, 1000):
        if ((known > 1e8 * per_second) & (known < 3e9 * per_second)).all():
            return np.round(numbers / per_second) + _UNIX_EPOCH
    return None


def _split(cells: list[str]) -> tuple[list[str], list[str]]:
    days, clocks = [], []
    for cell in cells:
        if compact := _COMPACT.fullmatch(cell):
            year, month, day, hour, minute, second, zone = compact.groups("")
            cell = f"{year}-{month}-{day} {hour or '00'}:{minute or '00'}:{second or '00'}{zone}"
        stamp = _STAMP.fullmatch(cell) if len(cell) < 60 else None
        days.append(stamp[1] or cell if stamp else cell)
        clocks.append(stamp[2] or "" if stamp else "")
    return days, clocks


@lru_cache(maxsize=4096)
def _clock_seconds(clock: str, utc_offset: float) -> float | None:
    if not clock:
        return -utc_offset * HOUR
    if is_missing(clock):
        return np.nan
    if not (match := _CLOCK.fullmatch(clock)):
        return None
    hour, minute, second, half, utc, sign, zone_hour, zone_minute = match.groups("")
    hours = int(hour) + int(minute) / 60
    if hours > 24 or (half and not 1 <= hours < 13):
        return None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    if utc or sign:
        utc_offset = (int(zone_hour or 0) + int(zone_minute or 0) / 60) * (-1 if sign == "-" else 1)
    return round((hours - utc_offset) * HOUR + float(second.replace(",", ".") or 0))


def _days(table: Table, column: int, cells: list[str], order: str | None) -> Floats:
    distinct = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    label = table.words(column)
    stated = next((o for o in ("dmy", "mdy", "ymd") if re.search("+ ".join(o), label)), None)
    orders = [order or stated] if order or stated else ["dmy", "mdy"]
    readings = [{cell: _day(cell, str(each)) for cell in distinct} for each in orders]
    readings.sort(key=lambda days: list(days.values()).count(None))
    best = readings[0]
    for cell in (cell for cell in distinct if best[cell] is None):
        hint = f" in the order {order}" if order else ""
        raise table.problem(cells.index(cell), column, f"is not a date{hint}. {_ADVICE}")
    rival = readings[-1]
    if None not in rival.values():
        # Nobody puts the month first between full stops.
        for cell in (cell for cell in distinct if rival[cell] != best[cell] and "." not in cell):
            problem = table.problem(
                cells.index(cell), column,
                "is ambiguous: the day or the month may come first. "
                "Say which with --date-order dmy or --date-order mdy.",
            )  # fmt: skip
            raise DayOrMonthError(*problem.args)
    if not (order or stated):
        for cell in (cell for cell in distinct if re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", cell)):
            if all(_day(each, "ymd") is not None for each in distinct):
                raise table.problem(
                    cells.index(cell), column,
                    "is ambiguous: the year may come first or last. "
                    "Say which with --date-order dmy, mdy or ymd.",
                )  # fmt: skip
            break
    return np.array([best.get(cell, np.nan) for cell in cells], dtype=float)


def _day(text: str, order: str) -> int | None:
    """Return days since 2000, taking `order` only where the spelling leaves a doubt.

    >>> _day("2 jan 2000", "mdy"), _day("01/02/2000", "mdy"), _day("2000/01/02", "dmy")
    (1, 1, 1)
    """
    parts = re.findall(r"\d+|[a-z]+", text)
    if len(parts) != 3 or re.search(r"[^\w ,./-]", text):
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit() and order != "ymd":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if month[:3] in _MONTHS:
        month = str(_MONTHS.index(month[:3]) + 1)
    if not (year + month + day).isdecimal() or len(year) not in (2, 4) or len(month + day) > 4:
        return None
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    if not (number and 1 <= int(month) <= 12):
        return None
    if not 1 <= int(day) <= calendar.monthrange(number, int(month))[1]:
        return None
    return date(number, int(month), int(day)).toordinal() - _EPOCH_DAY

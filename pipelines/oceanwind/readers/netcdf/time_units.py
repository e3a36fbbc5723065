"""What a CF time variable counts, and from when."""

import re
import warnings
from functools import lru_cache

import cftime

from oceanwind.science.units import EPOCH

# Cftime ignores what it cannot parse, such as an hour without minutes or a zone's name. So the
# whole text must match, and is then written out in full.
_FORM = re.compile(
    r"(?P<unit>[a-z]+)\s+since\s+(?P<date>[+-]?\d+-\d\d?-\d\d?)"
    r"(?:[t_\s]+(?P<hour>\d\d?)(?P<rest>:\d\d?(?::\d\d?(?:\.\d*)?)?)?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[+-]?)(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_NANOSECONDS = ("nanoseconds", "nanosecond", "ns")


@lru_cache(maxsize=64)
def time_origin_and_step(units: str, calendar: str) -> tuple[float, float]:
    """Return the origin in seconds since the package's epoch, and the seconds in one unit.

    >>> time_origin_and_step("hours since 2000-01-02 06", "standard")
    (108000.0, 3600.0)
    """
    calendar = calendar.strip().lower()
    if calendar not in _REAL_CALENDARS:
        raise ValueError(f"is in the {calendar} calendar, not in real dates.")
    wrong = ValueError(f"has units {units!r}, and a time needs the form 'days since 1985-01-01'.")
    if not (given := _FORM.fullmatch(units.strip().lower())):
        raise wrong
    unit, per_unit = ("seconds", 1e-9) if given["unit"] in _NANOSECONDS else (given["unit"], 1)
    clock = f"{given['hour'] or 0}{given['rest'] or ':0'}"
    zone = f"{given['sign'] or '+'}{given['hours'] or '0':0>2}:{given['minutes'] or '00'}"
    try:
        with warnings.catch_warnings(action="ignore", category=cftime.CFWarning):
            written = f"{unit} since {given['date']} {clock} {zone}"
            origin, later = cftime.num2date([0, 1], written, calendar)
            start = cftime.date2num(origin, f"seconds since {EPOCH}", calendar)
    except (ValueError, OverflowError):
        raise wrong from None
    return float(start), (later - origin).total_seconds() * per_unit

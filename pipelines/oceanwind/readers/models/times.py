"""The times of a model's maps, in each of the ways that models write them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import cftime
import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.models.quantities import Attributes
from oceanwind.readers.models.sliceable import Sliceable
from oceanwind.readers.netcdf.fields import Field
from oceanwind.science.agreement.timeline import Times
from oceanwind.science.units import DAY, END_SECOND, EPOCH, FIRST_SECOND, HOUR, Floats, to_seconds

NO_TIME = np.iinfo(np.int64).min
"""Marks a map that holds no data."""

_MODEL_CALENDARS = ("noleap", "365_day", "all_leap", "366_day", "360_day")
_ROUNDING = timedelta(seconds=30)
"""Steps lie on the minute, but a fraction of a day can decode to just before it."""
_PREFERRED = ("Times", "valid_time", "time", "date")


def time_variable(file: Sliceable, attrs: Attributes, name: str) -> str | None:
    """Return the variable that dates the maps of `name`. One with an axis beats a scalar."""
    found = []
    for other, own in attrs.items():
        counted = " since " in str(own.get("units", ""))
        if counted or other in ("Times", "date"):
            dims = file.dims(other)[: -1 if other == "Times" and not counted else None]
            if len(dims) <= 1 and set(dims) <= set(file.dims(name)):
                rank = _PREFERRED.index(other) if other in _PREFERRED else len(_PREFERRED)
                issued = own.get("standard_name") == "forecast_reference_time"
                found.append((not dims, issued, rank, other))
    return min(found)[-1] if found else None


def read_times(file: Sliceable, name: str) -> Times:
    """Return each map's time, or `NO_TIME`."""
    if " since " in str(file.attrs(name).get("units", "")):
        seconds = _seconds(file.read(name)[0])
        if _is_coarse_float(file, name) and not has_model_calendar(file.attrs(name)):
            seconds = np.rint(seconds / 60) * 60
        if (bounds := str(file.attrs(name).get("bounds"))) in file.names:
            # A daily or monthly mean that is stamped at its end would pass for the next one.
            edges = _seconds(replace(file.read(bounds)[0], attrs=file.attrs(name)))
            if edges.size == 2 * seconds.size:
                low, high = np.sort(edges.reshape(-1, 2)).T
                late = (seconds >= high) & (high - low >= DAY)
                seconds = np.where(late, (low + high) / 2, seconds)
    else:
        seconds = _written_out(file, name)
    first, after = FIRST_SECOND, END_SECOND
    about = file.attrs()
    # ARCO's axis runs from 1900 to 2050, and is empty outside these dates.
    if "valid_time_start" in about and "valid_time_stop" in about:
        start, stop = (_date(str(about[f"valid_time_{end}"])) for end in ("start", "stop"))
        first, after = max(first, to_seconds(start)), min(after, to_seconds(stop + 1))
    valid = (seconds >= first) & (seconds < after)
    return np.where(valid, np.rint(np.where(valid, seconds, 0)).astype(np.int64), NO_TIME)


def averaged_over(file: Sliceable, name: str, time: str, times: Times) -> int | None:
    """Return the seconds that each map of `name` is a mean of: 0 if none, None if unsaid."""
    attrs, month = file.attrs(name), 30 * DAY
    step_type = str(attrs.get("GRIB_stepType", ""))
    about = f"{file.attrs().get('Filename', '')} {file.attrs().get('frequency', '')}"
    if time == "date" or step_type in ("avgua", "avgid", "avgad"):
        return month
    if re.search(r"(tavg|inst)[MU]_| mon$", about):
        return month
    methods = str(attrs.get("cell_methods", ""))
    if not re.search(r"time: point", methods) and (span := _span_of_bounds(file, time)):
        return span
    steps = np.diff(np.unique(times[times != NO_TIME]))
    if re.search(r"time: (\w+: )*mean", methods):
        return int(np.median(steps)) if steps.size else None
    # Daily statistics from the Climate Data Store keep the step type of the hours behind them.
    if step_type == "instant" and "time_shift" in file.attrs(time):
        return 24 * HOUR
    return 0 if step_type == "instant" or "time: point" in methods else None


def summed_over(file: Sliceable, name: str, time: str) -> int | None:
    """Return the seconds that a variable in joules says it is a sum over, if it says."""
    attrs = file.attrs(name)
    if not re.fullmatch(r"j.*|w.*s", str(attrs.get("units", "")).lower()):
        return None
    words = " ".join(f"{key} {value}" for key, value in attrs.items()).lower().replace("_", " ")
    if match := re.search(r"steprange (\d+)-(\d+)", words):
        return (int(match[2]) - int(match[1])) * HOUR
    if match := re.search(r"(?<![\d.])(\d+(?:\.\d+)?)[- ]?(h|hrs?|hours?|hourly)\b", words):
        return round(float(match[1]) * HOUR)
    if (span := _span_of_bounds(file, time)) and span < DAY:
        return span
    steps = np.diff(np.unique(read_times(file, time)))
    return int(np.median(steps.astype(float))) if steps.size and "time: sum" in words else None


def has_model_calendar(attrs: Mapping[str, Any]) -> bool:
    return str(attrs.get("calendar")).strip().lower() in _MODEL_CALENDARS


def _span_of_bounds(file: Sliceable, time: str) -> int:
    if (bounds := str(file.attrs(time).get("bounds"))) not in file.names:
        return 0
    edges = _seconds(replace(file.read(bounds)[0], attrs=file.attrs(time)))
    return int(np.median(np.ptp(edges, axis=-1))) if edges.size else 0


def _seconds(time: Field) -> Floats:
    """Give a climate calendar's steps the real date with their month, day and hour.

    February's surplus days lie a second after its last ones, so that no step changes its month.
    """
    if not has_model_calendar(time.attrs):
        return time.seconds()
    counts, calendar = time.values(), str(time.attrs["calendar"]).strip().lower()
    known = np.isfinite(counts)
    try:
        dates = cftime.num2date(counts[known], str(time.attrs["units"]), calendar) + _ROUNDING
    except (ValueError, OverflowError) as error:
        raise UnreadableError(f"{time.name} does not hold dates: {error}.") from None
    month = np.datetime64("2000-01") + np.array(
        [(date.year - 2000) * 12 + date.month - 1 for date in dates], int
    )
    start, end = ((each - EPOCH).astype(np.int64) for each in (month, month + 1))
    within = np.array([(d.day - 1) * DAY + d.hour * HOUR + d.minute * 60 for d in dates])
    surplus = np.array([date.daysinmonth for date in dates]) * DAY - (end - start)
    seconds = np.full(counts.shape, np.nan)
    seconds[known] = start + np.where(start + within < end, within, within - surplus + 1)
    return seconds


def _is_coarse_float(file: Sliceable, name: str) -> bool:
    raw = file.cut(name, tuple(slice(0, min(size, 1)) for size in file.shape(name)))
    return raw.dtype.kind == "f" and raw.dtype.itemsize == 4


def _written_out(file: Sliceable, name: str) -> Floats:
    """Read WRF's 2005-08-28_12:00:00, and the 19840101 of some monthly files."""
    raw = np.atleast_1d(file.whole(name))
    if raw.dtype.kind in "iuf":
        texts = [re.sub(r"(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", f"{date:.0f}") for date in raw]
    else:
        texts = [row.tobytes().decode("ascii", "replace").replace("\0", "") for row in raw]
    dates = np.array([_date(text.replace("_", "T")) for text in texts], "datetime64[s]")
    return (dates - EPOCH).astype(np.float64)


def _date(text: str) -> np.datetime64:
    try:
        if re.match(r"\d{4}-\d\d", text):
            return np.datetime64(text.strip())
    except ValueError:
        pass
    raise UnreadableError(f"It has the time {text[:40]!r}, which is not a date. Fetch it again.")

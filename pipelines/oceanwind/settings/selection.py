"""The settings that choose observations: where, when and from which missions."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from oceanwind.science.geometry.grid import Grid
from oceanwind.science.units import END_SECOND, FIRST_SECOND, to_seconds
from oceanwind.settings.base import Number, Settings, Several

MIN_RESOLUTION, MAX_RESOLUTION = 0.125, 10.0


class Selection(Settings):
    """Which observations an analysis takes, and on which cells."""

    bbox: Annotated[tuple[Number, ...] | None, Several] = None
    """West, south, east, north. Once checked, west lies in -180..180 and east beyond it."""
    start: str | None = None
    end: str | None = None
    missions: Annotated[Annotated[tuple[str, ...], Field(min_length=1)] | None, Several] = None
    resolution: Number = 2.0
    min_coast_km: Annotated[Number, Field(ge=0, le=2000)] = 25.0
    keep_near_land: bool = True
    """Whether records count that their producer flags for nothing but lying near land."""
    despike: bool = True

    @field_validator("bbox")
    @classmethod
    def _check_box(cls, box: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if box is None:
            return None
        if len(box) != 4:
            raise ValueError("it takes four numbers: west south east north")
        west, south, east, north = box
        if max(abs(south), abs(north)) > 90:
            raise ValueError(
                "latitudes lie between -90 and 90. Latitude and longitude look swapped: "
                "the order is west south east north"
            )
        if south >= north:
            raise ValueError("south must be below north: the order is west south east north")
        if not (-180 <= west <= 360 and -180 <= east <= 540) or east - west > 360:
            raise ValueError("longitudes lie in -180..180 or in 0..360")
        width = 360.0 if east - west == 360 else (east - west) % 360
        if width == 0:
            raise ValueError("west and east are the same meridian, so the box is empty")
        west = round((west + 180) % 360 - 180, 9)
        return west, south, round(west + width, 9), north

    @field_validator("start", "end", mode="before")
    @classmethod
    def _check_date(cls, value: Any) -> str | None:
        return None if value is None else str(_moment(value))

    @field_validator("resolution")
    @classmethod
    def _check_resolution(cls, degrees: float) -> float:
        if not MIN_RESOLUTION <= degrees <= MAX_RESOLUTION:
            raise ValueError(f"it must lie between {MIN_RESOLUTION} and {MAX_RESOLUTION:g} degrees")
        divisions = round(90 / degrees)
        if abs(90 / divisions - degrees) > 1e-4:
            raise ValueError(f"it must divide 90, as {90 / divisions:.5g} does")
        return 90 / divisions

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start and self.end and self.period[0] >= self.period[1]:
            raise ValueError(f"start ({self.start}) is after end ({self.end}). Swap them")
        return self

    @property
    def period(self) -> tuple[int, int]:
        """The first second that counts, and the first that no longer does."""
        return period_between(self.start, self.end)

    @property
    def grid(self) -> Grid | None:
        """The whole cells that the box touches."""
        if self.bbox is None:
            return None
        west, south, east, north = self.bbox
        return Grid.covering(west, south, east, north, self.resolution)


def period_between(start: object, end: object) -> tuple[int, int]:
    """Return the seconds from the beginning of `start` to just after the whole of `end`.

    >>> first, after = period_between("2000", "2000-01")
    >>> first, after // 86400
    (0, 31)
    """
    first = FIRST_SECOND if start is None else to_seconds(_moment(start))
    after = END_SECOND if end is None else to_seconds(_moment(end) + 1)
    return min(max(first, FIRST_SECOND), END_SECOND), min(max(after, FIRST_SECOND), END_SECOND)


def _moment(value: object) -> np.datetime64:
    """Return a date that keeps its precision, so that a year can stand for all of that year."""
    if isinstance(value, float):  # 2018.10 has already become 2018.1.
        raise ValueError("write a date with hyphens, such as 2018-10")
    text = str(value).strip()
    match = re.fullmatch(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?", text)
    match = match or re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text)
    try:
        if match:
            return np.datetime64("-".join(part.zfill(2) for part in match.groups() if part))
        if (named := _with_month_name(text)) is not None:
            return named
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("write a real date, year first: 2018, 2018-06 or 2018-06-30") from None
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(moment, "s")


def _with_month_name(text: str) -> np.datetime64 | None:
    """Read a date that names its month, and so leaves no doubt which number is the day.

    >>> str(_with_month_name("3 Feb 2001")), str(_with_month_name("February 3, 2001"))
    ('2001-02-03', '2001-02-03')
    """
    words = " ".join(re.findall(r"\w+", text))
    for form in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        with suppress(ValueError):
            return np.datetime64(datetime.strptime(words, form), "D")
    return None

"""The speeds and directions of one height, from a station's table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.speed_units import METRES_PER_SECOND, unit_in_label
from oceanwind.readers.stations.columns import WindColumn, direction_column, named_column
from oceanwind.readers.stations.flags import judge
from oceanwind.readers.tables.column_units import stated_unit
from oceanwind.readers.tables.numerals import is_missing
from oceanwind.readers.tables.table import Table
from oceanwind.science.quality.station_series import find_stuck, join_booms, spread_compass_points
from oceanwind.science.units import Floats, Mask

MAX_STATION_SPEED = 99.0
"""m/s. This and anything above it, like anything negative, is a code for a missing value."""

_TELLING_ROWS = 200
"""With this many rows, the values alone can refute what was assumed."""

_IMPLAUSIBLE_MEDIAN = 20.0
_OTHER_TO = re.compile(
    r"\b(relative|rel|respect|referenced?|\d+( deg\w*)?) to\b|\bto (true|magnetic|grid|north)\b"
)


class WindChoices(Protocol):
    """What the user has said about the winds' columns."""

    @property
    def direction_column(self) -> str | None: ...
    @property
    def unit(self) -> str | None: ...
    @property
    def flag_column(self) -> str | None: ...
    @property
    def keep_flags(self) -> tuple[str, ...]: ...


@dataclass
class Wind:
    """A value for each row of the table, NaN where it is missing, and how they were read."""

    speed: Floats
    direction: Floats
    flagged: Mask
    read_as: dict[str, str] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)
    notices: list[str] = field(default_factory=list)


def read_wind(
    table: Table, booms: Sequence[WindColumn], time: Floats, choices: WindChoices, alone: bool
) -> Wind:
    """Read the sensors at one height as one. `alone` says that the table has no other height."""
    sensors = [_sensor(table, boom, choices, alone) for boom in booms]
    wind = sensors[0] if len(sensors) == 1 else _joined(table, booms, sensors, time)
    if booms[0].northward is None or choices.direction_column:
        _add_directions(wind, table, booms[0], choices.direction_column)
    return wind


def _joined(table: Table, booms: Sequence[WindColumn], sensors: list[Wind], time: Floats) -> Wind:
    """Once they were joined, a stuck sensor would hide behind the changes of a sound one."""
    speeds = np.array([np.where(each.flagged, np.nan, each.speed) for each in sensors])
    stuck, order = np.zeros(speeds.shape, dtype=bool), np.argsort(time)
    for speed, own in zip(speeds, stuck, strict=True):
        rows = order[~np.isnan((speed + time)[order])]
        own[rows] = find_stuck(time[rows].astype(np.int64), speed[rows])
    stuck &= (~stuck & ~np.isnan(speeds)).any(axis=0)
    speed = join_booms(np.where(stuck, np.nan, speeds))
    notices = [notice for each in sensors for notice in each.notices] + [
        f"{table.names[boom.index]!r} stood still for a day or more, so {own.sum():,} of its "
        "records were left to the other boom."
        for boom, own in zip(booms, stuck, strict=True)
        if own.any()
    ]
    flagged = np.isnan(speed) & np.any([each.flagged for each in sensors], axis=0)
    return replace(sensors[0], speed=speed, flagged=flagged, notices=notices)


def _sensor(table: Table, column: WindColumn, choices: WindChoices, alone: bool) -> Wind:
    name, nothing = table.names[column.index], np.full(len(table), np.nan)
    wind = Wind(nothing, nothing, np.zeros(len(table), dtype=bool))
    unit = choices.unit or stated_unit(table, column.index, "Give it with --unit.")
    if (labelled := unit_in_label(table.words(column.index))) not in (None, unit):
        wind.notices.append(f"--unit overrides the {labelled} that {name!r} names.")
    wind.read_as["unit"] = unit or "m/s"
    factor, written = METRES_PER_SECOND[unit or "m/s"], table.numbers(column.index)
    if column.northward is None:
        _refuse_component(table, name, written)
        wind.speed = _speeds(written, factor)
    else:
        east, north = (
            np.sign(each) * _speeds(abs(each), factor)
            for each in (written, table.numbers(column.northward))
        )
        wind.speed = np.hypot(east, north)
        wind.direction = np.where(
            wind.speed > 0, np.degrees(np.arctan2(-east, -north)) % 360, np.nan
        )
        wind.read_as["direction"] = "from the components"
    if unit is None:
        wind.assumed.add("unit")
        _doubt_unit(table, name, written)
    valid = ~np.isnan(wind.speed)
    if flags := judge(
        table, column.index, valid, choices.flag_column, choices.keep_flags, alone=alone
    ):
        wind.flagged, kept = flags.rejected, ", ".join(each or "empty" for each in flags.kept)
        wind.read_as["flags"] = f"{kept} in {flags.column}"
        if not choices.keep_flags:
            wind.assumed.add("flags")
        if not choices.keep_flags and flags.rejected.any():
            wind.notices.append(
                f"Only rows with {kept} in {flags.column!r} are taken as good. To keep others, "
                "give --keep-flags."
            )
    return wind


def _speeds(written: Floats, factor: float) -> Floats:
    speed = written * factor
    # 99 km/h is an ordinary gale, but 99 knots or mph is far more often a code.
    code = np.isin(written, [999, 999.9, 9999] + [99, 99.9, 99.99] * (factor > 0.4))
    return np.where(code | (speed < 0) | (speed >= MAX_STATION_SPEED), np.nan, speed)


def _refuse_component(table: Table, name: str, written: Floats) -> None:
    negative = written[(written < -1) & (written > -MAX_STATION_SPEED)]
    if np.unique(negative).size > 3:
        raise OceanwindError(
            f"{table.name}: {name!r} has many negative values, so it is a component of the wind "
            "and not its speed. Name a speed with --column, or call the two components u and v."
        )


def _doubt_unit(table: Table, name: str, written: Floats) -> None:
    values = written[(written >= 0) & (written < 999) & ~np.isin(written, [99, 99.9, 99.99])]
    if values.size >= _TELLING_ROWS and (median := np.median(values)) >= _IMPLAUSIBLE_MEDIAN:
        raise OceanwindError(
            f"{table.name}: what is the unit of {name!r}? It names none, and half its values are "
            f"{median:g} or more, which is too high for m/s. Give it with --unit."
        )


def _add_directions(wind: Wind, table: Table, speed: WindColumn, name: str | None) -> None:
    column, notice = (
        (named_column(table, name, "--direction-column"), None)
        if name
        else direction_column(table, speed)
    )
    if column is not None:
        wind.direction, notice = _directions(table, column)
        if not notice:
            wind.read_as["direction"] = table.names[column]
    wind.notices += filter(None, [notice])


def _directions(table: Table, column: int) -> tuple[Floats, str | None]:
    name, words, degrees = table.names[column], table.words(column), table.numbers(column)
    if np.isnan(degrees).all() and not all(map(is_missing, table.text(column))):
        return degrees, f"Directions are left out, since {name!r} is not in degrees."
    if re.search(r"\b(rad|radians?)\b", words):
        degrees = np.degrees(degrees)
    elif re.search(r"\b(10 s (of )?deg\w*|tens|decadeg\w*)\b", words):
        degrees = degrees * 10
    elif _looks_like_tens(degrees):
        return np.full(degrees.size, np.nan), (
            f"Directions are left out, since {name!r} never passes 36. If it is in tens of "
            "degrees, add '(tens)' to its name."
        )
    # Some loggers count from -180, and to others every negative number is a code.
    signed = (
        not ((degrees > 180) & (degrees <= 360)).any() and np.unique(degrees[degrees < 0]).size > 3
    )
    known = (degrees >= (-180 if signed else 0)) & (degrees <= 360)
    towards = bool(re.search(r"\b(to|towards?)\b", _OTHER_TO.sub("", words)))
    return spread_compass_points(np.where(known, (degrees + 180 * towards) % 360, np.nan)), None


def _looks_like_tens(degrees: Floats) -> bool:
    known = degrees[(degrees >= 0) & (degrees <= 360) & (degrees != 99)]
    return bool(known.size >= _TELLING_ROWS and known.max() <= 36 and np.unique(known).size > 3)

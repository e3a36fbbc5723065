"""Daily bytemaps of Remote Sensing Systems: two passes of global quarter-degree maps."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field as Setting

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.contract import (
    SYNTHETIC_ATTRIBUTE,
    Clues,
    Edition,
    Format,
    NotObservationsError,
    Reading,
    Rules,
    Sieve,
)
from oceanwind.readers.satellites.names import ENDINGS, midnight
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Instrument, Sensor
from oceanwind.science.units import DAY, Integers, pack_direction, to_seconds

CREDIT = (
    "Data produced by Remote Sensing Systems (www.remss.com), with the support of NASA's Earth "
    "science programs."
)

ROWS, COLUMNS = 720, 1440
SPEED_STEP, RAIN_STEP, TIME_STEP = 0.2, 0.1, 360
LAST_VALUE = 250
"""Bytes above this are codes."""

_LAST_TIME = DAY // TIME_STEP
_UNOBSERVED = 254
_F15_BEACON = to_seconds(np.datetime64("2006-08-14"))
_CODES = {251: "no retrieval", 252: "sea ice", 253: "bad data"}
_DEGREES = np.where(np.arange(256) <= LAST_VALUE, np.arange(256) * 1.5, np.nan)

_STEM = (
    r"(?P<sensor>qscat|ascat[abc]?|wsat|f08|f1[013-9]|f35)_(?:ssmis?_)?(?P<date>\d{8}|\d{6})_?"
    r"(?P<version>v\d+(?:\.\d+)*(?:[a-z](?![a-z]))?|rt)(?P<average>_3day|_d3d|_wk)?"
)
_ANY_NAME = re.compile(rf"(?<![a-z0-9]){_STEM}", re.IGNORECASE)
_EXACT_NAME = re.compile(_STEM + ENDINGS, re.IGNORECASE)


@dataclass(frozen=True)
class _Layout:
    instrument: Instrument
    maps: tuple[str, ...]


_QUIKSCAT = _Layout("scatterometer", ("time", "speed", "direction", "rain"))
_ASCAT = _Layout("scatterometer", (*_QUIKSCAT.maps, "residual"))
_SSMI = _Layout("radiometer", ("time", "speed", "vapour", "cloud", "rain"))
_WINDSAT = _Layout(
    "radiometer",
    ("time", "sst", "low-frequency", "medium-frequency", "vapour", "cloud", "rain", "all-weather",
     "direction"),
)  # fmt: skip
_GMI = _Layout("radiometer", ("time", "sst", "speed", "medium-frequency", *_SSMI.maps[2:]))
_SENSORS = {"qscat": ("QUIKSCAT", _QUIKSCAT), "wsat": ("WINDSAT", _WINDSAT), "f35": ("GMI", _GMI)}
_SENSORS |= {
    f"ascat{letter}": (f"METOP-{letter.upper() or 'A'}", _ASCAT) for letter in ("", "a", "b", "c")
}


class RadiometerRules(Rules):
    max_rain_rate: Annotated[float, Setting(ge=0)] | None = 0.0
    """The most rain, in mm/h, under which a radiometer's wind is kept. None keeps all."""


class BytemapRules(RadiometerRules):
    rain_flags: tuple[Literal["scatterometer", "radiometer"], ...] = ("scatterometer", "radiometer")
    """Whose detection of rain drops a scatterometer's wind."""
    windsat_speed: Literal["low-frequency", "medium-frequency", "all-weather"] = "low-frequency"


@dataclass(frozen=True)
class Name:
    """What the name of an RSS file says."""

    mission: str
    layout: _Layout
    date: str
    product: str
    average: str | None


def parse_name(name: str) -> Name | None:
    """Find the producer's name within `name`, which a copy may have added to.

    >>> found = parse_name("Copy of ASCATB_20200102_V02.1 (1).GZ")
    >>> found.mission, found.date, found.product
    ('METOP-B', '20200102', 'rss-v2.1')
    """
    if not (match := _ANY_NAME.search(name.lower())):
        return None
    mission, layout = _SENSORS.get(match["sensor"], (match["sensor"].upper(), _SSMI))
    average = {None: None, "_wk": "weekly"}.get(match["average"], "3-day")
    product = "rss-" + re.sub(r"^v0+(?=\d)", "v", match["version"])
    date = match["date"]
    return Name(mission, layout, date, product, "monthly" if len(date) == 6 else average)


def refuse_average(name: Name) -> None:
    if name.average:
        raise NotObservationsError(f"It is a {name.average} average. Use the daily files.")


def sieve_codes(speed: Integers) -> Sieve:
    """Start a sieve from the speed bytes, since the time byte stays valid under rain."""
    sieve = Sieve(speed < _UNOBSERVED)
    for code, reason in _CODES.items():
        sieve.drop(reason, speed == code)
    return sieve


def drop_radiometer_rain(sieve: Sieve, rain: Integers, rules: RadiometerRules) -> None:
    if rules.max_rain_rate is not None:
        # A code in place of a rate does not show that the cell was dry.
        sieve.drop("rain", rain > int(min(rules.max_rain_rate / RAIN_STEP + 1e-6, LAST_VALUE)))


def cautions(mission: str, observations: Observations) -> tuple[str, ...]:
    """Return the producer's warning about these observations, if it has one."""
    if mission == "F15" and (observations.time >= _F15_BEACON).any():
        return (
            "A radar beacon has disturbed F15 since 2006-08-14, and its producer advises against "
            "those data in climate studies. Leave F15 out with --missions, or name earlier files.",
        )
    return ()


def _edition(name: str) -> Edition | None:
    if not (match := _EXACT_NAME.fullmatch(name)) or not (found := parse_name(name)):
        return None
    return Edition.of(match["version"], "rss", found.mission, found.date, found.average)


def _clues(name: str) -> Clues | None:
    if not _EXACT_NAME.fullmatch(name) or not (found := parse_name(name)):
        return None
    day = None if found.average else midnight(found.date)
    # The last time byte is the next midnight.
    period = None if day is None else (day, day + DAY + 1)
    return Clues(found.mission, period=period, average=found.average is not None)


def _name_of(file: InputFile) -> Name | None:
    return parse_name(file.name) or parse_name(file.gzip_labels[0])


def _recognises(file: InputFile) -> bool:
    return _name_of(file) is not None and file.netcdf is None


def _read(file: InputFile, rules: BytemapRules) -> Reading:
    if (name := _name_of(file)) is None:
        raise UnreadableError(
            "A bytemap's sensor and date are only in its name. Restore a name such as "
            "qscat_20060919v4.gz."
        )
    refuse_average(name)
    if (day := midnight(name.date)) is None:
        raise UnreadableError(f"The date in its name, {name.date}, is not a day. Restore its name.")
    maps = _daily_maps(file, name)
    band = "speed" if "speed" in maps else rules.windsat_speed
    sieve = sieve_codes(maps[band])
    if name.layout.instrument == "radiometer":
        drop_radiometer_rain(sieve, maps["rain"], rules)
    else:
        _drop_scatterometer_rain(sieve, maps["rain"], rules)
    sieve.drop("invalid time", maps["time"] > _LAST_TIME)

    row, column = np.divmod(sieve.kept().astype(np.int32) % (ROWS * COLUMNS), COLUMNS)
    observations = sieve.pack(
        lat=row * 0.25 - 89.875,
        lon=column * 0.25 + 0.125,
        seconds=maps["time"][sieve.keep] * float(TIME_STEP) + day,
        speed=maps[band][sieve.keep].astype(np.float64) * SPEED_STEP,
        direction=pack_direction(_DEGREES, towards=True).take(maps["direction"][sieve.keep])
        if "direction" in maps
        else None,
    )
    product = name.product if band == "speed" else f"{name.product}-{band}"
    sensor = Sensor(name.mission, name.layout.instrument, product)
    synthetic = SYNTHETIC_ATTRIBUTE in file.gzip_labels[1]
    notices = cautions(name.mission, observations)
    return Reading(sensor, observations, sieve.dropped, CREDIT, notices, synthetic)


def _daily_maps(file: InputFile, name: Name) -> dict[str, NDArray[np.uint8]]:
    """Return each variable as an array of pass by cell."""
    cells, count = ROWS * COLUMNS, len(name.layout.maps)
    content = file.unpacked(limit=2 * count * cells)
    # An average has one pass and no time, and a weekly one is named exactly like a daily file.
    if len(content) == (count - 1) * cells:
        raise NotObservationsError(
            f"It is a weekly average ({count - 1} maps; a daily file has {2 * count}). "
            "Use the daily files."
        )
    if len(content) != 2 * count * cells:
        raise UnreadableError(
            f"It holds {len(content):,} bytes, and a daily {name.mission} bytemap holds "
            f"{2 * count * cells:,}. It is truncated or misnamed: fetch it again."
        )
    maps = np.frombuffer(content, np.uint8).reshape(2, count, cells)
    return {variable: maps[:, place] for place, variable in enumerate(name.layout.maps)}


def _drop_scatterometer_rain(sieve: Sieve, rain: NDArray[np.uint8], rules: BytemapRules) -> None:
    if "scatterometer" in rules.rain_flags:
        sieve.drop("rain", rain & 1 > 0)
    if "radiometer" in rules.rain_flags:
        # Bit 1 says that a radiometer was near; the upper six bits are the rain that it saw.
        sieve.drop("rain seen by a radiometer", (rain & 2 > 0) & (rain >> 2 > 0))


BYTEMAP = Format("rss-bytemap", BytemapRules, _recognises, _read, _clues, edition=_edition)

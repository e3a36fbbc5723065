"""IMOS scatterometer and altimeter tiles (Ribal and Young): one mission in one square degree."""

import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field as Setting

from oceanwind.errors import UnreadableError
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.readers.files import InputFile
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.netcdf.fields import Field
from oceanwind.readers.satellites.contract import (
    MAX_SPEED,
    SYNTHETIC_ATTRIBUTE,
    Clues,
    Edition,
    Format,
    Reading,
    Rules,
    Sieve,
)
from oceanwind.readers.satellites.names import ENDINGS
from oceanwind.science.geometry.coast_distance import near_coast, reaches_coast
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Instrument, Sensor
from oceanwind.science.observations.tiles import pack_position, tile_at
from oceanwind.science.units import Directions, Integers, Mask, pack_direction, to_seconds

CREDIT = (
    "Data from Australia's Integrated Marine Observing System (IMOS), a national research "
    "infrastructure supported by the Australian Government; calibrated by Ribal and Young. "
    "CC BY 4.0."
)

NEAR_LAND_KM = 50.0
"""Many editions give flag 2 to every record this close to land, however sound it is."""

_NAME = re.compile(
    r"IMOS_SRS-Surface-Waves_(?P<kind>M_Wind-|MW_)(?P<mission>[\w-]+?)_FV(?P<level>\d\d)_"
    r"(?P<lat>0\d\d)(?P<side>[NS])-(?P<lon>\d{3})E",
    re.IGNORECASE,
)
_EXACT_NAME = re.compile(rf"{_NAME.pattern}-DM(?P<issue>\d\d){ENDINGS}", re.IGNORECASE)
_FOLDER = re.compile(r"(\d[02468]0)([NS])_(\d[02468]0)E")
_TITLE = re.compile(r"\s*([\w-]+) (?:altimeter|scatterometer)", re.IGNORECASE)
_SPEED, _SPEED_FLAG, _DIRECTION = "WSPD_CAL", "WSPD_CAL_quality_control", "WND_DIR"
_DISTANCE = "DIST2COAST"
_COORDINATES = ("TIME", "LATITUDE", "LONGITUDE")
_ALTIMETER_FLAGS = [
    (f"SWH_{band}_quality_control", f"SIG0_{band}_quality_control") for band in ("KU", "KA")
]
_JOINED = (
    "so it joins the tiles of several missions, which cannot be told apart again. Give the "
    "folder of the original tiles."
)
_STILL_FLYING = 2060
_YEARS = {
    "GEOSAT": (1985, 1990), "ERS-1": (1991, 2000), "TOPEX": (1992, 2006), "ERS-2": (1995, 2011),
    "GFO": (1998, 2008), "QUIKSCAT": (1999, 2018), "JASON-1": (2001, 2013),
    "ENVISAT": (2002, 2012), "METOP-A": (2006, 2021), "JASON-2": (2008, 2019),
    "OCEANSAT-2": (2009, 2022), "RAPIDSCAT": (2014, 2016),
} | {
    mission: (launch, _STILL_FLYING)
    for mission, launch in {
        "CRYOSAT-2": 2010, "HY-2": 2011, "METOP-B": 2012, "SARAL": 2013, "JASON-3": 2016,
        "SENTINEL-3A": 2016, "SENTINEL-3B": 2018, "METOP-C": 2018,
    }.items()
}  # fmt: skip


class FlagRules(Rules):
    keep_flags: Annotated[tuple[int, ...], Setting(min_length=1)] = (1,)


class ScatterometerRules(FlagRules):
    direction: Literal["from", "to"] | None = None
    """What WND_DIR means in files that have no standard name to say it."""


class TrackRules(Rules):
    max_speed: Annotated[float, Setting(gt=0, le=MAX_SPEED)] = 60.0


class AltimeterRules(TrackRules, FlagRules):
    pass


def folder_of(south: int, west: int) -> str:
    """Return the 20-degree folder that holds the tile with this south-west corner.

    >>> folder_of(-19, 151), folder_of(-20, 151), folder_of(20, -159)
    ('020S_140E', '040S_140E', '020N_200E')
    """
    block = f"{south // 20 * 20:03d}N" if south >= 0 else f"{-south // 20 * 20 + 20:03d}S"
    return f"{block}_{west % 360 // 20 * 20:03d}E"


def tiles_in_folder(name: str) -> list[int] | None:
    """Return the tiles that a folder can hold, or None if it is not named like a block."""
    if not (match := _FOLDER.fullmatch(name)):
        return None
    edge, west = int(match[1]), int(match[3])
    # A southern block is taken with both its edge rows, so either way of filing them is found.
    rows = range(edge, edge + 20) if match[2] == "N" else range(-edge, -edge + 21)
    columns = range(west, west + 20)
    return [tile_at(south, column) for south in rows if -90 <= south < 90 for column in columns]


def _edition(name: str) -> Edition | None:
    if not (match := _EXACT_NAME.fullmatch(name)):
        return None
    tile = match["lat"] + match["side"] + match["lon"]
    return Edition.of(f"{match['issue']} {match['level']}", match["kind"], match["mission"], tile)


def _clues(name: str) -> Clues | None:
    if not (match := _NAME.match(name)):
        return None
    south = int(match["lat"]) * (1 if match["side"].upper() == "N" else -1)
    tile = tile_at(south, int(match["lon"])) if -90 <= south < 90 else None
    return Clues(mission=sys.intern(match["mission"].upper()), tile=tile)


def _is_altimeter(file: InputFile) -> bool:
    names = file.netcdf.names if file.netcdf else ()
    return _SPEED in names and any(name.startswith(("SWH_K", "SIG0_K")) for name in names)


def _is_scatterometer(file: InputFile) -> bool:
    return file.netcdf is not None and _SPEED in file.netcdf.names and not _is_altimeter(file)


def _read_altimeter(file: InputFile, rules: AltimeterRules) -> Reading:
    netcdf = file.require_netcdf()
    band, *others = [
        pair for pair in _ALTIMETER_FLAGS if pair[0] in netcdf.names
    ] or _ALTIMETER_FLAGS[:1]
    if others:
        raise UnreadableError(f"It has both the Ku and the Ka band, {_JOINED}")
    (time, lat, lon, speed, *flags), distance = _read_fields(file, *_COORDINATES, _SPEED, *band)
    _require_shape(speed, time, lat, lon, *flags)
    sieve = Sieve(np.ones(speed.raw.shape, dtype=bool))
    coastal = _judge_flags(sieve, netcdf, flags, (lat, lon, distance), rules)
    sieve.drop("no speed", ~speed.present())

    def pack(kept: Integers) -> Observations:
        return sieve.pack(
            lat.values(kept), lon.values(kept), time.seconds(kept), speed.speeds(kept),
            max_speed=rules.max_speed,
        )  # fmt: skip

    return _reading(file, "altimeter", sieve, coastal, pack)


def _read_scatterometer(file: InputFile, rules: ScatterometerRules) -> Reading:
    netcdf = file.require_netcdf()
    meaning = _direction_meaning(netcdf, rules)
    wanted = (*_COORDINATES, _SPEED, _SPEED_FLAG, *([_DIRECTION] if meaning else []))
    (time, lat, lon, speed, flag, *directions), distance = _read_fields(file, *wanted)
    _require_shape(speed, lat, lon, flag, *directions)
    sieve = Sieve(speed.present())
    coastal = _judge_flags(sieve, netcdf, [flag], (lat, lon, distance), rules)
    notices: tuple[str, ...] = ()
    if not directions and _DIRECTION in netcdf.names:
        notices = (
            f"Directions were left out, since {_DIRECTION} does not say whether the wind blows "
            "from or to them. Set quality.imos-scatterometer.direction in the recipe.",
        )

    def pack(kept: Integers) -> Observations:
        direction: Directions | None = None
        if directions:
            direction = pack_direction(directions[0].values(kept), towards=meaning == "to")
        seconds = time.seconds().reshape(-1).take(_time_index(netcdf, time, speed, kept))
        return sieve.pack(
            lat.values(kept), lon.values(kept), seconds, speed.speeds(kept), direction
        )

    return replace(_reading(file, "scatterometer", sieve, coastal, pack), notices=notices)


def _read_fields(file: InputFile, *names: str) -> tuple[Sequence[Field], Field | None]:
    """Return the named fields, and near land the distance to it, which saves a second request."""
    netcdf = file.require_netcdf()
    if _DISTANCE in netcdf.names and may_reach_land(file.name):
        *fields, distance = netcdf.read(*names, _DISTANCE)
        return fields, distance
    return netcdf.read(*names), None


def _reading(
    file: InputFile,
    instrument: Instrument,
    sieve: Sieve,
    coastal: Integers,
    pack: Callable[[Integers], Observations],
) -> Reading:
    kept = sieve.kept()
    near_land = None
    if coastal.size:
        is_coastal = np.isin(kept, coastal)
        near_land, kept = pack(kept[is_coastal]), kept[~is_coastal]
    observations = pack(kept)
    synthetic = SYNTHETIC_ATTRIBUTE in file.require_netcdf().attrs()
    sensor = _sensor(file, instrument, observations)
    return Reading(sensor, observations, sieve.dropped, CREDIT, (), synthetic, near_land)


def _judge_flags(
    sieve: Sieve,
    netcdf: Netcdf,
    flags: Sequence[Field],
    position: tuple[Field, Field, Field | None],
    rules: FlagRules,
) -> Integers:
    """Drop flagged records, but keep and return those whose flag 2 comes from lying near land."""
    flagged = np.logical_or.reduce([_is_none_of(flag, rules.keep_flags) for flag in flags])
    coastal = np.empty(0, np.int64)
    if "keep_flags" not in rules.model_fields_set:
        rows = np.flatnonzero(flagged & sieve.keep)
        for flag in flags:
            rows = rows[np.isin(flag.raw.reshape(-1)[rows], (1, 2))]
        if rows.size:
            coastal = rows[_is_near_land(netcdf, position, rows)]
            flagged.flat[coastal] = False
    sieve.drop("quality flag", flagged)
    return coastal


def _is_none_of(flag: Field, values: Sequence[int]) -> Mask:
    return np.logical_and.reduce([flag.raw != value for value in values])


def _is_near_land(
    netcdf: Netcdf, position: tuple[Field, Field, Field | None], rows: Integers
) -> Mask:
    """Go by the file's own distance, which knows smaller islands, wherever it has one."""
    lat, lon = (each.values(rows) for each in position[:2])
    near = (abs(lat) <= 90) & (abs(lon) <= 360)
    near[near] = near_coast(*pack_position(lat[near], lon[near]), coast_distance(), NEAR_LAND_KM)
    if _DISTANCE in netcdf.names and netcdf.shape(_DISTANCE) == position[0].raw.shape:
        stated = (position[2] or netcdf.read(_DISTANCE)[0]).values(rows)
        return np.where(stated >= 0, stated <= NEAR_LAND_KM, near)
    return near


def may_reach_land(name: str) -> bool:
    """Tell from a tile's name whether any of it can lie near land."""
    tile = (_clues(name) or Clues()).tile
    return tile is None or reaches_coast(np.array([tile]), coast_distance(), NEAR_LAND_KM)


def _direction_meaning(netcdf: Netcdf, rules: ScatterometerRules) -> str | None:
    if _DIRECTION not in netcdf.names:
        return None
    names = {"wind_from_direction": "from", "wind_to_direction": "to"}
    return rules.direction or names.get(str(netcdf.attrs(_DIRECTION).get("standard_name")))


def _time_index(netcdf: Netcdf, time: Field, speed: Field, kept: Integers) -> Integers:
    """Return the place in TIME of each kept record, whichever axis of the speeds is time."""
    shape = speed.raw.shape
    if time.raw.shape == shape:
        return kept
    if time.raw.ndim != 1 or len(shape) != 2 or time.raw.size not in shape:
        raise UnreadableError(f"{_SPEED} has shape {shape}, which does not fit TIME.")
    if shape[0] != shape[1]:
        leading = shape[0] == time.raw.size
    else:
        leading = netcdf.dims(_SPEED)[0] == netcdf.dims("TIME")[0]
    return kept // shape[1] if leading else kept % shape[1]


def _require_shape(speed: Field, *others: Field) -> None:
    for other in others:
        if other.raw.shape != speed.raw.shape:
            raise UnreadableError(
                f"{other.name} has shape {other.raw.shape} and {speed.name} has {speed.raw.shape}, "
                "but in an IMOS tile they agree."
            )


def _sensor(file: InputFile, instrument: Instrument, observations: Observations) -> Sensor:
    if named := _NAME.search(file.name):
        mission = named["mission"]
    elif titled := _TITLE.match(str(file.require_netcdf().attrs().get("title", ""))):
        mission = titled[1]
        if SYNTHETIC_ATTRIBUTE not in file.require_netcdf().attrs():
            _require_lifetime(mission.upper(), observations)
    else:
        raise UnreadableError("Neither its name nor its title gives the mission. Restore its name.")
    return Sensor(mission.upper(), instrument, "imos", calibrated=True)


def _require_lifetime(mission: str, observations: Observations) -> None:
    """Joining tiles keeps the first one's title, whatever the missions of the others."""
    if mission not in _YEARS or not len(observations):
        return
    first, last = _YEARS[mission]
    start, end = (to_seconds(np.datetime64(f"{year}-01-01")) for year in (first, last + 1))
    if observations.time.min() < start or observations.time.max() >= end:
        raise UnreadableError(f"It has winds from years in which {mission} did not fly, {_JOINED}")


ALTIMETER = Format(
    "imos-altimeter",
    AltimeterRules,
    _is_altimeter,
    _read_altimeter,
    _clues,
    revision=2,
    edition=_edition,
)
SCATTEROMETER = Format(
    "imos-scatterometer",
    ScatterometerRules,
    _is_scatterometer,
    _read_scatterometer,
    _clues,
    revision=2,
    edition=_edition,
)

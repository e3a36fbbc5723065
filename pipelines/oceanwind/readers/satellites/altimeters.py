"""Altimeter tracks: level 3 of the Copernicus Marine Service, and Sentinel-6's level 2."""

import re

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.satellites.contract import (
    SYNTHETIC_ATTRIBUTE,
    Clues,
    Edition,
    Format,
    Reading,
    Sieve,
)
from oceanwind.readers.satellites.imos import TrackRules
from oceanwind.readers.satellites.names import ENDINGS, first_mission, midnight
from oceanwind.readers.satellites.swath import Swath, SwathVariables, global_text
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import DAY

_COPERNICUS_CREDIT = "Generated using E.U. Copernicus Marine Service Information."
_SENTINEL_6_CREDIT = "Contains modified Copernicus Sentinel-6 data, from EUMETSAT and NASA."

_PERIOD = r"(?P<first>\d{8})T\d{6}_(?P<last>\d{8})T\d{6}"
_COPERNICUS_NAME = re.compile(
    rf"(?P<granule>global_vavh_l3_rt_[a-z0-9]+_{_PERIOD})_(?P<issue>\d{{8}}T\d{{6}}){ENDINGS}",
    re.IGNORECASE,
)
_SENTINEL_6_NAME = re.compile(
    rf"S6[AB]_P4_2__LR_(?:RED|STD)__(?:NR|ST|NT)_\d{{3}}_\d{{3}}_{_PERIOD}_[A-Z]\d\d{ENDINGS}",
    re.IGNORECASE,
)
_TRACK = SwathVariables(("WIND_SPEED",), "latitude", "longitude", "time")
_SENTINEL_6_FLAGS = {"surface_classification_flag": "not open ocean", "rad_sea_ice_flag": "sea ice"}


def _clues(name: re.Match[str] | None) -> Clues | None:
    first, last = (midnight(name[key]) if name else None for key in ("first", "last"))
    return None if first is None or last is None else Clues(period=(first, last + DAY + 1))


def _copernicus_edition(name: str) -> Edition | None:
    match = _COPERNICUS_NAME.fullmatch(name)
    return Edition.of(match["issue"].upper().replace("T", " "), match["granule"]) if match else None


def _is_copernicus(file: InputFile) -> bool:
    if file.netcdf is None or "WIND_SPEED" not in file.netcdf.names:
        return False
    title = global_text(file.netcdf, "title").lower()
    return "VAVH" in file.netcdf.names or "along track significant wave height" in title


def _read_copernicus(file: InputFile, rules: TrackRules) -> Reading:
    """The producer has removed doubtful records, and leaves no flag."""
    netcdf = file.require_netcdf()
    track = Swath(netcdf, _TRACK)
    sieve = track.sieve()
    return Reading(
        _sensor(netcdf, "copernicus-l3", "platform", "title"),
        track.observations(sieve, rules.max_speed), sieve.dropped, _COPERNICUS_CREDIT,
        synthetic=SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


def _is_sentinel_6(file: InputFile) -> bool:
    group = file.netcdf.group("data_01") if file.netcdf else None
    return group is not None and "wind_speed_alt" in group.names


def _read_sentinel_6(file: InputFile, rules: TrackRules) -> Reading:
    netcdf = file.require_netcdf()
    if (group := netcdf.group("data_01")) is None or (band := group.group("ku")) is None:
        raise UnreadableError("It has no group data_01/ku. Fetch the producer's file.")
    layout = SwathVariables(
        ("wind_speed_alt",), "latitude", "longitude", "time", others=tuple(_SENTINEL_6_FLAGS)
    )
    track = Swath(group, layout)
    sieve = track.sieve()
    if track.fields:
        for flag, reason in _SENTINEL_6_FLAGS.items():
            sieve.drop(reason, track.spread(track.fields[flag].raw != 0))
        _drop_bad_backscatter(sieve, band)
    return Reading(
        _sensor(netcdf, "eumetsat-l2", "mission_name"), track.observations(sieve, rules.max_speed),
        sieve.dropped, _SENTINEL_6_CREDIT, synthetic=SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


def _drop_bad_backscatter(sieve: Sieve, band: Netcdf) -> None:
    [quality] = band.read("sig0_ocean_qual")
    if quality.raw.shape != sieve.keep.shape:
        raise UnreadableError("sig0_ocean_qual does not fit the winds. Fetch the producer's file.")
    sieve.drop("bad backscatter", np.asarray(quality.raw != 0))


def _sensor(netcdf: Netcdf, product: str, *attributes: str) -> Sensor:
    texts = [global_text(netcdf, each).strip() for each in attributes]
    if len(re.split("[,;]", texts[0])) > 1 or not (mission := first_mission(*texts) or texts[0]):
        raise UnreadableError(
            f"Its {attributes[0]} does not name one mission. Use the producer's own files."
        )
    return Sensor(mission.upper(), "altimeter", product)


COPERNICUS_ALTIMETER = Format(
    "copernicus-altimeter",
    TrackRules,
    _is_copernicus,
    _read_copernicus,
    lambda name: _clues(_COPERNICUS_NAME.fullmatch(name)),
    edition=_copernicus_edition,
)
SENTINEL_6 = Format(
    "sentinel6-l2",
    TrackRules,
    _is_sentinel_6,
    _read_sentinel_6,
    lambda name: _clues(_SENTINEL_6_NAME.fullmatch(name)),
)

"""IMOS scenes of coastal winds from Sentinel-1's synthetic aperture radar, in 1 km pixels."""

import re

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.contract import SYNTHETIC_ATTRIBUTE, Clues, Format, Reading
from oceanwind.readers.satellites.imos import FlagRules
from oceanwind.readers.satellites.names import first_mission, midnight
from oceanwind.readers.satellites.swath import (
    Swath,
    SwathVariables,
    direction_is_towards,
    global_text,
)
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import DAY

CREDIT = (
    "Data from Australia's Integrated Marine Observing System (IMOS), prepared by CSIRO. Contains "
    "modified Copernicus Sentinel data. CC BY 4.0."
)

_NAME = re.compile(r"IMOS_SRS-Surface-Waves_M_(\d{8})_Coastal-Wind-Sentinel-1", re.IGNORECASE)
_SPEED, _FLAG, _DIRECTION = "WSPD_CAL", "WSPD_CAL_quality_control", "WDIR"


def _clues(name: str) -> Clues | None:
    if not (match := _NAME.match(name)) or (day := midnight(match[1])) is None:
        return None
    return Clues(first_mission(name), period=(day - DAY // 4, day + DAY + DAY // 4))


def _recognises(file: InputFile) -> bool:
    if file.netcdf is None or _SPEED not in file.netcdf.names:
        return False
    return bool(
        _NAME.search(file.name)
        or "NRCS_VV" in file.netcdf.names
        or re.search(r"\bSAR\b", global_text(file.netcdf, "title"))
    )


def _read(file: InputFile, rules: FlagRules) -> Reading:
    netcdf = file.require_netcdf()
    if not (mission := first_mission(global_text(netcdf, "title"), file.name)):
        raise UnreadableError("Neither its title nor its name gives the mission. Restore its name.")
    direction = (_DIRECTION,) if _DIRECTION in netcdf.names else ()
    towards = any(direction_is_towards(netcdf, name) for name in direction)
    layout = SwathVariables(
        (_SPEED,), "LATITUDE", "LONGITUDE", "TIME", direction, towards, others=(_FLAG,)
    )
    pixels = Swath(netcdf, layout)
    sieve = pixels.sieve()
    if pixels.fields:
        good = np.isin(pixels.fields[_FLAG].raw, rules.keep_flags)
        sieve.drop("quality flag", pixels.spread(~good))
    return Reading(
        Sensor(mission, "sar", "imos", calibrated=True), pixels.observations(sieve), sieve.dropped,
        CREDIT, synthetic=SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


SAR = Format("imos-sar", FlagRules, _recognises, _read, _clues)

"""The NetCDF edition of the SSM/I and SSMIS bytemaps, which keeps their codes as if speeds."""

import re

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.netcdf.fields import Field
from oceanwind.readers.satellites import bytemap
from oceanwind.readers.satellites.averages import refuse_averages
from oceanwind.readers.satellites.bytemap import RadiometerRules
from oceanwind.readers.satellites.contract import SYNTHETIC_ATTRIBUTE, Format, Reading, Sieve
from oceanwind.readers.satellites.names import first_mission
from oceanwind.readers.satellites.swath import Swath, SwathVariables, global_text
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import Integers

_SPEED, _TIME, _RAIN = "wind_speed", "sst_dtime", "rainfall_rate"


def _recognises(file: InputFile) -> bool:
    if (netcdf := file.netcdf) is None:
        return False
    name = bytemap.parse_name(file.name)
    return global_text(netcdf, "satid").upper().startswith("DMSP") or (
        name is not None and name.mission.startswith("F") and _SPEED in netcdf.names
    )


def _read(file: InputFile, rules: RadiometerRules) -> Reading:
    netcdf = file.require_netcdf()
    if name := bytemap.parse_name(file.name):
        bytemap.refuse_average(name)
    refuse_averages(netcdf, _SPEED)
    rain = (_RAIN,) if _RAIN in netcdf.names else ()
    # `time` holds the number of the pass, whatever its units say.
    cells = Swath(netcdf, SwathVariables((_SPEED,), "latitude", "longitude", _TIME, others=rain))
    notices: tuple[str, ...] = ()
    sieve = _sieve(cells, rules) if cells.fields else cells.sieve()
    if cells.fields and not rain and rules.max_rain_rate is not None:
        notices = (
            f"{_RAIN} is missing, so winds under light rain were kept. Fetch files that have it.",
        )
    mission = first_mission(global_text(netcdf, "satid"), file.name)
    if mission is None:
        raise UnreadableError("Neither satid nor its name gives the mission. Restore its name.")
    version = re.search(r"Version-(\d+)", global_text(netcdf, "comment"))
    product = name.product if name else f"rss-v{version[1]}" if version else "rss"
    observations = cells.observations(sieve)
    return Reading(
        Sensor(mission, "radiometer", product), observations, sieve.dropped, bytemap.CREDIT,
        notices + bytemap.cautions(mission, observations), SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


def _sieve(cells: Swath, rules: RadiometerRules) -> Sieve:
    sieve = bytemap.sieve_codes(_bytes(cells.fields[_SPEED], bytemap.SPEED_STEP))
    if _RAIN in cells.fields:
        rain = cells.spread(_bytes(cells.fields[_RAIN], bytemap.RAIN_STEP))
        bytemap.drop_radiometer_rain(sieve, rain, rules)
    if "scale_factor" in (time := cells.fields[_TIME]).attrs:
        sieve.drop("invalid time", cells.spread((time.raw > bytemap.LAST_VALUE) & (time.raw < 256)))
    return sieve


def _bytes(field: Field, step: float) -> Integers:
    """Return the bytemap's bytes, also from a copy that was saved with its codes unpacked."""
    if field.raw.dtype.kind != "f":
        scale = field.attrs.get("scale_factor")
        if scale is None:
            raise UnreadableError(f"{field.name} has lost its scale_factor. Fetch it again.")
        if scale in (step, float(np.float32(step))) and not field.attrs.get("add_offset"):
            return np.where(field.present(), field.raw, np.uint8(255))
    return np.nan_to_num(np.rint(field.values() / step), nan=255).clip(0, 255).astype(np.uint8)


RSS_NETCDF = Format("rss-netcdf", RadiometerRules, _recognises, _read)

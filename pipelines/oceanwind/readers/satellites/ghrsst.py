"""The winds that come with a microwave radiometer's sea temperatures, in GHRSST level 2 orbits."""

import re
from typing import Annotated

from pydantic import Field as Setting

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.contract import SYNTHETIC_ATTRIBUTE, Format, Reading, Rules
from oceanwind.readers.satellites.swath import TIME_OFFSET, Swath, SwathVariables, global_text
from oceanwind.science.observations.sensors import Sensor

_QUALITY = "quality_level"
_RADIOMETERS = {
    "AMSR2": "AMSR2", "AMSRE": "AMSR-E", "GMI": "GMI", "TMI": "TMI", "WINDSAT": "WINDSAT",
}  # fmt: skip
_BORROWED = re.compile(r"ecmwf|ncep|gfs|\bera|nwp|forecast|analysis|model", re.IGNORECASE)
_NO_STORMS = (
    "GHRSST's quality levels are those of the sea temperature, and reject winds above 20 m/s. "
    "These files give no storms, so leave them out of extremes."
)


class GhrsstRules(Rules):
    min_quality: Annotated[int, Setting(ge=2, le=5)] = 3
    """Below 2, a cell may hold a code in place of its speed."""


def _recognises(file: InputFile) -> bool:
    names = file.netcdf.names if file.netcdf else ()
    return all(name in names for name in ("wind_speed", TIME_OFFSET, _QUALITY))


def _read(file: InputFile, rules: GhrsstRules) -> Reading:
    netcdf = file.require_netcdf()
    instrument = global_text(netcdf, "sensor") or global_text(netcdf, "instrument")
    layout = SwathVariables(
        ("wind_speed",), "lat", "lon", "time", time_offset=TIME_OFFSET, others=(_QUALITY,)
    )
    cells = Swath(netcdf, layout)
    mission = _RADIOMETERS.get(re.sub(r"[\W_]", "", instrument).upper())
    if not mission or _BORROWED.search(str(netcdf.attrs("wind_speed").get("source", ""))):
        raise UnreadableError(
            f"Its wind_speed is a model's, not one that {instrument or 'its sensor'} measured. "
            f"Only GHRSST files of {', '.join(_RADIOMETERS.values())} hold observed winds."
        )
    sieve = cells.sieve()
    if cells.fields:
        level = cells.fields[_QUALITY].values()
        sieve.drop("quality level", cells.spread(~(level >= rules.min_quality)))
    credit = f"{mission} data from {global_text(netcdf, 'institution') or 'GHRSST'}."
    return Reading(
        Sensor(mission, "radiometer", "ghrsst-l2p"), cells.observations(sieve), sieve.dropped,
        credit, (_NO_STORMS,), SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


GHRSST = Format("ghrsst-l2p", GhrsstRules, _recognises, _read)

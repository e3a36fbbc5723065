"""Level 3 daily scatterometer grids of the Copernicus Marine Service, whole or as subsets."""

import re
from dataclasses import replace

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.netcdf.fields import Field
from oceanwind.readers.satellites.averages import refuse_averages
from oceanwind.readers.satellites.contract import (
    SYNTHETIC_ATTRIBUTE,
    Clues,
    Edition,
    Format,
    Reading,
)
from oceanwind.readers.satellites.names import ENDINGS, first_mission, midnight
from oceanwind.readers.satellites.osisaf import FLAG, KnmiRules, stream
from oceanwind.readers.satellites.swath import Swath, SwathVariables, global_text
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import DAY

CREDIT = (
    "Generated using E.U. Copernicus Marine Service Information, from scatterometer winds of the "
    "EUMETSAT OSI SAF and KNMI."
)

_COMPONENTS = ("eastward_wind", "northward_wind")
_FAMILY = r"(?:cmems_obs-wind_glo_phy_(?:my|nrt)_l3-|glo-wind_l3-obs_)"
_ANY_NAME = re.compile(_FAMILY, re.IGNORECASE)
# A day's file ends with its date, and a subset with its first and last.
_DATES = re.compile(
    rf"{_FAMILY}.*(?:(?:_asc|_des|p1d-i)_(?P<day>\d{{8}})"
    rf"|[ns]_(?P<first>\d{{4}}-\d\d-\d\d)(?:-(?P<last>\d{{4}}-\d\d-\d\d))?){ENDINGS}",
    re.IGNORECASE,
)
_TITLE = re.compile(r"Global Ocean - Wind - .* daily (Asc|Desc)ending", re.IGNORECASE)
_SPACINGS = {
    "-0.125deg": r"12(\.5)? ?km|0\.125deg|_(coa|12)_",
    "-0.25deg": r"25(\.0)? ?km|0\.25deg|_25_",
    "-0.5deg": r"50(\.0)? ?km|0\.5deg|_50_",
}


def _edition(name: str) -> Edition | None:
    """A reprocessed day is a later edition of the near-real-time one."""
    if not (match := _DATES.fullmatch(name)) or not match["day"]:
        return None
    stem = name[: match.end("day")].lower()
    return Edition.of("1" if "_phy_my_" in stem else "0", stem.replace("_phy_my_", "_phy_nrt_"))


def _clues(name: str) -> Clues | None:
    if not (match := _DATES.fullmatch(name)):
        return None
    first = midnight(match["day"] or match["first"])
    last = midnight(match["last"]) if match["last"] else first
    if first is None or last is None or last < first:
        return None
    # An orbit that crosses midnight may be filed under either day.
    return Clues(first_mission(name), period=(first - DAY // 4, last + DAY + DAY // 4))


def _recognises(file: InputFile) -> bool:
    if (netcdf := file.netcdf) is None:
        return False
    return bool(
        _ANY_NAME.search(f"{file.name} {global_text(netcdf, 'granule_name')}")
        or _TITLE.search(global_text(netcdf, "title"))
    )


def _read(file: InputFile, rules: KnmiRules) -> Reading:
    netcdf = file.require_netcdf()
    layout = _layout(netcdf)
    refuse_averages(netcdf, layout.wind[0])
    cells = Swath(netcdf, layout)
    if cells.fields:
        cells.fields[layout.time] = _with_portal_units(cells.fields[layout.time])
    sieve = cells.sieve()
    notices = []
    if FLAG not in netcdf.names and rules.drop_bits and sieve.keep.any():
        notices.append(
            f"{FLAG} is missing, so only the producer's screening before gridding applies. "
            "Include it in the subset to apply the quality rules."
        )
    described = f"{global_text(netcdf, 'title', 'granule_name')} {file.name}".lower()
    shift = 0
    if layout.time == "time" and sieve.keep.any():
        # With equal stamps, the day's two passes would be taken for copies of one observation.
        shift = int(bool(re.search(r"descending|[-_]des[-_]", described)))
        notices.append(
            "measurement_time is missing, so each wind is stamped with the start of its day. "
            "Include it in the subset before comparing with stations or models by the hour."
        )
    cells.drop_flagged(sieve, FLAG, rules.masks)
    mission = first_mission(global_text(netcdf, "source"), described)
    if mission is None:
        raise UnreadableError("Neither source nor its name gives the mission. Restore its name.")
    # The title comes first, and a name that a user has changed last.
    size = re.search("|".join(_SPACINGS.values()), described)
    spacing = next((key for key, form in _SPACINGS.items() if size and re.match(form, size[0])), "")
    return Reading(
        Sensor(mission, "scatterometer", f"copernicus{spacing}{stream(netcdf)}"),
        cells.observations(sieve, time_shift=shift), sieve.dropped, CREDIT, tuple(notices),
        SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


def _with_portal_units(time: Field) -> Field:
    """The web portal writes times as nanoseconds since 1970, and leaves their units empty."""
    if str(time.attrs.get("units", "")).strip() or (np.abs(time.values()) < 1e17).any():
        return time
    return replace(time, attrs={**time.attrs, "units": "nanoseconds since 1970-01-01"})


def _layout(netcdf: Netcdf) -> SwathVariables:
    """Go by name, since the files also hold model winds under the same standard names."""

    def present(*choices: tuple[str, ...]) -> tuple[str, ...]:
        return next((names for names in choices if set(names) <= set(netcdf.names)), ())

    if not (wind := present(("wind_speed",), _COMPONENTS)):
        raise UnreadableError(
            "It has neither wind_speed nor both eastward_wind and northward_wind. "
            "Fetch a subset that includes them."
        )
    return SwathVariables(
        wind,
        lat="lat" if "lat" in netcdf.names else "latitude",
        lon="lon" if "lon" in netcdf.names else "longitude",
        time="measurement_time" if "measurement_time" in netcdf.names else "time",
        direction=present(("wind_to_dir",), _COMPONENTS),
        others=present((FLAG,)),
    )


COPERNICUS = Format("copernicus-l3", KnmiRules, _recognises, _read, _clues, edition=_edition)

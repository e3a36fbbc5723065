"""Level 2 scatterometer swaths of the EUMETSAT OSI SAF, produced at KNMI."""

import re
from dataclasses import replace
from typing import Annotated

from pydantic import Field as Setting

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.satellites.contract import (
    SYNTHETIC_ATTRIBUTE,
    Clues,
    Edition,
    Format,
    Reading,
    Rules,
)
from oceanwind.readers.satellites.names import ENDINGS, first_mission, midnight
from oceanwind.readers.satellites.swath import (
    Swath,
    SwathVariables,
    direction_is_towards,
    global_text,
)
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import DAY, HOUR

CREDIT = "Wind data from the EUMETSAT Ocean and Sea Ice SAF, produced by KNMI. Copyright EUMETSAT."

FLAG = "wvc_quality_flag"

_REASONS = {
    6: "far from the model function", 7: "redundant", 8: "no background wind", 9: "rain",
    10: "rain flag not usable", 11: "light wind", 12: "wind above 30 m/s", 13: "inversion failed",
    14: "sea ice", 15: "land", 16: "variational quality control", 17: "KNMI quality control",
    18: "product monitoring", 19: "not monitored", 20: "noisy beam", 21: "poor azimuth diversity",
    22: "too few measurements",
}  # fmt: skip
_STEM = (
    r"[a-z]+_(?P<date>\d{8})_(?P<hour>\d\d)\d{4}_(?P<platform>\w{6})_\d{5}_\w*?"
    r"(?P<size>\d{3}|coa)_(?:(?P<software>\d{4})_)?ovw[._]l2"
)
_ANY_NAME = re.compile(_STEM, re.IGNORECASE)
_EXACT_NAME = re.compile(_STEM + ENDINGS, re.IGNORECASE)


class KnmiRules(Rules):
    drop_bits: tuple[Annotated[int, Setting(ge=6, le=22)], ...] = (14, 16, 17, 18)
    """Bits of wvc_quality_flag. Requiring a zero flag would drop light winds and raise the mean."""

    @property
    def masks(self) -> dict[str, int]:
        return {_REASONS[bit]: 1 << bit for bit in sorted(self.drop_bits)}


def stream(netcdf: Netcdf) -> str:
    """Return what tells a reprocessed record from the operational one of the same instrument."""
    return "-reprocessed" if global_text(netcdf, "processing_type") == "R" else ""


def _edition(name: str) -> Edition | None:
    if not (match := _EXACT_NAME.fullmatch(name)):
        return None
    return Edition.of(match["software"] or "", name[: match.end("size")])


def _clues(name: str) -> Clues | None:
    if not (match := _EXACT_NAME.fullmatch(name)):
        return None
    mission, day = first_mission(match["platform"]), midnight(match["date"])
    if mission is None or day is None:
        return None
    # The name has the first time of an orbit, which lasts under two hours.
    start = day + int(match["hour"]) * HOUR
    return Clues(mission, period=(start - HOUR, start + DAY // 4))


def _recognises(file: InputFile) -> bool:
    if (netcdf := file.netcdf) is None:
        return False
    return (
        (FLAG in netcdf.names and "lat" in netcdf.names and len(netcdf.shape("lat")) == 2)
        or _ANY_NAME.search(f"{file.name} {global_text(netcdf, 'granule_name')}") is not None
        or ("KNMI" in global_text(netcdf, "institution")
            and global_text(netcdf, "processing_level") == "L2")
    )  # fmt: skip


def _read(file: InputFile, rules: KnmiRules) -> Reading:
    netcdf = file.require_netcdf()
    # Variables go by name, since model_speed can have the standard name wind_speed too.
    layout = SwathVariables(("wind_speed",), "lat", "lon", "time")
    if "wind_dir" in netcdf.names:
        layout = replace(layout, direction=("wind_dir",), towards=_towards(netcdf))
    if FLAG in netcdf.names:
        layout = replace(layout, others=(FLAG,))
    cells = Swath(netcdf, layout)
    sieve = cells.sieve()
    notices: tuple[str, ...] = ()
    if FLAG not in netcdf.names and rules.drop_bits and sieve.keep.any():
        notices = (
            f"{FLAG} is missing, so winds spoilt by rain or sea ice were kept and may distort the "
            "extremes. Fetch files that include it.",
        )
    cells.drop_flagged(sieve, FLAG, rules.masks)
    if (time := cells.fields.get("time")) and "units" not in time.attrs:
        # Subsetting services lose the units, which the format fixes.
        units = {"units": "seconds since 1990-01-01"}
        cells.fields["time"] = replace(time, attrs={**time.attrs, **units})
    return Reading(
        _sensor(file, netcdf), cells.observations(sieve), sieve.dropped, CREDIT, notices,
        SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


def _towards(netcdf: Netcdf) -> bool:
    declared = direction_is_towards(netcdf, "wind_dir")
    if declared is None:
        return "meteorological convention" not in global_text(netcdf, "comment").lower()
    return declared


def _sensor(file: InputFile, netcdf: Netcdf) -> Sensor:
    source, title = global_text(netcdf, "source"), global_text(netcdf, "title", "title_short_name")
    mission = first_mission(source, title, file.name) or next(iter(source.upper().split()), None)
    if mission is None:
        raise UnreadableError("Neither source nor its name gives the mission. Restore its name.")
    named = _ANY_NAME.search(f"{global_text(netcdf, 'granule_name')} {file.name}".lower())
    pixel = re.match(r"\s*(\d+(?:\.\d+)?) ?km", global_text(netcdf, "pixel_size_on_horizontal"))
    if "coastal" in title.lower() or (named and named["size"] == "coa"):
        size = "-coastal"
    elif pixel:
        size = f"-{float(pixel[1]):g}km"
    else:
        size = f"-{int(named['size']) / 10:g}km" if named else ""
    return Sensor(mission, "scatterometer", f"osisaf{size}{stream(netcdf)}")


OSISAF = Format("osisaf-l2", KnmiRules, _recognises, _read, _clues, edition=_edition)

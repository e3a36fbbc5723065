"""Level 2B swaths of QuikSCAT and RapidScat from the Jet Propulsion Laboratory."""

import re
from typing import Annotated

import numpy as np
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
from oceanwind.science.units import DAY

CREDIT = "Wind data from NASA's Jet Propulsion Laboratory, distributed by the PO.DAAC."

_SPEED, _DIRECTION = "retrieved_wind_speed", "retrieved_wind_direction"
_REASONS = {7: "coast", 8: "sea ice", 9: "no retrieval", 13: "rain"}
_MISSIONS = {"qs": "QUIKSCAT", "rs": "RAPIDSCAT"}
_STEM = (
    r"(?P<mission>qs|rs)_l2b_(?:\d{5}_)?(?P<version>v\d+(?:\.\d+)*(?:_climate)?)_(?:\d{5}_)?"
    r"(?P<date>\d{8})\d{4}"
)
_ANY_NAME = re.compile(_STEM, re.IGNORECASE)
_EXACT_NAME = re.compile(_STEM + ENDINGS, re.IGNORECASE)


class JplRules(Rules):
    drop_bits: tuple[Annotated[int, Setting(ge=0, le=15)], ...] = (7, 8, 9, 13)
    """Bits of `flags`."""
    drop_meanings: tuple[str, ...] = ("wind_retrieval_likely_corrupted_flag",)
    """Names in the flag_meanings of `flags` or `eflags`, whose bits differ between versions."""


def _edition(name: str) -> Edition | None:
    match, orbit = _EXACT_NAME.fullmatch(name), re.search(r"_\d{5}_", name)
    return Edition.of(match["version"], match["mission"], orbit[0]) if match and orbit else None


def _clues(name: str) -> Clues | None:
    if not (match := _EXACT_NAME.fullmatch(name.lower())):
        return None
    # A RapidScat name has the time at which the file was made, up to years after its orbit.
    day = midnight(match["date"]) if match["mission"] == "qs" else None
    period = None if day is None else (day - DAY // 4, day + DAY + DAY // 4)
    return Clues(_MISSIONS[match["mission"]], period=period)


def _recognises(file: InputFile) -> bool:
    return file.netcdf is not None and (
        _SPEED in file.netcdf.names or _ANY_NAME.search(file.name) is not None
    )


def _read(file: InputFile, rules: JplRules) -> Reading:
    netcdf = file.require_netcdf()
    masks, notices = _masks(netcdf, rules)
    direction = (_DIRECTION,) if _DIRECTION in netcdf.names else ()
    towards = not direction or direction_is_towards(netcdf, _DIRECTION) is not False
    cells = Swath(
        netcdf, SwathVariables((_SPEED,), "lat", "lon", "time", direction, towards, (*masks,))
    )
    sieve = cells.sieve()
    if not sieve.keep.any():
        notices = []
    for name, by_reason in masks.items():
        cells.drop_flagged(sieve, name, by_reason)
    return Reading(
        _sensor(file, netcdf), cells.observations(sieve), sieve.dropped, CREDIT, tuple(notices),
        SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


def _masks(netcdf: Netcdf, rules: JplRules) -> tuple[dict[str, dict[str, int]], list[str]]:
    """Return the masks to apply, by variable and reason, and a notice for any that cannot be."""
    masks: dict[str, dict[str, int]] = {}
    notices = []
    if "flags" in netcdf.names:
        bits = sorted(rules.drop_bits)
        masks["flags"] = {_REASONS.get(bit, f"flag bit {bit}"): 1 << bit for bit in bits}
    elif rules.drop_bits:
        notices.append(
            "flags is missing, so winds spoilt by rain, sea ice or land were kept and may distort "
            "the extremes. Fetch files that include it."
        )
    known = {
        meaning: (name, mask)
        for name in ("eflags", "flags")
        if name in netcdf.names
        for meaning, mask in _meanings(netcdf, name).items()
    }
    for meaning in rules.drop_meanings:
        if meaning in known:
            name, mask = known[meaning]
            reason = meaning.removeprefix("wind_retrieval_").removesuffix("_flag").replace("_", " ")
            by_reason = masks.setdefault(name, {})
            by_reason[reason] = by_reason.get(reason, 0) | mask
        elif "flags" in netcdf.names or not rules.drop_bits:
            notices.append(
                f"No flag is named {meaning}, so it was not applied. Older versions lack it; "
                "otherwise check quality.jpl-l2b.drop_meanings."
            )
    return masks, notices


def _meanings(netcdf: Netcdf, name: str) -> dict[str, int]:
    attrs = netcdf.attrs(name)
    meanings = str(attrs.get("flag_meanings", "")).split()
    # Without masks, a list is only sure to be in bit order if it names every bit.
    in_order = [1 << bit for bit in range(len(meanings))] if len(meanings) in (15, 16) else []
    masks = np.atleast_1d(attrs.get("flag_masks", in_order))
    if masks.dtype.kind not in "iuf" or len(masks) != len(meanings):
        return {}
    return {meaning: int(mask) for meaning, mask in zip(meanings, masks, strict=True)}


def _sensor(file: InputFile, netcdf: Netcdf) -> Sensor:
    named = _ANY_NAME.search(f"{file.name} {global_text(netcdf, 'granule_pointer')}".lower())
    texts = (global_text(netcdf, name) for name in ("source", "platform", "instrument", "title"))
    mission = _MISSIONS[named["mission"]] if named else first_mission(*texts)
    if mission is None:
        raise UnreadableError("Neither source nor its name gives the mission. Restore its name.")
    version = f"-{named['version'].replace('_', '-')}" if named else ""
    return Sensor(mission, "scatterometer", f"jpl{version}")


JPL = Format("jpl-l2b", JplRules, _recognises, _read, _clues, edition=_edition)

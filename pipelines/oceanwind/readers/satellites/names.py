"""Missions and dates, as producers spell them in file names and attributes."""

import re

import numpy as np

from oceanwind.science.observations.sensors import Instrument
from oceanwind.science.units import to_seconds

# Each pattern gives the mission in the spelling of the IMOS archive, where that has it.
_MISSIONS: dict[str, tuple[str, Instrument | None]] = {
    r"metop[-_ ]?([abc])": (r"METOP-\1", "scatterometer"),
    r"quikscat|qscat": ("QUIKSCAT", "scatterometer"),
    r"rapidscat|rscat": ("RAPIDSCAT", "scatterometer"),
    r"(?:oceansat|ocsat)[-_ ]?([23])": (r"OCEANSAT-\1", "scatterometer"),
    r"(?:scatsat|scasa)[-_ ]?1": ("SCATSAT-1", "scatterometer"),
    r"ers[-_ ]?([12])": (r"ERS-\1", None),
    r"(?:hy|haiyang)[-_ ]?2a": ("HY-2", None),
    r"(?:hy|haiyang)[-_ ]?2([b-h])": (r"HY-2\1", None),
    r"cfosat": ("CFOSAT", None),
    r"sentinel[-_ ]?1[-_ ]?([a-d])": (r"SENTINEL-1\1", None),
    r"sentinel[-_ ]?([36])[-_ ]?([a-d])": (r"SENTINEL-\1\2", None),
    r"jason[-_ ]?([123])": (r"JASON-\1", "altimeter"),
    r"cryosat[-_ ]?2": ("CRYOSAT-2", "altimeter"),
    r"saral|altika": ("SARAL", "altimeter"),
    r"windsat|coriolis": ("WINDSAT", "radiometer"),
    r"(?:dmsp[-_ ]?)?f-?(08|1[013-9])": (r"F\1", "radiometer"),
}

ENDINGS = r"(?:\.(?:gz|bz2|nc4?))*"
"""The endings that unpacking or a subsetting service leaves on a producer's name."""


def missions_in(text: str) -> dict[str, Instrument | None]:
    """Return the missions that `text` names, each with its wind instrument if it has just one.

    >>> missions_in("MetOp-B ASCAT"), missions_in("hscat_20211202_080644_hy_2b__15571")
    ({'METOP-B': 'scatterometer'}, {'HY-2B': None})
    """
    return {
        match.expand(spelling).upper(): instrument
        for pattern, (spelling, instrument) in _MISSIONS.items()
        for match in re.finditer(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", text.lower())
    }


def first_mission(*texts: str) -> str | None:
    """Return the mission of the first text that names exactly one."""
    return next((next(iter(found)) for text in texts if len(found := missions_in(text)) == 1), None)


def midnight(digits: str) -> int | None:
    """Return the start of the day YYYYMMDD or YYYY-MM-DD, or None if there is no such day.

    >>> midnight("20000102"), midnight("2001-02-29")
    (86400, None)
    """
    digits = digits.replace("-", "")
    try:
        return to_seconds(np.datetime64(f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}"))
    except ValueError:
        return None

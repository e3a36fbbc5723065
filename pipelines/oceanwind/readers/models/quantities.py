"""The quantities that are taken from a model: their many names, and their units."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oceanwind.errors import UnreadableError, did_you_mean
from oceanwind.readers.netcdf.fields import Field
from oceanwind.science.units import HOUR, Floats, Mask

WIND = ("speed", "eastward", "northward", "direction")
SURFACE = ("air_temperature", "sea_temperature", "sensible_heat", "latent_heat")
ROLES = (*WIND, *SURFACE, "land")

Attributes = Mapping[str, Mapping[str, Any]]
"""Each variable's attributes."""

# ECMWF's fluxes are positive downward, although CDS gives them an upward standard name.
_ECMWF = {
    "sensible_heat": "ishf|msshf|avg_ishf|sshf|(mean_|instantaneous_)?surface_sensible_heat_flux",
    "latent_heat": "mslhf|avg_slhtf|slhf|(mean_)?surface_latent_heat_flux",
}
# Lower case, and in order of preference. # stands for the height in metres.
_NAMES = {
    "speed": ["si#|#si|var_#si|#m_wind_speed|(ws|wspd|speed|wind_?speed)_?#m?", "(si|ws)#n"],
    "eastward": [
        "u_?#m?|#u|var_#u|#m_u_component_of_wind|ugrd_?#m(aboveground)?|ua#m",
        "(var_)?u#n|#m_u_component_of_neutral_wind",
    ],
    "northward": [
        "v_?#m?|#v|var_#v|#m_v_component_of_wind|vgrd_?#m(aboveground)?|va#m",
        "(var_)?v#n|#m_v_component_of_neutral_wind",
    ],
    "direction": ["(wd|wdir|wind_?direction)_?#m?"],
    "air_temperature": ["t2m?|2t|var_2t|2m_temperature|tas"],
    "sea_temperature": ["sstk?|sea_surface_temperature|tos", "skt|tsk|ts|skin_temperature"],
    "sensible_heat": [*_ECMWF["sensible_heat"].split("|", 3), "hfx|hflux|hfss"],
    "latent_heat": [*_ECMWF["latent_heat"].split("|", 2), "lh|eflux|hfls"],
    "land": ["lsm|land_sea_mask|landmask|land_mask|frland|sftlf", "xland"],
}
_STANDARD_NAMES = {
    "speed": "wind_speed",
    "eastward": "(grid_)?eastward_wind|x_wind",
    "northward": "(grid_)?northward_wind|y_wind",
    "direction": "wind_(from|to)_direction",
    "air_temperature": "air_temperature",
    "sea_temperature": "sea_surface_(skin_|foundation_)?temperature",
    "sensible_heat": "surface_(up|down)ward_sensible_heat_flux",
    "latent_heat": "surface_(up|down)ward_latent_heat_flux",
    "land": "land_(binary_mask|area_fraction)",
}
_UNLABELLED = {
    "speed": "wind_?speed|sfcwind|wspd",
    "eastward": "uas|eastward_wind",
    "northward": "vas|northward_wind",
}
SUMMED_OVER = "summed_over"
"""The attribute under which a layout notes the seconds that a flux says it is a sum over."""

_ORDINARY_WIND = 30.0
_KELVIN = 273.15
_LEVEL_ATTRIBUTES = ("long_name", "description", "level", "GRIB_typeOfLevel")
_LOWEST_CODE = 99.0
"""m/s. A component of this size, such as -99, is a code for a missing value."""


def candidates(role: str, attrs: Attributes, height: float, named: Mapping[str, str]) -> list[str]:
    """Return the variables that may hold a quantity. Only standard names can give several."""
    if role in named:
        return [named[role]] if named[role] in attrs else []
    if role in WIND and set(named) & {"speed", "eastward"}:
        return []
    for pattern in _NAMES[role]:
        form = pattern.replace("#", re.escape(f"{height:g}"))
        if found := [name for name in attrs if re.fullmatch(form, name.lower())]:
            return found[:1]
    return [
        name
        for name, own in attrs.items()
        if re.fullmatch(_STANDARD_NAMES[role], str(own.get("standard_name")))
        or re.fullmatch(_UNLABELLED.get(role, ""), name.lower())
    ]


def stated_height(name: str, attrs: Mapping[str, Any]) -> float | None:
    """Return the height in metres that a variable's name or description gives.

    >>> stated_height("u100", {}), stated_height("wind", {"long_name": "50-meter wind"})
    (100.0, 50.0)
    """
    words = f"{attrs.get('long_name', '')} {attrs.get('description', '')} {name}".lower()
    match = re.search(r"(?<![\d.])(\d+(?:\.\d+)?)[-_ ]?m(?:et[er]+s?)?(?![a-z/])", words)
    match = match or re.fullmatch(r"(?:u|v|si|ws|wspd|speed|wind_?speed)_?(\d+)n?", name.lower())
    match = match or re.fullmatch(r"(?:var_)?(\d+)(?:u|v|si)", name.lower())
    match = match or re.fullmatch(r"(\d+(?:\.\d*)?) ?m?", str(attrs.get("height", "")))
    return float(match[1]) if match else None


def is_extreme(attrs: Mapping[str, Any]) -> bool:
    """Tell whether a variable holds maxima or minima over time."""
    stated = f"{attrs.get('cell_methods', '')} time: {attrs.get('GRIB_stepType', '')}"
    return bool(re.search(r"time: (\w+: )*(max|min)", stated))


def is_neutral(name: str) -> bool:
    """Tell whether a wind is the one that the same stress would give in neutral air."""
    return bool(re.search(r"\dn$|neutral", name.lower()))


def is_aloft(attrs: Mapping[str, Any]) -> bool:
    """Tell whether a variable says that it lies on a level of pressure."""
    words = " ".join(str(attrs.get(key, "")) for key in _LEVEL_ATTRIBUTES).lower()
    return bool(re.search(r"\d[-_ ]?(hpa|mb|mbar|millibars?)\b|isobaric", words))


def checked_names(given: Any, source: str) -> dict[str, str]:
    """Validate a catalog entry's `variables`."""
    if not isinstance(given, dict):
        raise UnreadableError(f"The variables of {source} must map quantities to names.")
    for role in given:
        if role not in ROLES:
            raise UnreadableError(
                f"{source} names a variable for {role}, which is not a quantity that is read. "
                + did_you_mean(str(role), ROLES)
            )
    return {role: str(name) for role, name in given.items()}


def decoded(role: str, field: Field) -> Floats:
    """Return m/s, degrees from, kelvin, W/m2 upward or the share of land. NaN is missing."""
    if role in ("speed", "eastward", "northward"):
        speeds = field.speeds()
        if role != "speed":
            speeds[np.abs(speeds) >= _LOWEST_CODE] = np.nan
        if (codes := _outside_valid_range(field, signed=role != "speed")) is not None:
            speeds[codes] = np.nan
        return speeds
    values = field.values()
    units = re.sub(r"[\s*^._]", "", str(field.attrs.get("units", "")).lower())
    described = str(field.attrs.get("standard_name", ""))
    if role == "direction":
        return values + 180 * (described == "wind_to_direction")
    if role == "land":
        return 2 - values if field.name.lower() == "xland" else values / (1 + 99 * (units == "%"))
    if role.endswith("temperature"):
        if re.fullmatch(r"(deg(rees?)?|°)?(c|celsius)", units):
            values += _KELVIN
        elif not re.fullmatch(r"(deg(rees?)?)?(k|kelvin)|", units):
            raise UnreadableError(f"{field.name} is in {units!r}. Convert it to kelvin.")
        # WRF writes a sea temperature of zero on land.
        return np.where((values > 180) & (values < 340), values, np.nan)
    from_ecmwf = re.fullmatch(_ECMWF[role], field.name.lower())
    if (from_ecmwf or SUMMED_OVER in field.attrs) and units in ("jm-2", "j/m2", "wm-2s"):
        # ERA5 accumulates over the hour before the stamp, however seldom it is sampled.
        values /= field.attrs.get(SUMMED_OVER, HOUR)
    elif units not in ("wm-2", "w/m2"):
        raise UnreadableError(f"{field.name} is in {units!r}. Convert it to W m-2.")
    downward = "downward" in described or field.attrs.get("positive") == "down"
    return -values if from_ecmwf or downward else values


def _outside_valid_range(field: Field, *, signed: bool) -> Mask | None:
    """Return the whole numbers outside a wind's stated range, unless that range is itself wrong."""
    attrs = field.attrs
    limits = attrs.get("valid_range", [attrs.get("valid_min", -1e30), attrs.get("valid_max", 1e30)])
    stated = {"valid_range", "valid_min", "valid_max"} & set(attrs)
    if not stated or np.shape(limits) != (2,) or np.array(limits).dtype.kind not in "iuf":
        return None
    low, high = replace(field, raw=np.array(limits, float)).speeds()
    if low > (-_ORDINARY_WIND if signed else 0) or high < _ORDINARY_WIND:
        return None
    return ((field.raw < limits[0]) | (field.raw > limits[1])) & (field.raw == np.rint(field.raw))

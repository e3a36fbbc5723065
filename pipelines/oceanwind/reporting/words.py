"""Variables, units, positions and numbers as a reader sees them."""

import math
from collections.abc import Hashable
from typing import Any

import xarray as xr

from oceanwind.marks import flag_words
from oceanwind.storage.published.lazy_maps import label_text

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MISSING = "\N{EN DASH}"

TITLES = {
    "mean_speed": "Mean wind speed",
    "monthly_mean": "Monthly mean, 10\N{NO-BREAK SPACE}m",
    "monthly_percentile": "Monthly percentile, 10\N{NO-BREAK SPACE}m",
    "power_density": "Power density",
    "weibull_scale": "Weibull scale A",
    "weibull_shape": "Weibull shape k",
    "capacity_factor": "Gross capacity factor",
    "annual_energy": "Gross annual energy",
    "design_wind": "Design wind, 10-minute mean",
    "design_flag": "Design wind's checks",
    "turbine_class": "Turbine class",
    "return_level": "Return level in the cell, 10\N{NO-BREAK SPACE}m",
    "fit_flag": "Fit in the cell",
    "return_level_point": "Return level at a point, 10\N{NO-BREAK SPACE}m",
    "point_fit_flag": "Fit at a point",
    "return_level_point_mixed": "Return level at a point, with cyclones, 10\N{NO-BREAK SPACE}m",
    "point_mixed_flag": "Fit with cyclones",
    "trend_mean": "Trend of the mean",
    "observation_count": "Observations",
}
"""The variables that most readers want, in their order. Any other goes by its `long_name`."""

_UNITS = {
    "m s-1": ("m/s", 2),
    "W m-2": ("W/m²", 0),
    "MW h": ("MWh", 0),
    "m s-1 (10 year)-1": ("m/s/decade", 3),
    "Julian_year": ("years", 1),
    "percent": ("%", 1),
    "1": ("", 3),
}


def title_of(array: xr.DataArray) -> str:
    name = str(array.name)
    return TITLES.get(name) or sentence_case(array.attrs.get("long_name", name))


def sentence_case(text: str) -> str:
    """Give text a capital, unless it starts with a name or a symbol.

    >>> sentence_case("mean speed"), sentence_case("return_level at each height")
    ('Mean speed', 'return_level at each height')
    """
    return text[0].upper() + text[1:] if text.partition(" ")[0].isalpha() else text


def meaning_of(flag: xr.DataArray) -> str:
    """Return in words what a flag's one value means."""
    index = list(flag.attrs["flag_values"]).index(flag.item())
    return flag_words(flag.attrs["flag_meanings"].split()[index])


def units_of(array: xr.DataArray) -> str:
    units = array.attrs.get("units", "1")
    return _UNITS.get(units, (units,))[0]


def decimals_of(array: xr.DataArray) -> int:
    if array.dtype.kind != "f":
        return 0
    return _UNITS.get(array.attrs.get("units", "1"), ("", 3))[1]


def label_of(dim: Hashable, value: Any) -> str:
    """Return a coordinate's value in words.

    >>> label_of("month", 2), label_of("height", 100.0), label_of("percentile", 91.0)
    ('February', '100 m', '91st')
    """
    text = label_text(value)
    match dim:
        case "month":
            return MONTHS[int(value) - 1]
        case "percentile":
            ending = {"1": "st", "2": "nd", "3": "rd"}.get(text[-1], "th")
            return text + ("th" if text[-2:-1] == "1" else ending)
        case "hour":
            return f"{int(value):02d}:00"
    return text + {"height": " m", "return_period": " years", "sector": "°"}.get(str(dim), "")


def number(value: Any, decimals: int = 2, *, signed: bool = False) -> str:
    """Return a number for a table.

    >>> number(1234.56, 1), number(0.2, signed=True), number(None) == MISSING
    ('1,234.6', '+0.20', True)
    """
    if value is None or math.isnan(value := float(value)):
        return MISSING
    if math.isinf(value):
        return "unbounded"
    return f"{value:{'+' * signed}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def latitude(degrees: float) -> str:
    degrees = round(float(degrees), 4)
    return f"{abs(degrees):.7g}°{'N' if degrees > 0 else 'S' if degrees else ''}"


def longitude(degrees: float) -> str:
    """Return a longitude east or west, whichever convention it came in.

    >>> longitude(182.5), longitude(180), longitude(3)
    ('177.5°W', '180°', '3°E')
    """
    degrees = round((float(degrees) + 180) % 360 - 180, 4)
    return f"{abs(degrees):.7g}°{'' if degrees % 180 == 0 else 'E' if degrees > 0 else 'W'}"

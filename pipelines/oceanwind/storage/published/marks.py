"""Which flag speaks for each variable, so that every table and map marks the same values."""

import re
from collections.abc import Sequence
from typing import Any

import xarray as xr

from oceanwind.storage.published.lazy_maps import load

_FLAGS = {
    r".*_flag|.*count|.*_significant|.*_p_value": None,
    r"design_(wind|gust).*|turbine_class": "design_flag",
    r"return_level_point_mixed.*": "point_mixed_flag",
    r"return_level_(mixed|cyclone|other)": "mixed_flag",
    r"return_level_point.*": "point_fit_flag",
    r"return_level(_at_height)?(_lower|_upper)?": "fit_flag",
    r"interannual_variability": "variability_flag",
    r"(monthly_)?trend_.*": "trend_flag",
    r"(mean_speed|power_density|weibull|capacity_factor|annual_energy|sector|monthly|diurnal).*": (
        "sample_flag"
    ),
}


def flag_of(name: str) -> str | None:
    """Return the name of the flag that can doubt a variable. It has one value for each cell.

    >>> flag_of("design_gust"), flag_of("mean_speed_lower"), flag_of("monthly_count")
    ('design_flag', 'sample_flag', None)
    """
    return next((flag for pattern, flag in _FLAGS.items() if re.fullmatch(pattern, name)), None)


def is_marked(flag: Any) -> Any:
    """Return where a flag doubts its values. In every flag, 0 is good and 1 is no doubt either."""
    return flag > 1


def marks_left_out(maps: xr.Dataset, names: Sequence[str]) -> list[str]:
    """Return a notice for each flag that doubts some of the named maps and is not among them."""
    notices = []
    for flag in dict.fromkeys(map(flag_of, names)):
        if (
            flag in maps
            and flag not in names
            and (cells := int(is_marked(load(maps[flag].data)).sum()))
        ):
            doubted = ", ".join(name for name in names if flag_of(name) == flag)
            notices.append(
                f"In {cells:,} of the atlas's cells, {flag} doubts {doubted}. Add it to "
                "--variables, so that the file says where."
            )
    return notices

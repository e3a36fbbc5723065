"""What every table and map shares: which flag doubts a variable, and which power density shows."""

import re
from typing import Any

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


def flag_words(meaning: str) -> str:
    """Return one of a flag's meanings in words.

    >>> flag_words("too_few_years"), flag_words("class_ii")
    ('too few years', 'II')
    """
    return meaning[6:].upper() if meaning.startswith("class_") else meaning.replace("_", " ")


def power_variable(weibull_method: str) -> str:
    """Return the power density that tables and maps show: with moments, Guo et al. 2018's."""
    return "power_density_weibull" if weibull_method == "moments" else "power_density"

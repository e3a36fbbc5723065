"""Which of an atlas's variables the explorer leads with, and what it calls them."""

import json
import re
from typing import Any

import xarray as xr

from oceanwind.marks import flag_of, flag_words, power_variable
from oceanwind.reporting import words
from oceanwind.storage.published.lazy_maps import map_names

_POINT_FIT = ("point_threshold", "point_scale", "point_shape", "point_rate")
_CELL_FIT = ("gpd_threshold", "gpd_scale", "gpd_shape", "peak_count", "record_years")
_LEVELS = {
    "design_wind": ("Design wind", _POINT_FIT),
    "return_level_point_mixed": ("Extreme wind at a point, with cyclones", _POINT_FIT),
    "return_level_point": ("Extreme wind at a point", _POINT_FIT),
    "return_level": ("Extreme wind anywhere in a cell", _CELL_FIT),
}
"""The first that an atlas has is its extreme wind. Each has a name, and the fit behind it."""
_CHARTED = (
    "mean_speed_lower", "mean_speed_upper", "sector_frequency", "direction_share", "day_count",
)  # fmt: skip
GROUPS = {
    "Models": r"comparison-.*",
    "Wind and power": r"(mean|power|weibull|sector|capacity|annual_energy|diurnal_mean).*",
    "Extreme winds": r".*(design|return_level|gpd|gev|point|stable|peak|cyclone|mixed|fit_flag"
    r"|range_flag|_correction|sampling_source|threshold).*",
    "Trends and variability": r".*(trend|annual_(mean|p95)|interannual|variability|mission_step).*",
    "Data and checks": r".*",
}
"""The headings behind "More". A variable goes under the first that its name matches."""
_CONSEQUENCES = {
    "doubtful_cyclones_not_modelled": ", so it may be much too low",
    "doubtful_peaks_missed": ", so it is too low",
}


class Menu:
    def __init__(self, atlas: xr.Dataset) -> None:
        self._atlas, self.names = atlas, map_names(atlas)
        settings = json.loads(atlas.attrs.get("settings", "{}"))
        self.power = power_variable(settings.get("weibull_method", ""))
        self.level = next((name for name in _LEVELS if name in atlas), "design_wind")
        plain = {
            "mean_speed": "Mean wind speed",
            self.power: "Power density",
            "capacity_factor": "Gross capacity factor",
            "annual_energy": "Gross annual energy",
            self.level: _LEVELS[self.level][0],
            "turbine_class": "Turbine class",
            "monthly_mean": "Mean wind by month",
            "monthly_percentile": "Percentiles by month",
            "weibull_scale": "Weibull scale A",
            "weibull_shape": "Weibull shape k",
            "trend_mean": "Trend of the mean wind",
            "observation_count": "Observations",
        }
        self.plain = {name: title for name, title in plain.items() if name in self.names}

    def essential(self) -> list[str]:
        """Return what the short menu and a cell's charts need."""
        limits = (f"{self.level}_lower", f"{self.level}_upper")
        compared = [n for n in self.names if re.fullmatch(r"comparison-.*(?<!-monthly)", n)]
        wanted = [*self.plain, *_CHARTED, *limits, *_LEVELS[self.level][1], *compared]
        return self.with_flags([name for name in wanted if name in self.names])

    def with_flags(self, names: list[str]) -> list[str]:
        return list(dict.fromkeys([*names, *filter(None, map(self._flag, names))]))

    def entry(self, name: str) -> dict[str, Any]:
        """Return all that the scripts say of a variable."""
        array = self._atlas[name]
        meaning = self._spelled_out(array.attrs.get("long_name", name))
        meaning = re.sub(r"^[a-z](?=[a-z-]{2,} )(?!-)", lambda first: first[0].upper(), meaning)
        group = next(group for group, names in GROUPS.items() if re.fullmatch(names, name, re.S))
        return {
            "name": name,
            "title": self.plain.get(name, meaning),
            "group": None if name in self.plain else group,
            "about": f"{meaning}. {array.attrs.get('comment', '')}".strip(),
            "units": words.units_of(array),
            "dims": array.dims[:-2],
            "flag": self._flag(name),
            "meanings": _meanings(array),
        }

    def _flag(self, name: str) -> str | None:
        """Return the flag that hatches a variable. A measure with none of its own can be thin."""
        if name.startswith("return_level_season"):
            flag: str | None = "season_fit_flag"
        else:
            flag = flag_of(name)
        if flag is None and self._atlas.variables[name].dtype.kind == "f":
            flag = "sample_flag"
        return flag if flag in self.names else None

    def _spelled_out(self, text: str) -> str:
        """Turn the names of other variables into words, as in "lower limit of design_wind"."""
        return re.sub(
            r"\w+", lambda m: m[0].replace("_", " ") if m[0] in self.names else m[0], text
        )


def _meanings(array: xr.DataArray) -> list[tuple[int, str]] | None:
    """Return a flag's values with their words, in the order of its key."""
    if "flag_meanings" not in array.attrs:
        return None
    texts = [
        flag_words(meaning).replace("doubtful ", "doubtful: ") + _CONSEQUENCES.get(meaning, "")
        for meaning in array.attrs["flag_meanings"].split()
    ]
    pairs = list(zip(map(int, array.attrs["flag_values"]), texts, strict=True))
    if array.name == "turbine_class":
        lightest_first = ("III", "II", "I", "T", "S")
        return [pair for text in lightest_first for pair in pairs if pair[1] == text]
    return pairs

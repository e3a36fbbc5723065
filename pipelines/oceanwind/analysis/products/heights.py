"""What the products share to reach the recipe's heights."""

from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.products.product import speed
from oceanwind.science.climate.moments import SPEED_UNIT, Counts
from oceanwind.science.resource.profile import (
    REFERENCE_HEIGHT,
    Profile,
    change_height,
    height_table,
)
from oceanwind.science.units import Floats
from oceanwind.settings.recipe import Recipe

NEUTRAL = "Heights other than 10 m follow a neutral profile with Charnock's roughness."

_LEVELS = {
    f"{level}{limit}": f"{level}_at_height{limit}"
    for level in ("return_level", "return_level_point")
    for limit in ("", "_lower", "_upper")
} | {"return_level_point_mixed": "return_level_point_mixed_at_height"}

HEIGHT_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "height": {
        "long_name": "height above the sea surface",
        "standard_name": "height",
        "units": "m",
        "positive": "up",
        "axis": "Z",
    },
    **{new: speed(f"{old} at each height", comment=NEUTRAL) for old, new in _LEVELS.items()},
}


@lru_cache(maxsize=4)
def speed_table(heights: tuple[float, ...], profile: Profile) -> Floats:
    """Return the speed in m/s for each packed 10 m speed (rows) and each height (columns)."""
    return np.stack([height_table(REFERENCE_HEIGHT, height, profile) for height in heights], 1)


@lru_cache(maxsize=4)
def whole_speed_table(heights: tuple[float, ...], profile: Profile) -> Counts:
    """Return `speed_table` in units of `SPEED_UNIT`, whose sums are exact."""
    return np.rint(speed_table(heights, profile) / SPEED_UNIT).astype(np.int64)


def levels_at_heights(
    results: Mapping[Hashable, xr.Variable], recipe: Recipe
) -> dict[Hashable, xr.Variable]:
    """Bring any 10 m return levels among `results` to the recipe's heights.

    The profile keeps the order of speeds, so it carries a level and its limits over exactly.
    """
    lifted: dict[Hashable, xr.Variable] = {}
    for name in (name for name in _LEVELS if name in results):
        level = results[name]
        layers = [
            change_height(level.values, REFERENCE_HEIGHT, height, recipe.profile)
            for height in recipe.heights
        ]
        lifted[_LEVELS[name]] = xr.Variable((*level.dims, "height"), np.stack(layers, -1))
    return lifted

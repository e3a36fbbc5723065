"""What `site` and `station` add to the atlas's extremes: single storms and directions."""

from typing import Any

import numpy as np

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.extremes.cell_maximum import EXTREMES, method_of
from oceanwind.analysis.products.registry import chosen_products
from oceanwind.analysis.sites.results import by_label, label_of
from oceanwind.science.climate.sectors import SECTOR_CENTRES, sector_of
from oceanwind.science.extremes.footprints import GAP_HOURS, measure_storm_hours
from oceanwind.science.extremes.storms import Storms
from oceanwind.science.units import DIRECTION_STEPS, NO_DIRECTION, SPEED_STEPS, Integers, to_text
from oceanwind.settings.recipe import Recipe

LISTED_STORMS = 10
MIN_DIRECTION_SHARE = 0.9
"""If fewer of the strong winds have a direction, the sectors would miss storms."""


def storm_details(cells: Cells, recipe: Recipe) -> dict[str, Any]:
    """Return plain results for the one place in `cells`, if the recipe has extremes."""
    if EXTREMES not in chosen_products(recipe):
        return {}
    return {
        "largest_storms": largest_storms(cells, recipe),
        "return_level_by_direction": levels_by_direction(cells, recipe),
        "storm_hours": storm_hours(cells, recipe),
    }


def largest_storms(cells: Cells, recipe: Recipe) -> list[dict[str, Any]]:
    """Return the highest storm peaks at 10 m, from the top down."""
    storms = cells.storms(method_of(recipe)).of(0)
    times = storms.time[np.argsort(-storms.excess, kind="stable")[:LISTED_STORMS]]
    # Several observations can share a peak's second.
    at_peaks = [np.flatnonzero(cells.time == time) for time in times]
    rows = [own[cells.speed[own].argmax()] for own in at_peaks]
    columns = (cells.time, cells.speed, cells.direction, cells.sensor)
    return [
        {
            "time": to_text(time),
            "speed": speed / SPEED_STEPS,
            "direction": None if direction == NO_DIRECTION else direction / DIRECTION_STEPS,
            "mission": cells.sensors[sensor].label,
        }
        for time, speed, direction, sensor in zip(*(c[rows].tolist() for c in columns), strict=True)
    ]


def sectors_of_storms(cells: Cells, recipe: Recipe) -> Integers | None:
    """Return each observation's sector, or None if too few of the strong winds have one."""
    sector = sector_of(cells.direction, cells.speed)
    strong = cells.speed > cells.record.percentile(recipe.threshold_percentile)
    return sector if strong.any() and np.mean(sector[strong] >= 0) >= MIN_DIRECTION_SHARE else None


def levels_by_direction(cells: Cells, recipe: Recipe) -> dict[str, Any] | None:
    """Return the paper's fit to each sector's winds, or None if directions are lacking."""
    record, method = cells.record, method_of(recipe)
    if (sector := sectors_of_storms(cells, recipe)) is None:
        return None
    extent = record.part(sector >= 0).extent(method)
    result = {}
    for k, centre in enumerate(SECTOR_CENTRES.tolist()):
        storms = Storms.of(record.part(sector == k), method, extent)
        levels, flag = storms.levels(np.array(recipe.return_periods), method)
        named = zip(("level", "lower", "upper"), levels.tolist(), strict=True)
        result[label_of(centre)] = {
            **{name: by_label(recipe.return_periods, values) for name, values in named},
            "peak_count": storms.excess.size,
            "fit_flag": flag.value,
        }
    return result


def storm_hours(cells: Cells, recipe: Recipe) -> dict[str, float | None] | None:
    """Return what an hourly record gives for the setting `storm_hours`, and None for any other."""
    hours = measure_storm_hours(cells.footprints(slice(None)), method_of(recipe).separation)
    return None if np.isnan(hours).any() else by_label(GAP_HOURS, hours.round(2).tolist())

"""What `site` and `station` add to the atlas's extremes: single storms, directions and plots."""

from typing import Any

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.science.footprints import GAP_HOURS, measure_storm_hours
from oceanwind.science.sectors import SECTOR_CENTRES, sector_of
from oceanwind.science.storms import Storms, storm_rows
from oceanwind.science.units import DIRECTION_STEPS, NO_DIRECTION, SPEED_STEPS, to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.stages.place_results import label_of
from oceanwind.stages.products.cells import Cells
from oceanwind.stages.products.extremes import EXTREMES, method_of
from oceanwind.stages.products.per_cell import Cell
from oceanwind.stages.products.registry import chosen_products
from oceanwind.storage.places import Location, Place

LISTED_STORMS = 10
MIN_DIRECTION_SHARE = 0.9
"""If fewer of the strong winds have a direction, the sectors would miss storms."""

_PLOT_FORMATS = ("png", "svg", "pdf")


def storm_details(
    cells: Cells, recipe: Recipe, plot: Place | None, title: str
) -> tuple[dict[str, Any], list[str]]:
    """Return plain results and notices for the one place in `cells`, and draw any `plot`."""
    details: dict[str, Any] = {}
    if EXTREMES in chosen_products(recipe):
        details["largest_storms"] = largest_storms(cells, recipe)
        details["return_level_by_direction"] = levels_by_direction(cells, recipe)
        details["storm_hours"] = storm_hours(cells, recipe)
    if plot and not _draw(plot, title, cells, recipe):
        return details | {"plot": None}, [f"There is no fit to draw, so {plot} was not written."]
    return details | {"plot": plot and str(plot)}, []


def largest_storms(cells: Cells, recipe: Recipe) -> list[dict[str, Any]]:
    """Return the highest storm peaks at 10 m, from the top down."""
    rows = storm_rows(_only(cells).record, method_of(recipe))
    rows = rows[np.argsort(-cells.speed[rows].astype(int), kind="stable")][:LISTED_STORMS]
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


def levels_by_direction(cells: Cells, recipe: Recipe) -> dict[str, Any] | None:
    """Return the paper's fit to each sector's winds, or None if directions are lacking."""
    record, method = _only(cells).record, method_of(recipe)
    sector = sector_of(cells.direction, cells.speed)
    strong = record.speed > record.percentile(method.threshold_percentile)
    if not strong.any() or np.mean(sector[strong] >= 0) < MIN_DIRECTION_SHARE:
        return None
    years, missing_months = record.part(sector >= 0).extent(method)
    result = {}
    for k, centre in enumerate(SECTOR_CENTRES.tolist()):
        storms = Storms.of(record.part(sector == k), method, years)
        levels, flag = storms.levels(np.array(recipe.return_periods), method, missing_months)
        named = zip(("level", "lower", "upper"), levels.tolist(), strict=True)
        result[label_of(centre)] = {
            **{name: _by_label(recipe.return_periods, values) for name, values in named},
            "peak_count": storms.excess.size,
            "fit_flag": flag.value,
        }
    return result


def storm_hours(cells: Cells, recipe: Recipe) -> dict[str, float | None] | None:
    """Return what an hourly record gives for the setting `storm_hours`, and None for any other."""
    hours = measure_storm_hours(_only(cells).footprints, method_of(recipe).separation)
    return None if np.isnan(hours).any() else _by_label(GAP_HOURS, hours.round(2).tolist())


def plot_target(location: Location | None) -> Place | None:
    """Return where to draw, refusing before any work a picture that could not be written."""
    target = Place.at(location) if location else None
    if target and _suffix(target) not in _PLOT_FORMATS:
        raise OceanwindError(f"--plot cannot write {target}. End its name in .png, .svg or .pdf.")
    return target


def _suffix(target: Place) -> str:
    return target.name.rpartition(".")[2].lower()


def _draw(target: Place, title: str, cells: Cells, recipe: Recipe) -> bool:
    # Matplotlib takes longer to import than a site takes to compute.
    from oceanwind.reporting.fit_checks import draw_fit_checks

    record, method = _only(cells).record, method_of(recipe)
    if np.isnan(Storms.of(record, method).likeliest(method).shape):
        return False
    period, storms = recipe.return_periods[-1], largest_storms(cells, recipe)
    target.write(draw_fit_checks(title, record, method, period, storms, _suffix(target)))
    return True


def _only(cells: Cells) -> Cell:
    return Cell(cells, slice(None), cells.start["lat"].item(), cells.start["lon"].item())


def _by_label(labels: tuple[float, ...], values: list[float]) -> dict[str, float | None]:
    return {
        label_of(label): None if np.isnan(value) else value
        for label, value in zip(labels, values, strict=True)
    }

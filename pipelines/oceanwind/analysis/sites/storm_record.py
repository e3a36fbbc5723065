"""What a local hourly record says of how long storms last, and of their tail."""

import numpy as np

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.extremes.cell_maximum import method_of
from oceanwind.analysis.products.extremes.point import fit_cell_points
from oceanwind.analysis.sites.stations import station_cells
from oceanwind.errors import OceanwindError
from oceanwind.inputs.stations.loading import load_stations
from oceanwind.science.extremes.footprints import GAP_HOURS, measure_storm_hours
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions

_PRIOR = ("point_shape_centre", "point_shape_spread")
_ELSEWHERE = 0.03
"""The standard deviation by which another place's or a model's shape differs from a cell's."""


def with_storm_record(recipe: Recipe) -> Recipe:
    """Read the recipe's `storm_record`, unless its storm hours are already given."""
    if recipe.storm_record is None or recipe.storm_hours != "records":
        return recipe
    # Neither result depends on the height, or on the period of the satellites.
    options = StationOptions(fallback_height=REFERENCE_HEIGHT)
    whole = recipe.model_copy(update={"start": None, "end": None})
    [record], _ = load_stations([recipe.storm_record], whole, options, as_one=True)
    if local := with_storms_of(station_cells(record, record.surface), record.name, recipe):
        return local
    raise OceanwindError(
        f"{record.name} cannot tell how long storms last. As --storm-record, give a record with a "
        f"value every hour for at least {max(recipe.min_years, 3):g} years."
    )


def with_storms_of(cells: Cells, name: str, recipe: Recipe) -> Recipe | None:
    """Return the recipe with the storms of one place, or None unless that is hourly for years."""
    hours = measure_storm_hours(cells.footprints(slice(None)), method_of(recipe).separation)
    usual = recipe.model_copy(update={key: Recipe.model_fields[key].default for key in _PRIOR})
    fits = fit_cell_points(cells, usual, np.array(recipe.return_periods)).fits
    if np.isnan(hours).any() or not fits.shape.size:
        return None
    prior = fits.shape.item(), float(np.hypot(fits.shape_error.item(), _ELSEWHERE))
    return recipe.model_copy(
        update={
            "storm_record": name,
            "storm_hours": tuple(hours.round(2).clip(1, GAP_HOURS).tolist()),
            **{key: round(value, 3) for key, value in zip(_PRIOR, prior, strict=True)},
        }
    )

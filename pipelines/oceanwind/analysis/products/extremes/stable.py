"""Return levels whose shape is penalised and shared with neighbouring cells."""

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cell, Cells, Values, missing
from oceanwind.analysis.products.extremes.cell_maximum import PERIOD_ATTRIBUTES, method_of
from oceanwind.analysis.products.product import Product, number, speed
from oceanwind.science.extremes.shared_shape import share_shape
from oceanwind.science.extremes.tails import SHAPES, growth, shape_profile
from oceanwind.settings.recipe import Recipe

_SUMMARY = {
    "_costs": missing(_shape=SHAPES.size),
    "_scales": missing(_shape=SHAPES.size),
    "_threshold": np.nan,
    "_rate": np.nan,
}


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    method = method_of(recipe)

    def analyse(cell: Cell) -> Values:
        storms = cell.storms(method)
        if not storms.suffice(method):
            return {}
        scales, costs = shape_profile(storms.excess, SHAPES)
        values = (costs - costs.min(), scales, storms.threshold, storms.excess.size / storms.years)
        return dict(zip(_SUMMARY, values, strict=True))

    return cells.apply_each(analyse, _SUMMARY, least=method.min_peaks)


def _finish(whole: xr.Dataset, recipe: Recipe) -> xr.Dataset:
    costs, scales, threshold, rate = (
        whole[name].transpose(..., "lat", "lon").values for name in _SUMMARY
    )
    wraps = whole.sizes["lon"] == round(360 / recipe.resolution)
    scale, shape, sharing = share_shape(
        costs, scales, recipe.stable_neighbours, recipe.stable_shape_spread, wraps
    )
    periods = np.array(recipe.return_periods)
    level = threshold + scale * growth(shape, periods[:, None, None] * rate)
    place = ("lat", "lon")
    return xr.Dataset(
        {
            "return_level_stable": (("return_period", *place), level),
            "stable_scale": (place, scale),
            "stable_shape": (place, shape),
            "stable_cell_count": (place, np.rint(sharing).astype(np.int32)),
        },
        {"lat": whole["lat"], "lon": whole["lon"], "return_period": periods},
    )


STABLE = Product(
    "stable",
    _compute,
    {
        "return_level_stable": speed(
            "return level of the cell, with a shape that is penalised and shared with neighbours",
            ancillary_variables="stable_cell_count",
        ),
        "stable_scale": speed("Pareto scale of the cell's own peaks, given the stable shape"),
        "stable_shape": number("Pareto shape, penalised and shared with neighbours"),
        "stable_cell_count": number("number of cells whose peaks set the stable shape"),
        **PERIOD_ATTRIBUTES,
    },
    finish=_finish,
    finish_needs=tuple(_SUMMARY),
)

"""The atlas's variables for a buoy, a mast or a lidar."""

from collections import defaultdict

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import compute_products
from oceanwind.inputs.stations.records import Level, StationRecord
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.settings.recipe import Recipe


def with_measured_heights(recipe: Recipe, record: StationRecord) -> Recipe:
    """Add the height of each sensor that has never been moved."""
    measured = {level.usual_height for level in record.levels if not np.ptp(level.height)}
    return recipe.model_copy(update={"heights": tuple(sorted({*recipe.heights, *measured}))})


def station_cells(record: StationRecord, level: Level) -> Cells:
    position = (np.nan, np.nan) if record.lat is None else (record.lat, record.lon or 0.0)
    return Cells.single(*position, level.observations(), [record.sensor])


def station_products(record: StationRecord, surface_cells: Cells, recipe: Recipe) -> xr.Dataset:
    """Compute the variables, taking those at each height from the sensor nearest to it.

    The kernels start from 10 m, and the profile that brought a sensor's speeds down takes them up
    again, so at its own height they are the measured ones.
    """
    heights: dict[int, list[float]] = defaultdict(list)
    for height in recipe.heights:
        nearest = record.nearest(height)
        heights[next(i for i, level in enumerate(record.levels) if level is nearest)].append(height)
    parts = []
    for index, own in sorted(heights.items(), key=lambda pair: REFERENCE_HEIGHT not in pair[1]):
        level = record.levels[index]
        cells = surface_cells if level is record.surface else station_cells(record, level)
        needed = recipe.model_copy(update={"heights": tuple(sorted({REFERENCE_HEIGHT, *own}))})
        computed = compute_products(cells, needed)
        if "height" not in computed.dims or len(heights) == 1:
            return computed
        parts.append(computed.sel(height=[h for h in own if h in computed["height"].values]))
    surface = parts[0]
    layered = [name for name, array in surface.items() if "height" in array.dims]
    axes = {dim: surface[dim] for dim in surface.dims if dim not in ("lat", "lon", "height")}
    layers = [part.reindex(axes)[layered] for part in parts]
    stacked = xr.concat(layers, "height", data_vars="all", join="exact").sortby("height")
    return surface.drop_dims("height").assign(stacked)[list(surface)]

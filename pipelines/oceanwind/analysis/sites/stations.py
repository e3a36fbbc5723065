"""The atlas's variables for a buoy, a mast or a lidar."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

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
    cells = Cells.single(*position, level.observations(), [record.sensor])
    return replace(cells, sensor_height=level.usual_height)


def cells_by_height(record: StationRecord, recipe: Recipe) -> dict[float, Cells]:
    """Return for each of the recipe's heights the cell of the sensor nearest to it."""
    nearest = {height: record.nearest(height) for height in recipe.heights}
    levels = {id(level): level for level in nearest.values()}
    cells = {key: station_cells(record, level) for key, level in levels.items()}
    return {height: cells[id(level)] for height, level in nearest.items()}


def station_products(cells_at: Mapping[float, Cells], recipe: Recipe) -> xr.Dataset:
    """Compute the variables, taking those at each height from its own cell.

    The kernels start from 10 m, and the profile that brought a sensor's speeds down takes them up
    again, so at its own height they are the measured ones.
    """
    heights: dict[int, list[float]] = defaultdict(list)
    for height, cells in cells_at.items():
        heights[id(cells)].append(height)
    parts = []
    for own in sorted(heights.values(), key=lambda own: REFERENCE_HEIGHT not in own):
        needed = recipe.model_copy(update={"heights": tuple(sorted({REFERENCE_HEIGHT, *own}))})
        computed = compute_products(cells_at[own[0]], needed)
        if "height" not in computed.dims or len(heights) == 1:
            return computed
        parts.append(computed.sel(height=[h for h in own if h in computed["height"].values]))
    surface = parts[0]
    layered = [name for name, array in surface.items() if "height" in array.dims]
    axes = {dim: surface[dim] for dim in surface.dims if dim not in ("lat", "lon", "height")}
    layers = [part.reindex(axes)[layered] for part in parts]
    stacked = xr.concat(layers, "height", data_vars="all", join="exact").sortby("height")
    # One flag speaks for all heights, so any sensor's doubt is the station's.
    flags = {
        name: next((part[name] for part in parts if part[name].item()), surface[name])
        for name in ("design_flag", "sample_flag")
        if name in surface
    }
    return surface.drop_dims("height").assign(stacked).assign(flags)[list(surface)]

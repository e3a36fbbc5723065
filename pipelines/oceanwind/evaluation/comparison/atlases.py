"""Comparing two atlases, percentiles and extremes included."""

import json
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.selection.provenance import recipe_of
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.comparison.maps import covered
from oceanwind.evaluation.comparison.scores import errors
from oceanwind.inputs.catalog.sources import Source
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.geometry.meshes import Rectilinear
from oceanwind.science.geometry.regridding import cell_areas, overlaps
from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_maps import open_zarr
from oceanwind.storage.published.zarr_parts import CONSOLIDATED

_STATISTICS = (
    "mean_speed", "monthly_percentile", "return_level", "return_level_point", "weibull_scale",
    "weibull_shape", "power_density",
)  # fmt: skip


def atlas_at(source: Source) -> Location | None:
    """Return the atlas that a location is or holds, if any."""
    location = source.locations[0]
    if (
        source.metadata
        or "*" in location.url
        or location.name.lower().endswith((".nc", ".nc4", ".gz"))
    ):
        return None
    try:
        if (location / CONSOLIDATED).exists():
            attrs = json.loads((location / CONSOLIDATED).read())["metadata"][".zattrs"]
            return location if "accounts" in attrs and "oceanwind_format" in attrs else None
        output = Output(location)
        if not (output.catalog.exists() and b"oceanwind:" in output.catalog.read()):
            return None
    except (StorageError, ValueError, LookupError):
        # Opening it as a model will give the cause.
        return None
    return output.product("atlas")


def grid_of(atlas: xr.Dataset) -> Grid:
    lat, lon = atlas["lat_bounds"].values, atlas["lon_bounds"].values
    return Grid.covering(lon[0, 0], lat[0, 0], lon[-1, 1], lat[-1, 1], lat[0, 1] - lat[0, 0])


def atlas_differences(
    task: tuple[Location, Location, float],
) -> tuple[xr.Dataset, dict[str, Any], list[str]]:
    """Return the maps of the first atlas minus the second, their scores, and notices."""
    ours, theirs = (open_zarr(location) for location in task[:2])
    height, grid, other = task[2], grid_of(ours), grid_of(theirs)
    for location, atlas in zip(task[:2], (ours, theirs), strict=True):
        if "mean_speed" not in atlas or height not in atlas["height"].values:
            raise OceanwindError(
                f"{location} has no mean speed at {height:g} m. Make it with that height and the "
                "product climatology."
            )
    mesh = Rectilinear(other.lat, other.lon, other.resolution)
    cells, areas = overlaps(mesh, (slice(0, other.rows), slice(0, other.columns)), grid)

    def summed(values: np.ndarray) -> np.ndarray:
        flat = values.reshape(-1, other.rows * other.columns)
        result = np.zeros((len(flat), grid.rows * grid.columns))
        result[:, cells] = (areas @ flat.T.astype(np.float64)).T
        return result.reshape(*values.shape[:-2], *grid.shape)

    def both(name: str) -> tuple[xr.DataArray, xr.DataArray]:
        one, two = xr.align(ours[name], theirs[name], exclude=["lat", "lon"])
        values = two.values
        with np.errstate(invalid="ignore"):
            mean = summed(np.nan_to_num(values)) / summed(np.isfinite(values))
        return one.load(), one.copy(data=mean)

    means = [each.sel(height=height, drop=True) for each in both("mean_speed")]
    coverage = summed(np.ones(other.shape)) / cell_areas(grid)
    common = (means[0] - means[1]).notnull().values
    if not common.any():
        raise OceanwindError(
            f"There is no common area: no cell has data in both {task[0]} and {task[1]}."
        )
    compared, notices = covered(common, coverage)
    monthly = [each if height == 10 else each * np.nan for each in both("monthly_mean")]
    maps = xr.Dataset()
    for prefix, (one, two) in {"": means, "monthly_": monthly}.items():
        found = {"satellite_mean": one, "model_mean": two, "difference": one - two}
        maps = maps.assign({prefix + name: each.where(compared) for name, each in found.items()})
    maps["observation_count"] = ours["observation_count"].load() * compared
    maps["model_coverage"] = (("lat", "lon"), np.minimum(coverage, 1))
    statistics = {}
    for name in (name for name in _STATISTICS if name in ours and name in theirs):
        one, two = both(name)
        # Each variable keeps all of this atlas's labels, so that they can share one dataset.
        difference = (one - two).where(compared).reindex_like(ours[name])
        about = f"{ours[name].attrs['long_name']}: this atlas minus the other"
        difference.attrs = {"long_name": about, "units": ours[name].attrs["units"]}
        maps[f"{name}_difference"] = difference
        statistics[name] = list(_by_label(difference))
    extra = {"statistics": statistics, "attrs": theirs.attrs}
    return maps, extra, [*notices, *_notices(ours, theirs, grid, other)]


def _by_label(difference: xr.DataArray) -> Iterator[dict[str, Any]]:
    dims = [str(dim) for dim in difference.dims[:-2]]
    for labels in product(*(difference[dim].values.tolist() for dim in dims)):
        where = dict(zip(dims, labels, strict=True))
        yield where | errors(difference.sel(where))


def _notices(ours: xr.Dataset, theirs: xr.Dataset, grid: Grid, other: Grid) -> Iterator[str]:
    periods = [
        " to ".join(atlas.attrs[f"time_coverage_{end}"][:7] for end in ("start", "end"))
        for atlas in (ours, theirs)
    ]
    if periods[0] != periods[1]:
        yield (
            f"The atlases cover different periods, {periods[0]} and {periods[1]}. For a common "
            "one, make each again with `oceanwind atlas --start --end`."
        )
    if grid.divisions != other.divisions:
        yield (
            f"The other atlas was regridded from {other.resolution:g} degrees. Percentiles and "
            "return levels depend on the size of the cell, so compare those at one resolution."
        )
    settings = [recipe_of(atlas.attrs).model_dump() for atlas in (ours, theirs)]
    choices = {"bbox", "start", "end", "missions", "resolution", "products", "quality"}
    unlike = [key for key, own in settings[0].items() if settings[1].get(key) != own]
    if unlike := sorted(set(unlike) - choices):
        yield f"The atlases were made with different settings: {', '.join(unlike)}."

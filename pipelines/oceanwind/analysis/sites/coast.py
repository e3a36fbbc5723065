"""An atlas's values at coastal points, each from the nearest cell with data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.errors import OceanwindError
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.readers.auxiliary.points import MAX_POINTS_BYTES, Points, read_points
from oceanwind.science.geometry.great_circle import EARTH_RADIUS_KM
from oceanwind.science.geometry.nearest import nearest
from oceanwind.science.geometry.shoreline import shore_points
from oceanwind.storage.exports import point_files
from oceanwind.storage.exports.maps import format_of, marks_left_out
from oceanwind.storage.exports.netcdf import write_netcdf
from oceanwind.storage.exports.point_files import NO_CELL
from oceanwind.storage.locations.location import Location, read_small_file
from oceanwind.storage.locations.staging import staged
from oceanwind.storage.published.atlases import is_synthetic, open_wind_atlas
from oceanwind.storage.published.georeference import without_georeference
from oceanwind.storage.published.lazy_maps import band_names, chosen_maps, edges, load, values_at
from oceanwind.storage.published.output import Output

MAX_VALUES = 200_000_000
"""The most points times layers, all of which are held in memory."""

KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
_FEW_OBSERVATIONS = 100
_GIVE_POINTS = "Give your own with --points, or lower --spacing-km to reach small islands."
_FORMATS = {
    ".csv": "csv",
    ".geojson": "geojson",
    ".json": "geojson",
    ".nc": "netcdf",
    ".zarr": "zarr",
}


def export_points(
    output: Output,
    target: Location,
    *,
    points: Location | None,
    max_distance_km: float | None,
    min_count: int,
    spacing_km: float | None,
    variables: str | Sequence[str] | None,
) -> dict[str, Any]:
    """Write the atlas's values at the points in a file, or else at points along its shores."""
    kind = format_of(target, _FORMATS)
    _check(max_distance_km, min_count, spacing_km, points)
    maps = open_wind_atlas(output)
    names = list(dict.fromkeys(["observation_count", *chosen_maps(maps, variables)]))
    if points is None:
        places = along_shores(maps, spacing_km or 50.0)
        if not places.lat.size:
            raise OceanwindError(f"The atlas has no shore to put points on. {_GIVE_POINTS}")
    else:
        if points == target:
            raise OceanwindError(f"{points} holds the points. Give another --out, to keep it.")
        places = read_points(read_small_file(points, MAX_POINTS_BYTES), str(points))
    values = at_points(maps, names, places, max_distance_km, min_count)
    if kind == "zarr":
        point_files.write_zarr(target, point_files.with_user_columns(places, values))
    else:
        with staged(target) as path:
            if kind == "netcdf":
                write_netcdf(path, point_files.with_user_columns(places, values))
            else:
                write = point_files.write_csv if kind == "csv" else point_files.write_geojson
                write(path, places, values)
    return {
        "file": str(target),
        "format": kind,
        "points": places.lat.size,
        "matched": int(values["cell_lat"].count()),
        "max_distance_km": values.attrs["max_distance_km"],
        "synthetic": is_synthetic(maps),
        "notices": [*places.notices, *_notices(values), *marks_left_out(maps, names)],
    }


def along_shores(atlas: xr.Dataset, spacing_km: float) -> Points:
    """Return points at even steps along the shores inside the atlas."""
    lat, lon = edges(atlas, "lat"), edges(atlas, "lon")
    lat, lon = shore_points(coast_distance(), (lon[0], lat[0], lon[-1], lat[-1]), spacing_km)
    return Points(lat.round(4), ((lon + 180) % 360 - 180).round(4))


def at_points(
    atlas: xr.Dataset,
    names: Sequence[str],
    points: Points,
    limit_km: float | None = None,
    min_count: int = 1,
) -> xr.Dataset:
    """Return the named variables with a `point` dimension in place of `lat` and `lon`."""
    width = sum(len(band_names(atlas[name])) for name in names)
    if points.lat.size * width > MAX_VALUES:
        raise OceanwindError(
            f"{points.lat.size:,} points with {width} values each exceed the limit of "
            f"{MAX_VALUES:,} values. Choose some with --variables, or give fewer points."
        )
    if limit_km is None:
        limit_km = max(100, round(1.5 * np.diff(edges(atlas, "lat"))[0] * KM_PER_DEGREE))
    cells = np.flatnonzero(load(atlas["observation_count"].data) >= min_count)
    if not cells.size:
        raise OceanwindError(f"No cell has {min_count:,} observations. Lower --min-count.")
    rows, columns = np.divmod(cells, atlas.sizes["lon"])
    lat, lon = atlas["lat"].values[rows], atlas["lon"].values[columns]
    index, distance = nearest(points.lat, points.lon, lat, lon)
    near = distance <= limit_km

    def per_point(values: Any, long_name: str, units: str, **more: str) -> tuple[str, Any, Any]:
        return "point", values, {"long_name": long_name, "units": units, **more}

    centre = "of the centre of the cell that gave the values"
    result = xr.Dataset(
        {
            "distance_km": per_point(
                distance.round(3), "distance to the centre of the nearest cell with data", "km"
            ),
            "cell_lat": per_point(
                np.where(near, lat[index], np.nan), f"latitude {centre}", "degree"
            ),
            "cell_lon": per_point(
                np.where(near, lon[index], np.nan), f"longitude {centre}", "degree"
            ),
        },
        {
            "lat": per_point(points.lat, "latitude", "degrees_north", standard_name="latitude"),
            "lon": per_point(points.lon, "longitude", "degrees_east", standard_name="longitude"),
        },
        atlas.attrs | {"max_distance_km": float(limit_km), "min_count": min_count},
    )
    for name in names:
        array = atlas[name]
        dims = array.dims[:-2]
        fill = np.nan if array.dtype.kind == "f" else NO_CELL
        values = np.full((*array.shape[:-2], near.size), fill, array.dtype)
        values[..., near] = values_at(array, cells[index[near]])
        attrs = without_georeference(array.attrs)
        result[name] = xr.Variable((*dims, "point"), values, attrs, {"_FillValue": fill})
        result.coords.update({dim: (dim, atlas[dim].values, atlas[dim].attrs) for dim in dims})
    return result


def _check(limit: float | None, count: int, spacing: float | None, points: Location | None) -> None:
    if limit is not None and not 0 < limit < np.inf:
        raise OceanwindError(f"--max-distance-km is {limit:g}. Give a distance above 0.")
    if count < 1:
        raise OceanwindError(f"--min-count is {count}. Give at least 1.")
    if spacing is not None and not 5 <= spacing <= 1000:
        raise OceanwindError(f"--spacing-km is {spacing:g}. Give a step from 5 to 1000 km.")
    if spacing is not None and points is not None:
        raise OceanwindError("--spacing-km is for points along the shore. Drop it, or --points.")


def _notices(values: xr.Dataset) -> list[str]:
    near, total = values["cell_lat"].notnull().values, values.sizes["point"]
    notices = []
    if not near.all():
        notices.append(
            f"{total - near.sum():,} of {total:,} points are left empty: no cell with data lies "
            f"within {values.attrs['max_distance_km']:g} km. The nearest of them is "
            f"{values['distance_km'].values[~near].min():,.0f} km from one (--max-distance-km)."
        )
    if thin := int((near & (values["observation_count"].values < _FEW_OBSERVATIONS)).sum()):
        notices.append(
            f"{thin:,} of {total:,} points take their values from a cell with under "
            f"{_FEW_OBSERVATIONS} observations. Raise --min-count to pass over such cells."
        )
    if "return_level" in values and (
        unfitted := (near & values["return_level"].isnull().all("return_period").values).sum()
    ):
        notices.append(
            f"{unfitted:,} of {total:,} points have no return level, because their cell has no "
            "fit (see fit_flag)."
        )
    return notices

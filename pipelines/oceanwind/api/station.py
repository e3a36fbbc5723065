"""The wind climate, energy and extremes of a buoy, a mast or a lidar."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import chosen_products, compute_products
from oceanwind.analysis.sites.results import (
    check_exports,
    label_of,
    plain_results,
    time_texts,
    write_tab,
)
from oceanwind.analysis.sites.storm_details import storm_details
from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.stations.loading import load_stations
from oceanwind.inputs.stations.records import Level, StationRecord
from oceanwind.reporting.site_plot import draw_plot, plot_target
from oceanwind.science.climate.sectors import sector_of
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height
from oceanwind.science.units import to_text
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions
from oceanwind.storage.exports.spreadsheet import csv_bytes
from oceanwind.storage.locations.location import Location, LocationLike


def station(
    *files: SourcesLike,
    height: float | None = None,
    fallback_height: float | None = None,
    lat: float | None = None,
    lon: float | None = None,
    column: str | Sequence[str] | None = None,
    direction_column: str | None = None,
    time_column: str | None = None,
    date_order: str | None = None,
    utc_offset: float | None = None,
    station_table: LocationLike | None = None,
    recipe: RecipeLike | None = None,
    csv: LocationLike | None = None,
    tab: LocationLike | None = None,
    tab_height: float = 100.0,
    plot: LocationLike | None = None,
    catalog: Catalogs = None,
    source_options: Mapping[str, Any] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Return every variable of the atlas for one station's record.

    `files` are files, folders, globs or URLs, or an id such as `ndbc:46001:1985-2018`. `height` is
    the sensor's, and `heights`, like any other setting of the recipe, is for the results. Unless
    it is given, the measured heights are among them. `csv` and `tab` name files for the clean
    record and for the WAsP wind climate at `tab_height`, and
    `plot` one for the checks of the extremes.
    """
    method = load_recipe(recipe, **settings)
    chosen_products(method)
    options = StationOptions.of(
        height=height, fallback_height=fallback_height, lat=lat, lon=lon, column=column,
        direction_column=direction_column, time_column=time_column, date_order=date_order,
        utc_offset=utc_offset,
    )  # fmt: skip
    exports = [Location.at(path) if path else None for path in (csv, tab)]
    check_exports(exports[0], exports[1], tab_height)
    picture = plot_target(plot)
    (record,), notices = load_stations(
        files, method, options,
        station_table=station_table, catalog=catalog, source_options=source_options, as_one=True,
    )  # fmt: skip
    if settings.get("heights") is None:
        measured = {level.usual_height for level in record.levels if not np.ptp(level.height)}
        method = method.model_copy(update={"heights": tuple(sorted({*method.heights, *measured}))})
    results, warnings = plain_results(station_products(record, method), method)
    if record.lat is None and "diurnal_mean" in results:
        warnings.append("The daily cycle needs the station's position. Give --lat and --lon.")
    warnings += _export(record, method, exports[0], exports[1], tab_height)
    cells = Cells.single(0, 0, record.surface.observations(), [record.sensor])
    drawn, undrawn = draw_plot(picture, record.name, cells, method)
    surface = _summary(record.surface)
    return {
        "station": record.name,
        "lat": record.lat,
        "lon": record.lon,
        "files": len(record.files),
        **{key: surface[key] for key in ("start", "end", "count", "dropped")},
        "measured": {label_of(level.usual_height): _summary(level) for level in record.levels},
        **results,
        **storm_details(cells, method),
        "plot": drawn,
        "csv": exports[0] and str(exports[0]),
        "tab": exports[1] and str(exports[1]),
        "notices": notices + warnings + undrawn,
    }


def station_products(record: StationRecord, recipe: Recipe) -> xr.Dataset:
    """Compute the variables, taking those at each height from the sensor nearest to it.

    The kernels start from 10 m, and the profile that brought a sensor's speeds down takes them up
    again, so at its own height they are the measured ones.
    """
    heights: dict[int, list[float]] = defaultdict(list)
    for height in recipe.heights:
        nearest = record.nearest(height)
        heights[next(i for i, level in enumerate(record.levels) if level is nearest)].append(height)
    position = (np.nan, np.nan) if record.lat is None else (record.lat, record.lon or 0.0)
    parts = []
    for index, own in sorted(heights.items(), key=lambda pair: REFERENCE_HEIGHT not in pair[1]):
        cells = Cells.single(*position, record.levels[index].observations(), [record.sensor])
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


def _summary(level: Level) -> dict[str, Any]:
    heights, counts = np.unique(level.height, return_counts=True)
    return {
        "column": level.column,
        "start": to_text(level.time[0]),
        "end": to_text(level.time[-1]),
        "count": level.time.size,
        "mean_speed": float(level.speed.mean()),
        "max_speed": float(level.speed.max()),
        "heights": dict(zip(map(label_of, heights.tolist()), counts.tolist(), strict=True)),
        "dropped": level.dropped,
        "spikes": {to_text(time): speed for time, speed in level.spikes},
    }


def _export(
    record: StationRecord, recipe: Recipe, csv: Location | None, tab: Location | None, height: float
) -> list[str]:
    for target in {str(csv), str(tab)} & set(record.files):
        raise OceanwindError(f"{target} is one of the station's files. Export under another name.")
    if tab and (record.lat is None or record.lon is None):
        raise OceanwindError("A .tab file states the station's position. Give --lat and --lon.")
    if csv:
        header = ("time", "lat", "lon", "height", "speed", "direction", "equivalent_10m")
        csv.write(csv_bytes(header, (row for level in record.levels for row in _rows(level))))
    if not tab:
        return []
    level = record.nearest(height)
    packed = level.observations()
    speed = change_height(level.speed_10m, REFERENCE_HEIGHT, height, recipe.profile)
    title = f"{record.name}, {to_text(level.time[0])[:10]} to {to_text(level.time[-1])[:10]}"
    position = (record.lat or 0.0, record.lon or 0.0, height)
    return write_tab(tab, title, position, speed, sector_of(packed.direction, packed.speed))


def _rows(level: Level) -> Iterator[tuple[Any, ...]]:
    numbers = (level.lat, level.lon, level.height, level.speed, level.direction, level.speed_10m)
    return zip(time_texts(level.time), *(each.round(4).tolist() for each in numbers), strict=True)

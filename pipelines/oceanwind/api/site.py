"""The wind climate, energy and extremes of one place, from an output's observations."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from oceanwind.analysis.products.registry import chosen_products, compute_products
from oceanwind.analysis.sites.results import (
    check_exports,
    label_of,
    plain_results,
    time_texts,
    write_tab,
)
from oceanwind.analysis.sites.series import SiteSeries, load_site, site_recipe
from oceanwind.analysis.sites.storm_details import storm_details
from oceanwind.errors import OceanwindError
from oceanwind.reporting.site_plot import draw_plot, plot_target
from oceanwind.science.climate.sectors import sector_of
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, height_table
from oceanwind.science.units import DIRECTION_STEPS, NO_DIRECTION, to_text
from oceanwind.settings.loading import RecipeLike
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import Position
from oceanwind.storage.exports.spreadsheet import csv_bytes
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output

_ROWS_AT_ONCE = 100_000


def site(
    out: LocationLike,
    *,
    lat: float,
    lon: float,
    method: str | None = None,
    radius_km: float | None = None,
    recipe: RecipeLike | None = None,
    csv: LocationLike | None = None,
    tab: LocationLike | None = None,
    tab_height: float = 100.0,
    plot: LocationLike | None = None,
    storage_options: Mapping[str, Any] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Return every variable of the atlas for one place, reading only that place's observations.

    `method` is `nearest`, `four` or `radius`, and `radius_km` implies the last. Without `recipe`,
    that of the latest atlas in `out` is used, and further keywords override its settings. `csv`
    and `tab` name files for the time series and for the WAsP wind climate at `tab_height`, and
    `plot` one for the checks of the extremes.
    """
    place = Position.of(lat=lat, lon=lon)
    if place.lat is None or place.lon is None:
        raise OceanwindError("A site needs a position. Give --lat and --lon.")
    if radius_km is not None and (method := method or "radius").strip().lower() != "radius":
        raise OceanwindError(f"--radius-km does not go with --method {method}. Leave one out.")
    exports = [Location.at(path) if path else None for path in (csv, tab)]
    check_exports(exports[0], exports[1], tab_height)
    picture = plot_target(plot)
    store = ObservationStore.open(Output.at(out, storage_options))
    chosen, notices = site_recipe(
        store, recipe, {"site_method": method, "site_radius_km": radius_km, **settings}
    )
    chosen_products(chosen)
    series = load_site(store, place.lat, place.lon, chosen)
    results, warnings = plain_results(compute_products(series.cells(), chosen), chosen)
    if exports[0]:
        exports[0].write(csv_bytes(*_time_series(series, chosen)))
    if exports[1]:
        warnings += _write_tab(exports[1], series, chosen, tab_height)
    title = f"{'SYNTHETIC winds' if series.synthetic else 'Winds'} at {lat}, {lon}"
    drawn, undrawn = draw_plot(picture, title, series.cells(), chosen)
    grid, time = series.grid, series.observations.time
    return {
        "out": str(store.output.location),
        "lat": place.lat,
        "lon": place.lon,
        "method": chosen.site_method,
        "radius_km": None if grid else chosen.site_radius_km,
        "bbox": grid and [float(e[i]) for i in (0, -1) for e in (grid.lon_edges, grid.lat_edges)],
        "start": to_text(time[0]),
        "end": to_text(time[-1]),
        "count": time.size,
        "dropped": series.dropped,
        **results,
        **storm_details(series.cells(), chosen),
        "plot": drawn,
        "csv": exports[0] and str(exports[0]),
        "tab": exports[1] and str(exports[1]),
        "synthetic": series.synthetic,
        "credits": list(series.credits),
        "notices": [*series.notices, *notices, *warnings, *undrawn],
    }


def _time_series(series: SiteSeries, recipe: Recipe) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    mark = " (synthetic)" * series.synthetic
    missions = np.array([sensor.label + mark for sensor in series.sensors])
    tables = [height_table(REFERENCE_HEIGHT, height, recipe.profile) for height in recipe.heights]

    def rows() -> Iterator[tuple[Any, ...]]:
        for first in range(0, len(series.observations), _ROWS_AT_ONCE):
            part = series.observations[first : first + _ROWS_AT_ONCE]
            degrees = np.where(part.direction == NO_DIRECTION, np.nan, part.direction)
            columns = [
                *(each.round(4) for each in unpack_position(part.tile, part.north, part.east)),
                missions[part.sensor],
                degrees / DIRECTION_STEPS,
                *(table[part.speed].round(3) for table in tables),
            ]
            yield from zip(time_texts(part.time), *(each.tolist() for each in columns), strict=True)

    speeds = [f"speed_{label_of(height)}m" for height in recipe.heights]
    return ["time", "lat", "lon", "mission", "direction", *speeds], rows()


def _write_tab(target: Location, series: SiteSeries, recipe: Recipe, height: float) -> list[str]:
    winds = series.observations
    period = " to ".join(to_text(moment)[:10] for moment in winds.time[[0, -1]])
    title = f"{'SYNTHETIC winds' if series.synthetic else 'Winds'} from oceanwind, {period}"
    speed = height_table(REFERENCE_HEIGHT, float(height), recipe.profile)[winds.speed]
    position = (series.lat, series.lon, height)
    return write_tab(target, title, position, speed, sector_of(winds.direction, winds.speed))

"""All that `site` and `station` give for one place: its results, its files and its plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from oceanwind.analysis.products.registry import chosen_products, compute_products
from oceanwind.analysis.sites.design_details import design_details
from oceanwind.analysis.sites.exports import export_site, export_station
from oceanwind.analysis.sites.results import check_exports, label_of, plain_results
from oceanwind.analysis.sites.series import load_site, site_recipe
from oceanwind.analysis.sites.stations import cells_by_height, station_products
from oceanwind.analysis.sites.storm_details import storm_details
from oceanwind.inputs.stations.records import StationRecord, level_summary
from oceanwind.reporting.site_plot import draw_plot, plot_target
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import to_text
from oceanwind.settings.loading import RecipeLike
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.observations.store import ObservationStore


@dataclass(frozen=True)
class PlaceFiles:
    """The files that a user has asked for."""

    csv: Location | None
    tab: Location | None
    tab_height: float
    plot: Location | None

    @classmethod
    def at(
        cls,
        csv: LocationLike | None,
        tab: LocationLike | None,
        tab_height: float,
        plot: LocationLike | None,
    ) -> Self:
        """Refuse, before any work, files that could not be written as asked."""
        table, climate = (Location.at(path) if path else None for path in (csv, tab))
        check_exports(table, climate, tab_height)
        return cls(table, climate, tab_height, plot_target(plot))

    def urls(self) -> dict[str, str | None]:
        return {
            "csv": str(self.csv) if self.csv else None,
            "tab": str(self.tab) if self.tab else None,
        }


def describe_site(
    store: ObservationStore,
    lat: float,
    lon: float,
    base: RecipeLike | None,
    settings: Mapping[str, Any],
    files: PlaceFiles,
) -> dict[str, Any]:
    """Describe a place by `base`, or else by the latest atlas's recipe, with `settings`."""
    recipe, notices = site_recipe(store, base, settings)
    chosen_products(recipe)
    recipe = recipe.with_tracks_of(store.output.location)
    series = load_site(store, lat, lon, recipe)
    cells = series.cells()
    results, warnings = plain_results(compute_products(cells, recipe), recipe)
    warnings += export_site(series, recipe, files.csv, files.tab, files.tab_height)
    title = f"{'SYNTHETIC winds' if series.synthetic else 'Winds'} at {lat}, {lon}"
    drawn, undrawn = draw_plot(files.plot, title, cells, recipe)
    grid, time = series.grid, series.observations.time
    return {
        "out": str(store.output.location),
        "lat": lat,
        "lon": lon,
        "method": recipe.site_method,
        "radius_km": None if grid else recipe.site_radius_km,
        "bbox": grid and [float(e[i]) for i in (0, -1) for e in (grid.lon_edges, grid.lat_edges)],
        "start": to_text(time[0]),
        "end": to_text(time[-1]),
        "count": time.size,
        "dropped": series.dropped,
        **results,
        **design_details(dict.fromkeys(recipe.heights, cells), recipe),
        **storm_details(cells, recipe),
        "plot": drawn,
        **files.urls(),
        "synthetic": series.synthetic,
        "credits": list(series.credits),
        "notices": [*series.notices, *notices, *warnings, *undrawn],
    }


def describe_station(
    record: StationRecord, recipe: Recipe, files: PlaceFiles, notices: list[str]
) -> dict[str, Any]:
    """Describe a station's record. `notices` are those of reading it."""
    cells_at = cells_by_height(record, recipe)
    cells = cells_at[REFERENCE_HEIGHT]
    results, warnings = plain_results(station_products(cells_at, recipe), recipe)
    if record.lat is None and "diurnal_mean" in results:
        warnings.append("The daily cycle needs the station's position. Give --lat and --lon.")
    warnings += export_station(record, recipe, files.csv, files.tab, files.tab_height)
    drawn, undrawn = draw_plot(files.plot, record.name, cells, recipe)
    surface = level_summary(record.surface)
    return {
        "station": record.name,
        "lat": record.lat,
        "lon": record.lon,
        "files": len(record.files),
        **{key: surface[key] for key in ("start", "end", "count", "dropped")},
        "measured": {label_of(level.usual_height): level_summary(level) for level in record.levels},
        **results,
        **design_details(cells_at, recipe),
        **storm_details(cells, recipe),
        "plot": drawn,
        **files.urls(),
        "notices": notices + warnings + undrawn,
    }

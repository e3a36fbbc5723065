"""All that `site` and `station` give for one place: its results, its files and its plot."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from oceanwind.analysis.products.registry import chosen_products, compute_products
from oceanwind.analysis.sites.design_details import design_details
from oceanwind.analysis.sites.exports import export_site, export_station
from oceanwind.analysis.sites.results import check_exports, label_of, plain_results, write_tab
from oceanwind.analysis.sites.series import SiteSeries, load_area, load_site, site_recipe
from oceanwind.analysis.sites.stations import cells_by_height, station_products
from oceanwind.analysis.sites.storm_details import storm_details
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.studies.answers import (
    area_summary,
    campaign_of,
    corrected_passes,
)
from oceanwind.evaluation.studies.long_term import LongTerm
from oceanwind.evaluation.studies.profiles import of_site
from oceanwind.evaluation.studies.reference import Reference, position_of
from oceanwind.evaluation.studies.side_by_side import compared
from oceanwind.inputs.stations.records import StationRecord, level_summary
from oceanwind.reporting import words
from oceanwind.reporting.site_plot import draw_plot, plot_target
from oceanwind.science.climate.sectors import sector_of_degrees
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.resource.uncertainty import Sample
from oceanwind.science.units import to_text
from oceanwind.settings.loading import RecipeLike
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.observations.store import ObservationStore

if TYPE_CHECKING:
    from oceanwind.science.geometry.areas import Area

_HUB = 150.0
"""Metres. A lidar's relation to a model is judged near here, not at the end of its range."""
_OF_EACH_AREA = (
    "mean_speed", "power_density", "annual_energy", "design_wind", "design_wind_lower",
    "design_wind_upper", "turbine_class", "design_flag", "sample_flag",
)  # fmt: skip

Model = Callable[[tuple[float, float] | None, Recipe], Reference]
"""Reads the model of `--long-term` at a position."""


@dataclass(frozen=True)
class PlaceFiles:
    """The files that a user has asked for."""

    csv: Location | None = None
    tab: Location | None = None
    tab_height: float = 100.0
    plot: Location | None = None
    long_term_csv: Location | None = None

    @classmethod
    def at(
        cls,
        csv: LocationLike | None,
        tab: LocationLike | None,
        tab_height: float,
        plot: LocationLike | None,
        long_term_csv: LocationLike | None = None,
    ) -> Self:
        """Refuse, before any work, files that could not be written as asked."""
        table, climate, hourly = (Location.at(p) if p else None for p in (csv, tab, long_term_csv))
        check_exports(table, climate, tab_height)
        if hourly and hourly in (table, climate):
            raise OceanwindError(f"Two exports name {hourly}. Give each its own file.")
        return cls(table, climate, tab_height, plot_target(plot), hourly)

    def urls(self) -> dict[str, str | None]:
        names = ("csv", "tab", *(["long_term_csv"] if self.long_term_csv else []))
        return {name: getattr(self, name) and str(getattr(self, name)) for name in names}


def describe_site(
    store: ObservationStore,
    place: "tuple[float, float] | Sequence[Area]",
    base: RecipeLike | None,
    settings: Mapping[str, Any],
    files: PlaceFiles,
    model: Model | None = None,
) -> dict[str, Any]:
    """Describe a position or some areas by `base`, or else by the latest atlas's recipe."""
    recipe, notices = site_recipe(store, base, settings)
    chosen_products(recipe)
    recipe = recipe.with_tracks_of(store.output.location)
    if isinstance(place, tuple):
        series = load_site(store, place[0], place[1], recipe)
        result = describe_series(store, series, recipe, files) | {"lat": place[0], "lon": place[1]}
    else:
        series, result = _describe_areas(store, place, recipe, files)
    if model:
        reference = model((series.lat, series.lon), recipe)
        corrected = corrected_passes(series, reference)
        sources = {"satellite": of_site(series), "model": reference.levels}
        result["side_by_side"] = compared(sources, reference, recipe.heights[-1], recipe)
        result["synthetic"] |= reference.synthetic
        result["credits"] += filter(None, [reference.credit])
        _add_long_term(result, corrected, recipe, files, result["synthetic"])
    return result | {"notices": [*result["notices"], *notices]}


def describe_series(
    store: ObservationStore, series: SiteSeries, recipe: Recipe, files: PlaceFiles
) -> dict[str, Any]:
    cells = series.cells()
    computed = compute_products(cells, recipe)
    results, warnings = plain_results(computed, recipe)
    warnings += export_site(series, recipe, files.csv, files.tab, files.tab_height)
    title = f"Extreme winds at {words.latitude(series.lat)}, {words.longitude(series.lon)}"
    drawn, undrawn = draw_plot(
        files.plot, title, cells, recipe, computed, series.credits, series.synthetic
    )
    grid, area, time = series.grid, series.area, series.observations.time
    box = grid and [float(e[i]) for i in (0, -1) for e in (grid.lon_edges, grid.lat_edges)]
    return {
        "out": str(store.output.location),
        "lat": series.lat,
        "lon": series.lon,
        "method": "area" if area else recipe.site_method,
        "radius_km": None if grid or area else recipe.site_radius_km,
        "bbox": list(area.bounds) if area else box,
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
        "notices": [*series.notices, *warnings, *undrawn],
    }


def _describe_areas(
    store: ObservationStore, areas: "Sequence[Area]", recipe: Recipe, files: PlaceFiles
) -> tuple[SiteSeries, dict[str, Any]]:
    """Describe the areas as one, with a row of the main results for each."""
    from oceanwind.inputs.areas import whole_of

    whole = load_area(store, whole_of(areas), recipe)
    result = describe_series(store, whole, recipe, files)
    result["areas"] = []
    for area in areas:
        series, own = whole, result
        if len(areas) > 1:
            series = load_area(store, area, recipe)
            own = plain_results(compute_products(series.cells(), recipe), recipe)[0]
            result["notices"] += [n for n in series.notices if n not in result["notices"]]
        main = {name: own[name] for name in _OF_EACH_AREA if name in own}
        result["areas"].append(area_summary(area, series) | main)
    return whole, result


def describe_station(
    record: StationRecord,
    recipe: Recipe,
    files: PlaceFiles,
    notices: list[str],
    model: Model | None = None,
) -> dict[str, Any]:
    """Describe a station's record. `notices` are those of reading it."""
    if str(files.long_term_csv) in record.files:
        raise OceanwindError(f"{files.long_term_csv} is one of the station's files. Give another.")
    reference = model(position_of(record), recipe) if model else None
    hub = min(max(level.usual_height for level in record.levels), recipe.heights[-1], _HUB)
    corrected = campaign_of(record, reference, hub, recipe).corrected if reference else None
    cells_at = cells_by_height(record, recipe)
    cells = cells_at[REFERENCE_HEIGHT]
    computed = station_products(cells_at, recipe)
    results, warnings = plain_results(computed, recipe)
    if record.lat is None and "diurnal_mean" in results:
        warnings.append("The daily cycle needs the station's position. Give --lat and --lon.")
    warnings += export_station(record, recipe, files.csv, files.tab, files.tab_height)
    drawn, undrawn = draw_plot(
        files.plot, f"Extreme winds at {record.name}", cells, recipe, computed
    )
    surface = level_summary(record.surface)
    result = {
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
    if reference and corrected:
        _add_long_term(result, corrected, recipe, files, reference.synthetic)
    return result


def _add_long_term(
    result: dict[str, Any], corrected: LongTerm, recipe: Recipe, files: PlaceFiles, synthetic: bool
) -> None:
    """The long-term climate takes the place of the record's own in the .tab file."""
    result["long_term"] = corrected.summary(recipe)
    result["notices"] = [*corrected.notices, *result["notices"]]
    if files.long_term_csv:
        files.long_term_csv.write(corrected.csv(recipe.heights, recipe, synthetic))
    if files.tab:
        winds = corrected.real_winds(files.tab_height, recipe)
        title = f"{'SYNTHETIC long' if synthetic else 'Long'}-term winds by {corrected.model}"
        position, sector = (
            (result["lat"], result["lon"], files.tab_height),
            sector_of_degrees(winds.direction),
        )
        result["notices"] = [n for n in result["notices"] if str(files.tab) not in n]
        weights = Sample.of(winds.time, winds.speed).weights
        result["notices"] += write_tab(files.tab, title, position, winds.speed, sector, weights)

"""How far an atlas can be trusted: the papers' comparisons with stations, on one's own data."""

from collections.abc import Iterator, Mapping, Sequence
from math import isnan
from typing import Any

from oceanwind.analysis.selection.accounts import check_missions
from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.analysis.selection.screening import is_chosen
from oceanwind.analysis.sites.series import site_recipe
from oceanwind.cluster.connect import ClusterLike
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.matchups.delivery import deliver, origin_of, reasons_text, table_files
from oceanwind.evaluation.matchups.nearby import sensor_names
from oceanwind.evaluation.matchups.station_request import StationRequest, Stations
from oceanwind.evaluation.matchups.stations import match_stations
from oceanwind.evaluation.validation import papers
from oceanwind.evaluation.validation.at_station import RETURN_PERIOD, PlaceTask, examine_place
from oceanwind.evaluation.validation.collocation import (
    MIN_TRIPLES,
    collocation_table,
    score_matchups,
)
from oceanwind.evaluation.validation.modelled import Modelled, model_at_stations
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.reporting.figures import validation as validation_figures
from oceanwind.reporting.figures.agreement import draw_quantiles, draw_scatter
from oceanwind.reporting.tables.agreement import TITLES
from oceanwind.science.units import YEAR, to_text
from oceanwind.settings.calibration import with_stored_calibration
from oceanwind.settings.loading import RecipeLike
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.results import SUMMARY, files_beside, plain, with_summary

_PAPERS_HEIGHTS = (10.0, 100.0)
_FILES = {
    "stations.csv", "extremes.csv", "means.csv", "resource.csv", "sampling.csv", "weekly.csv",
    "matchups.csv", "matchup_scores.csv", "triple_collocation.csv",
    "extremes.png", "means.png", "sampling.png", "weekly.png", "scatter.png", "quantiles.png",
}  # fmt: skip


def validate(
    output: LocationLike,
    /,
    *,
    stations: Stations,
    model: SourcesLike | None = None,
    combinations: str | Sequence[str] | None = None,
    radius_km: float | None = None,
    window_minutes: float | None = None,
    min_points: int | None = None,
    seed: int | None = None,
    out: LocationLike | None = None,
    recipe: RecipeLike | None = None,
    cluster: ClusterLike = None,
    workers: int | None = None,
    catalog: Catalogs = None,
    source_options: Mapping[str, Any] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Compare the observations in `output` with stations, and store the tables and figures.

    Args:
        stations: Files, folders, globs, URLs, ids such as `ndbc:46001`, or a catalog's group.
        model: A model, as `compare` takes one, for weekly means and triple collocation.
        combinations: Missions to score together, as in `QUIKSCAT+METOP-A`.
        radius_km: With `window_minutes` and `min_points`, the matchups' rules, as in `calibrate`.
        seed: Of the random draws. The default is 0.
        out: A folder for a copy of the files.
        recipe: The method. The default is that of the latest atlas, with its calibration.
        settings: Recipe settings, such as `resolution` and `calibration`, and the options that
            `station` has for station files. `heights` are 10 and 100 m unless given here.

    Returns:
        The rows of each table under `tables`, the mean error of the 100-year winds under
        `extremes`, and under `unmatched` why any station was left out.
    """
    matching = MatchupSettings.of(
        radius_km=radius_km, window_minutes=window_minutes, min_points=min_points, seed=seed,
        combinations=combinations,
    )  # fmt: skip
    request = StationRequest.taken_from(stations, settings, catalog, source_options)
    store = ObservationStore.open(Output.at(output, storage_options))
    copy = _copy_folder(out, storage_options)
    method, notices = site_recipe(
        store, recipe, with_stored_calibration(settings, store.output.location)
    )
    check_missions(store, method)
    heights = _PAPERS_HEIGHTS if settings.get("heights") is None else method.heights
    names = sensor_names(store.sensors)
    chosen = papers.named_combinations(matching.combinations, store.sensors)
    for number in {k for group in chosen.values() for k in group}:
        if not is_chosen(store.sensors[number], method):
            raise OceanwindError(f"{names[number]} is in a combination but not among --missions.")
    records, unmatched, more = request.load(method)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(store.output.location)
        tasks = [
            PlaceTask(store.output, str(store.path), record, method, heights, matching.seed)
            for record in records
        ]
        examined = {t.record.name: own for t, own in pool.map(examine_place, tasks, "Comparing")}
        places = {name: own for name, own in sorted(examined.items()) if not isinstance(own, str)}
        unmatched |= {name: own for name, own in sorted(examined.items()) if isinstance(own, str)}
        if not places:
            raise OceanwindError(
                f"No station can be compared with {store.output.location}."
                f"{reasons_text(unmatched)}\n"
                "Check the stations' positions and years, and the recipe's period and coast rule."
            )
        records = [record for record in records if record.name in places]
        modelled = Modelled()
        if model:
            reading = (pool, catalog, source_options)
            modelled = model_at_stations(model, records, heights, method, *reading)
        found = match_stations(store, records, method, matching.reach, pool)

    extremes, mean_errors = papers.extremes_table({n: own.extremes for n, own in places.items()})
    weekly, points = papers.weekly_table(
        {name: own.weekly | modelled.weekly.get(name, {}) for name, own in places.items()}, heights
    )
    groups = papers.all_combinations(places, store.sensors, chosen)
    scores, panels = score_matchups(found, names)
    tables = {
        "stations": list(_station_rows(records, places, found.by_station())),
        "extremes": extremes,
        "means": papers.means_table(places, heights),
        "resource": papers.resource_table(places, groups, heights),
        "sampling": papers.sampling_table(places, heights),
        "weekly": weekly,
        "matchup_scores": scores,
        "triple_collocation": collocation_table(
            found, names, modelled.surface, matching.reach.window
        ),
    }
    notices += [*more, *(n for own in places.values() for n in own.notices), *found.notices]
    notices += [f"{name} has no matchups: {why}." for name, why in found.unmatched.items()]
    notices += [*modelled.notices, *_gaps(tables, len(places))]
    if brief := [
        names[k] for k, (first, last) in sorted(found.spans.items()) if last - first < YEAR
    ]:
        notices.append(
            f"{', '.join(brief)} saw the stations for under a year, so means and their scores "
            "show that season as well as any error."
        )
    used = {k for group in groups.values() for k in group} | set(found.spans)
    credits = list(dict.fromkeys(origin_of(store, used)["credits"] + modelled.credits))
    summary = plain(
        {
            "model": modelled.name,
            "extremes": {"return_period": RETURN_PERIOD, **mean_errors},
            "tables": tables,
            "titles": {name: TITLES[name] for name in tables},
            "unmatched": unmatched,
            "settings": matching.model_dump(
                include={"radius_km", "window_minutes", "min_points", "seed"}
            ),
            "synthetic": SYNTHETIC in credits,
            "credits": credits,
            "notices": [notice for notice in dict.fromkeys(notices) if notice != SYNTHETIC],
        }
    ) | {"recipe": method.model_dump(mode="json")}
    files = table_files(summary["tables"]) | {"matchups.csv": found.csv(store.sensors)}
    files |= _figures(summary, points, panels)
    files = with_summary(files, summary)
    if copy:
        copy.write_all(files)
        # What an earlier validation left there must not pass for part of this one.
        copy.remove_all(set(copy.names()) & _FILES - set(files))
    folder, refusals = deliver(
        store, "validation", files, "Validation against stations", bool(copy)
    )
    return {
        "out": str(store.output.location),
        **summary,
        "folder": str(copy or folder),
        "files": sorted(files),
        "notices": summary["notices"] + refusals,
    }


def _copy_folder(out: LocationLike | None, options: Mapping[str, Any] | None) -> Location | None:
    place = Location.at(out, options) if out else None
    if place and place.exists() and place.info()["type"] != "directory":
        raise OceanwindError(f"{place} is a file. Give --out a folder.")
    present = set(place.names()) if place else set()
    earlier = files_beside(place / SUMMARY) if place and SUMMARY in present else None
    ours = set(earlier) if earlier and "matchups.csv" in earlier else set()
    if taken := (present & {*_FILES, SUMMARY}) - ours:
        raise OceanwindError(
            f"{place} has a file {min(taken)}, which validate would replace. Give --out another "
            "folder."
        )
    return place


def _station_rows(
    records: Sequence[StationRecord], places: papers.Places, matched: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    for record in records:
        place = places[record.name]
        yield {
            "station": record.name,
            "lat": record.lat,
            "lon": record.lon,
            "start": to_text(place.record_span[0])[:10],
            "end": to_text(place.record_span[1])[:10],
            "station_count": place.station_count,
            "satellite_count": place.counts.sum(),
            "matchups": matched.get(record.name, {}).get("matchups", 0),
        }


def _gaps(tables: Mapping[str, papers.Rows], stations: int) -> Iterator[str]:
    if stations < 3:
        yield "Correlations and R2 across stations need three stations or more."
    if not tables["triple_collocation"]:
        yield (
            f"Triple collocation needs {MIN_TRIPLES} matchups of a mission with a third source: a "
            "model (--model), or another mission within the window."
        )
    elif any(isnan(row["error"]) for row in tables["triple_collocation"]):
        yield (
            "Triple collocation gives no error where the variance comes out negative: that error "
            "is too small to tell from these matchups, or two sources' errors are related."
        )


def _figures(summary: Mapping[str, Any], weekly: Any, panels: Sequence[Any]) -> dict[str, bytes]:
    tables, caption = summary["tables"], "\n".join(summary["credits"])
    figures = {"means.png": validation_figures.draw_means(tables["means"], caption)}
    if (error := summary["extremes"]["mean_error_percent"]) is not None:
        figures["extremes.png"] = validation_figures.draw_extremes(
            tables["extremes"], error, caption
        )
    if tables["sampling"]:
        figures["sampling.png"] = validation_figures.draw_sampling(tables["sampling"], caption)
    if weekly:
        figures["weekly.png"] = validation_figures.draw_weekly(weekly, caption)
    if panels:
        figures["scatter.png"] = draw_scatter(panels, "stations", caption)
        figures["quantiles.png"] = draw_quantiles(panels, "stations", caption)
    return figures

"""How far an atlas can be trusted: the papers' comparisons with stations, on one's own data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.analysis.selection.screening import is_chosen
from oceanwind.analysis.selection.shortfalls import check_missions
from oceanwind.analysis.sites.series import site_recipe
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.matchups.delivery import origin_of, reasons_text
from oceanwind.evaluation.matchups.found import Found, MatchupPanel
from oceanwind.evaluation.matchups.nearby import sensor_names
from oceanwind.evaluation.matchups.station_request import StationRequest
from oceanwind.evaluation.matchups.stations import match_stations
from oceanwind.evaluation.validation import papers
from oceanwind.evaluation.validation.at_station import RETURN_PERIOD, PlaceTask, examine_place
from oceanwind.evaluation.validation.collocation import (
    MIN_TRIPLES,
    collocation_table,
    score_matchups,
)
from oceanwind.evaluation.validation.modelled import Modelled, model_at_stations
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.science.units import YEAR, Floats, to_text
from oceanwind.settings.calibration import with_stored_calibration
from oceanwind.settings.loading import RecipeLike
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.results import plain

_PAPERS_HEIGHTS = (10.0, 100.0)


@dataclass(frozen=True)
class Validation:
    """The summary in plain values, and the points behind its tables."""

    summary: dict[str, Any]
    found: Found
    weekly: dict[tuple[str, str, float], list[Floats]]
    panels: list[MatchupPanel]


def validate_store(
    store: ObservationStore,
    stations: StationRequest,
    model: SourcesLike | None,
    base: RecipeLike | None,
    settings: Mapping[str, Any],
    matching: MatchupSettings,
    workers: Workers,
) -> Validation:
    """Score the observations by `base`, or else by the latest atlas's recipe, with `settings`."""
    recipe, notices = site_recipe(
        store, base, with_stored_calibration(settings, store.output.location)
    )
    check_missions(store, recipe)
    heights = _PAPERS_HEIGHTS if settings.get("heights") is None else recipe.heights
    names = sensor_names(store.sensors)
    chosen = papers.named_combinations(matching.combinations, store.sensors)
    for number in {k for group in chosen.values() for k in group}:
        if not is_chosen(store.sensors[number], recipe):
            raise OceanwindError(f"{names[number]} is in a combination but not among --missions.")
    records, unmatched, more = stations.load(recipe)
    places, unfit = _examine(store, records, recipe, heights, matching, workers)
    unmatched |= unfit
    if not places:
        raise OceanwindError(
            f"No station can be compared with {store.output.location}.{reasons_text(unmatched)}\n"
            "Check the stations' positions and years, and the recipe's period and coast rule."
        )
    records = [record for record in records if record.name in places]
    modelled = Modelled()
    if model:
        modelled = model_at_stations(
            model, records, heights, recipe, workers, stations.catalog, stations.source_options
        )
    found = match_stations(store, records, recipe, matching.reach, workers)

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
    notices += _brief_missions(found, names)
    used = {k for group in groups.values() for k in group} | set(found.spans)
    credits = list(dict.fromkeys(origin_of(store, used)["credits"] + modelled.credits))
    summary = {
        "model": modelled.name,
        "extremes": {"return_period": RETURN_PERIOD, **mean_errors},
        "tables": tables,
        "unmatched": unmatched,
        "settings": matching.model_dump(
            include={"radius_km", "window_minutes", "min_points", "seed"}
        ),
        "synthetic": SYNTHETIC in credits,
        "credits": credits,
        "notices": [notice for notice in dict.fromkeys(notices) if notice != SYNTHETIC],
    }
    summary = plain(summary) | {"recipe": recipe.model_dump(mode="json")}
    return Validation(summary, found, points, panels)


def _examine(
    store: ObservationStore,
    records: Sequence[StationRecord],
    recipe: Recipe,
    heights: tuple[float, ...],
    matching: MatchupSettings,
    workers: Workers,
) -> tuple[papers.Places, dict[str, str]]:
    """Return the statistics at each station that has any, and why each other one has none."""
    tasks = [
        PlaceTask(
            store.output,
            str(store.path),
            record,
            recipe,
            heights,
            matching.seed,
            matching.radius_km,
        )
        for record in records
    ]
    examined = {t.record.name: own for t, own in workers.map(examine_place, tasks, "Comparing")}
    places = {name: own for name, own in sorted(examined.items()) if not isinstance(own, str)}
    return places, {name: own for name, own in sorted(examined.items()) if isinstance(own, str)}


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


def _brief_missions(found: Found, names: Sequence[str]) -> Iterator[str]:
    brief = [names[k] for k, (first, last) in sorted(found.spans.items()) if last - first < YEAR]
    if brief:
        yield (
            f"{', '.join(brief)} saw the stations for under a year, so means and their scores "
            "show that season as well as any error."
        )

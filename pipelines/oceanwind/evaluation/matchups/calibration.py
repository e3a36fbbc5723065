"""Deriving the relations that bring missions into line with stations or with one another."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from oceanwind.analysis.atlases.latest import resolved
from oceanwind.analysis.selection.screening import is_chosen
from oceanwind.analysis.selection.shortfalls import check_missions
from oceanwind.analysis.sites.series import site_recipe
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.matchups.crossovers import match_missions
from oceanwind.evaluation.matchups.delivery import origin_of, reasons_text
from oceanwind.evaluation.matchups.found import Found, sensors_named
from oceanwind.evaluation.matchups.nearby import sensor_names
from oceanwind.evaluation.matchups.relations import FitTask, Fitted, fit_mission
from oceanwind.evaluation.matchups.station_request import StationRequest
from oceanwind.evaluation.matchups.stations import match_stations
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.results import plain

_SELECTION = {"bbox", "start", "end", "missions"}
_STORM = 20.0


@dataclass(frozen=True)
class Calibration:
    """The matchups, the fit of each sensor that has one, and their summary in plain values."""

    found: Found
    fits: dict[int, Fitted]
    summary: dict[str, Any]


def uncalibrated_recipe(
    store: ObservationStore, recipe: RecipeLike | None, settings: Mapping[str, Any]
) -> Recipe:
    """Return the recipe without a calibration, since a new relation replaces any other."""
    if settings.get("calibration"):
        raise OceanwindError("calibrate fits the stored speeds, and takes no calibration.")
    if recipe is None:
        # The mission to be calibrated is often one that the last atlas left out.
        recipe = site_recipe(store, None, {})[0].model_dump(mode="json", exclude=_SELECTION)
    return load_recipe(resolved(store.output, recipe), **{**settings, "calibration": ()})


def calibrate_missions(
    store: ObservationStore,
    reference: str | StationRequest,
    recipe: Recipe,
    matching: MatchupSettings,
    workers: Workers,
) -> Calibration:
    """Fit each of the recipe's missions to the mission named `reference`, or to stations."""
    check_missions(store, recipe)
    wanted = [k for k, sensor in enumerate(store.sensors) if is_chosen(sensor, recipe)]
    names = sensor_names(store.sensors)
    if isinstance(reference, str):
        found = _crossovers(store, reference, wanted, recipe, matching, workers)
        against, stations = found.references[0], {}
    else:
        records, missing, notices = reference.load(recipe)
        found = match_stations(store, records, recipe, matching.reach, workers)
        found.unmatched |= missing
        found.notices[:0] = notices
        against, stations = "stations", found.by_station()
    tasks = [
        FitTask(names[k], store.sensors[k], found.of(k), found.spans[k], matching)
        for k in wanted
        if found.of(k).size
    ]
    done = {task.name: fit for task, fit in workers.map(fit_mission, tasks, "Fitting")}
    fits = {k: done.get(names[k]) or Fitted(refusal=_why_none(found, k, names)) for k in wanted}
    refused = {
        names[k]: fit.refusal + _sparse_passes(found, k, matching)
        for k, fit in fits.items()
        if fit.refusal
    }
    if len(refused) == len(fits):
        raise _nothing_fitted(refused, found)
    fits = {k: fit for k, fit in fits.items() if not fit.refusal}
    summary = {
        "reference": against,
        "missions": {names[k]: fit.summary for k, fit in fits.items()},
        "refused": refused,
        "stations": stations,
        "unmatched": found.unmatched,
        "settings": matching.model_dump(exclude={"seed", "combinations"}),
        **origin_of(store, found.spans),
        "notices": [*found.notices, *_notices(fits, names)],
    }
    return Calibration(found, fits, plain(summary))


def _crossovers(
    store: ObservationStore,
    name: str,
    wanted: list[int],
    recipe: Recipe,
    matching: MatchupSettings,
    workers: Workers,
) -> Found:
    """Search against the reference, and take that out of `wanted`."""
    number, *others = sensors_named(name, store.sensors)
    names = sensor_names(store.sensors)
    if others:
        choices = ", ".join(names[k] for k in (number, *others))
        raise OceanwindError(f"{name} has several records here. Give --reference one of {choices}.")
    wanted[:] = [k for k in wanted if k != number]
    if not wanted:
        raise OceanwindError(
            f"There is no mission besides {names[number]} to calibrate. Ingest another, or name "
            "one with --missions."
        )
    if recipe.missions:
        both = (*recipe.missions, store.sensors[number].label)
        recipe = recipe.model_copy(update={"missions": both})
    return match_missions(store, number, recipe, matching, workers)


def _notices(fits: Mapping[int, Fitted], names: Sequence[str]) -> Iterator[str]:
    calm = []
    for sensor, fit in fits.items():
        yield from fit.notices
        highest = min(relation["highest_speed"] for relation in fit.summary["relations"])
        if highest < _STORM:
            calm.append(f"{names[sensor]} ({highest:.0f} m/s)")
    if calm:
        yield (
            f"The matchups reach no storm winds for {', '.join(calm)}. Return levels would rest on "
            "a line extended beyond them."
        )


def _sparse_passes(found: Found, sensor: int, matching: MatchupSettings) -> str:
    count = found.sparse[sensor]
    return f"; {count:,} more passes had fewer than {matching.min_points} points" if count else ""


def _why_none(found: Found, sensor: int, names: list[str]) -> str:
    if sensor not in found.spans:
        return "no matchups: it has no observations where they were sought"
    (first, last), against = found.spans[sensor], found.references[0]
    own = found.spans.get(names.index(against)) if against in names else None
    apart = own and max(first, own[0]) > min(last, own[1])
    return f"no matchups: no overlap in time with {against}" if apart else "too few matchups (0)"


def _nothing_fitted(refused: Mapping[str, str], found: Found) -> OceanwindError:
    return OceanwindError(
        "The matchups support no relation, so no calibration was written."
        f"{reasons_text({**refused, **found.unmatched})}\nFor more matchups, add data, raise "
        "--radius-km or --window-minutes, or lower --min-points."
    )

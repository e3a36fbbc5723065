"""Deriving the relations that bring missions into line with stations or with one another."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from oceanwind.analysis.selection.accounts import check_missions
from oceanwind.analysis.selection.screening import is_chosen
from oceanwind.analysis.sites.series import site_recipe
from oceanwind.cluster.connect import ClusterLike
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.matchups.crossovers import match_missions
from oceanwind.evaluation.matchups.delivery import deliver, origin_of, reasons_text, table_files
from oceanwind.evaluation.matchups.found import Found, MatchupPanel, sensors_named
from oceanwind.evaluation.matchups.nearby import sensor_names
from oceanwind.evaluation.matchups.relations import FitTask, Fitted, fit_mission
from oceanwind.evaluation.matchups.station_request import StationRequest, Stations
from oceanwind.evaluation.matchups.stations import match_stations
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.reporting.figures.agreement import (
    draw_drift,
    draw_quantiles,
    draw_scatter,
)
from oceanwind.reporting.tables.agreement import calibration_tables
from oceanwind.settings.calibration import calibration_bytes, read_calibration
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.results import plain, with_summary
from oceanwind.version import __version__

CALIBRATION = "calibration.yaml"

_SELECTION = {"bbox", "start", "end", "missions"}
_STORM = 20.0


def calibrate(
    output: LocationLike,
    /,
    *,
    stations: Stations | None = None,
    reference: str | None = None,
    radius_km: float | None = None,
    window_minutes: float | None = None,
    min_points: int | None = None,
    min_matchups: int | None = None,
    max_crossovers: int | None = None,
    high_wind: float | None = None,
    breaks: str | Sequence[str] | None = None,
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
    """Fit each mission in `output` to stations or to a reference mission; store the relations.

    The fit is to the stored speeds: no recipe's calibration is applied first.

    Args:
        stations: Files, folders, globs, URLs, ids such as `ndbc:46001`, or a catalog's group.
        reference: The mission to which the others are brought, instead of stations.
        radius_km: How far from a station or a crossover a pass is averaged. The default is 50.
        window_minutes: How far apart in time a matchup may be. The default is 30.
        min_points: The fewest observations that make a pass. The default is 5.
        min_matchups: The fewest matchups that make a relation. The default is 30.
        max_crossovers: About the most that are taken for each mission. The default is 100,000.
        high_wind: The measured speed above which a second line is fitted.
        breaks: Dates on which a new period, with its own relation, begins.
        out: A file for a copy of the calibration.
        recipe: Its coast rule, despiking and profile apply. The default is the latest atlas's.
        settings: Recipe settings, such as `missions`, `start` and `end`, and the options that
            `station` has for station files, such as `height` and `station_table`.

    Returns:
        Under `missions`, each one's `slope`, `offset` and scores. Under `refused`, why others have
        none. Under `calibration`, the file to give to `run` or `atlas`.
    """
    if bool(stations) == bool(reference):
        raise OceanwindError("calibrate needs either --stations or --reference, and not both.")
    matching = MatchupSettings.of(
        radius_km=radius_km, window_minutes=window_minutes, min_points=min_points,
        min_matchups=min_matchups, max_crossovers=max_crossovers, high_wind=high_wind,
        breaks=breaks,
    )  # fmt: skip
    request = StationRequest.taken_from(stations or (), settings, catalog, source_options)
    copy = _copy_location(out, storage_options)
    store = ObservationStore.open(Output.at(output, storage_options))
    method = _uncalibrated(store, recipe, settings)
    check_missions(store, method)
    wanted = [k for k, sensor in enumerate(store.sensors) if is_chosen(sensor, method)]
    names = sensor_names(store.sensors)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(store.output.location)
        if reference:
            found = _crossovers(store, reference, wanted, method, matching, pool)
        else:
            records, missing, notices = request.load(method)
            found = match_stations(store, records, method, matching.reach, pool)
            found.unmatched |= missing
            found.notices[:0] = notices
        tasks = [
            FitTask(names[k], store.sensors[k], found.of(k), found.spans[k], matching)
            for k in wanted if found.of(k).size
        ]  # fmt: skip
        done = {task.name: fit for task, fit in pool.map(fit_mission, tasks, "Fitting")}
    fits = {k: done.get(names[k]) or Fitted(refusal=_why_none(found, k, names)) for k in wanted}
    refused = {
        names[k]: fit.refusal + _sparse_passes(found, k, matching)
        for k, fit in fits.items() if fit.refusal
    }  # fmt: skip
    if len(refused) == len(fits):
        raise _nothing_fitted(refused, found)
    fits = {k: fit for k, fit in fits.items() if not fit.refusal}
    summary = plain(
        {
            "reference": found.references[0] if reference else "stations",
            "missions": {names[k]: fit.summary for k, fit in fits.items()},
            "refused": refused,
            "stations": {} if reference else found.by_station(),
            "unmatched": found.unmatched,
            "settings": matching.model_dump(exclude={"seed", "combinations"}),
            **origin_of(store, found.spans),
            "notices": [*found.notices, *_notices(fits, names)],
        }
    )
    files = _files(store, found, fits, summary)
    if copy:
        copy.write(files[CALIBRATION])
    about = f"Calibration against {summary['reference']}"
    folder, notices = deliver(store, "calibration", files, about, copied=bool(copy))
    return {
        "out": str(store.output.location),
        "calibration": str(copy or (folder and folder / CALIBRATION)),
        **summary,
        "folder": folder and str(folder),
        "files": sorted(files) if folder else [],
        "notices": summary["notices"] + notices,
    }


def _copy_location(out: LocationLike | None, options: Mapping[str, Any] | None) -> Location | None:
    location = Location.at(out, options) if out else None
    if location and location.exists():
        try:
            read_calibration(location)
        except StorageError:
            raise
        except OceanwindError:
            raise OceanwindError(
                f"{location} exists and is not a calibration file, so it is not replaced. Give "
                "--out the name of a new file."
            ) from None
    return location


def _uncalibrated(
    store: ObservationStore, recipe: RecipeLike | None, settings: Mapping[str, Any]
) -> Recipe:
    """A relation replaces any other for its mission, so it must be fitted to untouched speeds."""
    if settings.get("calibration"):
        raise OceanwindError("calibrate fits the stored speeds, and takes no calibration.")
    if recipe is None:
        # The mission to be calibrated is often one that the last atlas left out.
        recipe = site_recipe(store, None, {})[0].model_dump(mode="json", exclude=_SELECTION)
    return load_recipe(recipe, **{**settings, "calibration": ()})


def _crossovers(
    store: ObservationStore, name: str, wanted: list[int], recipe: Recipe,
    matching: MatchupSettings, workers: Workers,
) -> Found:  # fmt: skip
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
        calm += [f"{names[sensor]} ({highest:.0f} m/s)"] * (highest < _STORM)
    if calm:
        yield (
            f"The matchups reach no storm winds for {', '.join(calm)}. Return levels would rest on "
            "a line extended beyond them."
        )


def _sparse_passes(found: Found, sensor: int, matching: MatchupSettings) -> str:
    count = found.sparse[sensor]
    return f"; {count:,} more passes had fewer than {matching.min_points} points" * bool(count)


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


def _files(
    store: ObservationStore, found: Found, fits: Mapping[int, Fitted], summary: dict[str, Any]
) -> dict[str, bytes]:
    about = {
        "made_by": f"oceanwind {__version__}",
        **{key: summary[key] for key in ("reference", "synthetic", "settings")},
        "matchups": {name: own["matchups"] for name, own in summary["missions"].items()},
    }
    panels = []
    for name, (sensor, fit) in zip(summary["missions"], fits.items(), strict=True):
        table = found.of(sensor)
        panels.append(
            MatchupPanel(name, table["speed"], table["reference"], fit.agrees, fit.corrected)
        )
    caption = "\n".join(summary["credits"])
    files = {
        CALIBRATION: calibration_bytes([r for f in fits.values() for r in f.relations], about),
        "matchups.csv": found.csv(store.sensors),
        "scatter.png": draw_scatter(panels, summary["reference"], caption, summary["missions"]),
        "quantiles.png": draw_quantiles(panels, summary["reference"], caption),
        "drift.png": draw_drift(summary["missions"], summary["reference"], caption),
    }
    return with_summary(files | table_files(calibration_tables(summary)), summary)

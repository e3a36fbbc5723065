"""What a worker finds at one station: its statistics, and the satellites' there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any
from zlib import crc32

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.heights import speed_table
from oceanwind.analysis.products.registry import compute_products
from oceanwind.analysis.sites.series import NothingHereError, SiteSeries, load_site
from oceanwind.evaluation.matchups.stations import NO_POSITION, no_overlap
from oceanwind.evaluation.validation.spans import SpanMeans
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.science.agreement.sampling import sampling_errors, weekly_means
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.quality.station_series import one_in_each
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height
from oceanwind.science.resource.weibull import fit_by_moments, weibull_power_density
from oceanwind.science.units import HOUR, Floats, Integers, Mask
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.descriptions import load_description
from oceanwind.storage.observations.manifest import Manifest
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output

RETURN_PERIOD = 100
_IN_GAPS = "no overlap in time: its record and the satellites' fall in each other's gaps"

Weekly = tuple[Integers, Floats]
"""Weeks and their mean speeds."""


@dataclass(frozen=True)
class PlaceTask:
    output: Output
    manifest: str
    record: StationRecord
    recipe: Recipe
    heights: tuple[float, ...]
    seed: int
    radius_km: float
    """How far to look if the recipe's own way finds nothing there."""


@dataclass(frozen=True)
class PlaceResult:
    """Arrays end in two axes: the height, then the two quantities that `finish` takes."""

    record_span: tuple[int, int]
    """The time that station and satellites share, to which means are confined."""
    station_count: int
    station: SpanMeans
    counts: Integers
    totals: Floats
    """With `counts`, by the store's sensors."""
    sampling: Floats
    """By sample size."""
    extremes: dict[str, Any]
    weekly: dict[tuple[str, float], Weekly]
    """By source and height."""
    notices: tuple[str, ...]
    finish: Callable[[Floats], Floats]
    """From means of `station` or `totals` to the mean speed and the power density."""


@lru_cache(maxsize=1)
def _store(output: Output, manifest: str) -> ObservationStore:
    """A large manifest is slow to send, so each worker reads it once."""
    return ObservationStore(
        output, load_description(output.location / manifest, Manifest), manifest
    )


def examine_place(task: PlaceTask) -> PlaceResult | str:
    """Return the statistics at a station, or why there are none."""
    record, recipe = task.record, task.recipe
    if record.lat is None or record.lon is None:
        return NO_POSITION
    series = _series_at(task, record.lat, record.lon) or _series_near(task, record.lat, record.lon)
    if series is None:
        return (
            f"no overlap in place: no observation that passes the recipe stands for latitude "
            f"{record.lat:g}, longitude {record.lon:g}"
        )
    winds, levels = series.observations, [record.nearest(height) for height in task.heights]
    own = (max(int(level.time[0]) for level in levels), min(int(each.time[-1]) for each in levels))
    theirs = (int(winds.time[0]), int(winds.time[-1]))
    if reason := no_overlap(own, theirs):
        return reason
    first, last = max(own[0], theirs[0]), min(own[1], theirs[1])

    def shared(time: Integers) -> Mask:
        return (time >= first) & (time <= last)

    if not all(shared(time).any() for time in [winds.time, *(level.time for level in levels)]):
        return _IN_GAPS
    table = speed_table(task.heights, recipe.profile)
    weekly, measured = {}, []
    for k, (height, level) in enumerate(zip(task.heights, levels, strict=True)):
        speed = change_height(level.speed_10m, REFERENCE_HEIGHT, height, recipe.profile)
        weekly["station", height] = weekly_means(level.time, speed)
        weekly["satellite", height] = weekly_means(winds.time, table[winds.speed, k])
        rows = shared(level.time)
        measured.append((level.time[rows], _with_power(speed[rows], recipe)))
    common = winds[shared(winds.time)]
    counts, totals = _totals(common, len(series.sensors), _with_power(table, recipe))
    spans = {k: winds.time[winds.sensor == k][[0, -1]] for k in np.flatnonzero(counts).tolist()}
    station = SpanMeans.of(spans, measured)
    if np.isnan(station.mean()).any():
        return _IN_GAPS
    # Sorted, so that the draws do not depend on the order in which files were ingested.
    values = _with_power(table[np.sort(common.speed)], recipe).reshape(len(common), -1)
    random = np.random.default_rng([task.seed, crc32(record.name.encode(errors="replace"))])
    finish = partial(_finished, recipe.weibull_method, recipe.air_density)
    sampling = sampling_errors(
        values,
        station.mean().ravel(),
        random,
        lambda means: finish(means.reshape(-1, 2)).reshape(means.shape),
    )
    hourly, notices = _hourly(record)
    return PlaceResult(
        (first, last), int(shared(levels[0].time).sum()), station, counts, totals,
        sampling.reshape(-1, len(task.heights), 2), _extremes(task, hourly, series), weekly,
        series.notices + notices, finish,
    )  # fmt: skip


def _series_at(task: PlaceTask, lat: float, lon: float) -> SiteSeries | None:
    try:
        series = load_site(_store(task.output, task.manifest), lat, lon, task.recipe)
    except NothingHereError:
        return None
    # A site may fall back on the next cell, but that is not what the atlas says of this place.
    position = pack_position(np.array([lat]), np.array([lon]))
    return None if series.grid and series.grid.locate(*position)[0] < 0 else series


def _series_near(task: PlaceTask, lat: float, lon: float) -> SiteSeries | None:
    circle = {"site_method": "radius", "site_radius_km": task.radius_km}
    series = _series_at(replace(task, recipe=task.recipe.model_copy(update=circle)), lat, lon)
    notice = (
        f"{task.record.name} has no observations in its own cell, so its means and extremes are "
        f"set against those within {task.radius_km:g} km."
    )
    return series and replace(series, notices=(*series.notices, notice))


def _with_power(speed: Floats, recipe: Recipe) -> Floats:
    by_moments = recipe.weibull_method == "moments"
    return np.stack([speed, speed**2 if by_moments else 0.5 * recipe.air_density * speed**3], -1)


def _finished(weibull_method: str, air_density: float, means: Floats) -> Floats:
    """With the method of moments, the power density is the Weibull fit's, as in Guo et al. 2018."""
    if weibull_method != "moments":
        return means
    mean, square = np.moveaxis(means, -1, 0)
    fit = fit_by_moments(mean, np.sqrt((square - mean**2).clip(0)))
    return np.stack([mean, weibull_power_density(*fit, air_density)], -1)


def _totals(winds: Observations, sensors: int, table: Floats) -> tuple[Integers, Floats]:
    totals = np.zeros((sensors, *table.shape[1:]))
    for sensor in np.unique(winds.sensor):
        speeds, counts = np.unique(winds.speed[winds.sensor == sensor], return_counts=True)
        totals[sensor] = (table[speeds] * counts[:, None, None]).sum(axis=0)
    return np.bincount(winds.sensor, minlength=sensors), totals


def _hourly(record: StationRecord) -> tuple[Observations, tuple[str, ...]]:
    """Thin a record as NDBC's are, since more values an hour would reach higher peaks."""
    winds = record.surface.observations()
    if len(winds) < 2 or np.median(np.diff(winds.time)) > 0.75 * HOUR:
        return winds, ()
    notice = (
        f"{record.name} has several values an hour. Its {RETURN_PERIOD}-year wind takes only the "
        "one nearest to each hour, so it lies below what `oceanwind station` gives."
    )
    return winds[one_in_each(winds.time, HOUR)], (notice,)


def _extremes(task: PlaceTask, hourly: Observations, series: SiteSeries) -> dict[str, Any]:
    """Fit each whole record, as the atlas and `station` do."""
    periods = tuple(sorted({*task.recipe.return_periods, float(RETURN_PERIOD)}))

    def fit(cells: Cells, *products: str) -> dict[str, Any]:
        recipe = task.recipe.model_copy(update={"products": products, "return_periods": periods})
        maps = compute_products(cells, recipe).sel(return_period=RETURN_PERIOD)
        found: dict[str, Any] = {
            "level": _number(maps["return_level"]),
            "years": _number(maps["record_years"]),
            "flag": _doubt(maps["fit_flag"]),
        }
        if "point" in products:
            found["point_level"] = _number(maps["return_level_point"])
            found["point_flag"] = _doubt(maps["point_fit_flag"])
        return found

    station = Cells.single(series.lat, series.lon, hourly, [task.record.sensor])
    return {
        "station": fit(station, "extremes"),
        "satellite": fit(series.cells(), "extremes", "point"),
    }


def _number(cell: xr.DataArray) -> float | None:
    return cell.item() if np.isfinite(cell.item()) else None


def _doubt(cell: xr.DataArray) -> str | None:
    return FitFlag(cell.item()).name.lower() if cell.item() else None

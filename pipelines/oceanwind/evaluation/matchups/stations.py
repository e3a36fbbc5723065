"""Matchups of every mission with stations, searched station by station."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from oceanwind.cluster.workers import Workers
from oceanwind.evaluation.matchups.found import Found
from oceanwind.evaluation.matchups.nearby import Nearby, Spans, spans_of
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.science.agreement.matchups import (
    Matchups,
    Reach,
    StationSeries,
    in_order,
    match_station,
    widened,
)
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore

NO_POSITION = "its position is unknown. Give --lat and --lon, or --station-table"

_FAR_ABOVE = 30.0


@dataclass(frozen=True)
class StationTask:
    number: int
    series: StationSeries
    position: tuple[float, float]
    circle_km: float
    """Around the usual position, this holds the radius around every other."""
    nearby: Nearby
    reach: Reach


def match_stations(
    store: ObservationStore,
    records: Sequence[StationRecord],
    recipe: Recipe,
    reach: Reach,
    workers: Workers,
) -> Found:
    """Return the matchups of the stations' 10 m winds, and why any station has none."""
    found = Found([record.name for record in records])

    def tasks() -> Iterator[StationTask]:
        for number, record in enumerate(records):
            if record.lat is None or record.lon is None:
                found.unmatched[record.name] = NO_POSITION
                continue
            series = _placed(record, found.notices)
            if not series.time.size:
                found.unmatched[record.name] = NO_POSITION
                continue
            position = (record.lat, record.lon)
            circle = reach.radius_km + float(distance_km(*position, series.lat, series.lon).max())
            nearby = Nearby.plan(store, widened((*position[::-1], *position[::-1]), circle), recipe)
            yield StationTask(number, series, position, circle, nearby, reach)

    parts = []
    for task, result in workers.map(search_station, tasks(), "Finding matchups", len(records)):
        table, spans, sparse = result
        parts.append(table)
        found.extend_spans(spans)
        found.sparse.update(sparse)
        if not table.size:
            found.unmatched[records[task.number].name] = _why_none(task, spans, sparse.total())
    found.table, found.unmatched = in_order(parts), dict(sorted(found.unmatched.items()))
    return found


def _placed(record: StationRecord, notices: list[str]) -> StationSeries:
    level = record.surface
    known = ~np.isnan(level.lat + level.lon)
    if not known.all():
        first, last = (to_text(moment)[:10] for moment in level.time[~known][[0, -1]])
        notices.append(
            f"{record.name}: {np.count_nonzero(~known):,} records from {first} to {last} have no "
            "known position, and give no matchups."
        )
    if level.usual_height > _FAR_ABOVE:
        notices.append(
            f"{record.name}: its wind is brought down from {level.usual_height:g} m by a neutral "
            "profile, so matchups hold that profile's error too."
        )
    return StationSeries(
        level.time[known], level.speed_10m[known], level.lat[known], level.lon[known]
    )


def search_station(task: StationTask) -> tuple[Matchups, Spans, Counter[int]]:
    boxed = task.nearby.read()
    positions = unpack_position(boxed.tile, boxed.north, boxed.east)
    observations = boxed[distance_km(*positions, *task.position) <= task.circle_km]
    table, sparse = match_station(observations, task.series, task.reach)
    table["station"] = task.number
    return table, spans_of(observations), Counter(sparse.tolist())


def no_overlap(station: tuple[int, int], satellites: tuple[int, int]) -> str | None:
    """Return a reason if two spans of time have nothing in common."""
    if max(station[0], satellites[0]) <= min(station[1], satellites[1]):
        return None
    own, theirs = (" to ".join(to_text(t)[:10] for t in span) for span in (station, satellites))
    return f"no overlap in time: it measured from {own}, and the satellites there from {theirs}"


def _why_none(task: StationTask, spans: Spans, sparse: int) -> str:
    reach, (lat, lon) = task.reach, task.position
    if not spans:
        return (
            f"no overlap in place: no observation that passes the recipe lies within "
            f"{reach.radius_km:g} km of latitude {lat:g}, longitude {lon:g}"
        )
    if sparse:
        return f"each of its {sparse:,} passes has fewer than {reach.min_points} points"
    moments = [moment for span in spans.values() for moment in span]
    return no_overlap(
        (task.series.time[0], task.series.time[-1]), (min(moments), max(moments))
    ) or (
        f"no pass came within {reach.radius_km:g} km and {reach.window / 60:g} minutes of a record"
    )

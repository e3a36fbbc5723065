"""Crossovers of every mission with a reference mission, searched square by square."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oceanwind.cluster.workers import Workers
from oceanwind.evaluation.matchups.found import Found
from oceanwind.evaluation.matchups.nearby import (
    Nearby,
    Spans,
    sensor_names,
    spans_of,
    task_observations,
)
from oceanwind.science.agreement.crossovers import find_crossovers, passes_over, track_of
from oceanwind.science.agreement.matchups import Box, Matchups, Reach, in_order, widened
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.tiles import TILE_COLUMN, TILE_ROW, Tiles
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore

_MAX_SIDE = 32


@dataclass(frozen=True)
class SquareTask:
    """The tiles in which a worker looks for centres, and all that lies in reach of them."""

    tiles: Tiles
    nearby: Nearby
    reference: int
    reach: Reach
    quota: int


@dataclass(frozen=True)
class SquareResult:
    table: Matchups
    spans: Spans
    sparse: Counter[int]
    sampled: set[int]


def match_missions(
    store: ObservationStore,
    reference: int,
    recipe: Recipe,
    settings: MatchupSettings,
    workers: Workers,
) -> Found:
    """Return the crossovers with the store's sensor of this number, in the recipe's box."""
    west, south, east, north = recipe.bbox or (-180, -90, 180, 90)
    region = Grid.covering(west, south, east, north, 1)
    occupied = int(np.count_nonzero(store.counts[region.tiles()]))
    quota = max(settings.max_crossovers // max(occupied, 1), 1)
    squares = list(_squares(store, region, _MAX_SIDE))
    tasks = (
        SquareTask(
            square.tiles(),
            Nearby.plan(store, widened(_box_of(square), 2 * settings.radius_km), recipe),
            reference,
            settings.reach,
            quota,
        )
        for square in squares
    )
    names = sensor_names(store.sensors)
    found, parts, sampled = Found([names[reference]]), [], set()
    for _, result in workers.map(search_square, tasks, "Finding crossovers", len(squares)):
        parts.append(result.table)
        found.extend_spans(result.spans)
        found.sparse.update(result.sparse)
        sampled |= result.sampled
    found.table = in_order(parts)
    if sampled:
        found.notices.append(
            f"For {', '.join(names[k] for k in sorted(sampled))}, a sample of at most {quota:,} "
            "crossovers in each square degree was taken. Raise --max-crossovers for more."
        )
    return found


def _squares(store: ObservationStore, region: Grid, side: int) -> Iterator[Grid]:
    for part in region.split(side):
        total = store.counts[part.tiles()].sum()
        if total > task_observations() and side > 1:
            yield from _squares(store, part, side // 2)
        elif total:
            yield part


def _box_of(grid: Grid) -> Box:
    return grid.lon_edges[0], grid.lat_edges[0], grid.lon_edges[-1], grid.lat_edges[-1]


def search_square(task: SquareTask) -> SquareResult:
    """Find the crossovers whose centres lie in the task's tiles."""
    observations = task.nearby.read()
    spans = spans_of(observations)
    reference = track_of(observations[observations.sensor == task.reference])
    searches = []
    for tile in task.tiles[np.diff(reference.starts)[task.tiles] > 0].tolist():
        own = Grid(90, int(TILE_ROW[tile]), int(TILE_COLUMN[tile]), 1, 1)
        tiles = Grid.covering(*widened(_box_of(own), 2 * task.reach.radius_km), 1).tiles()
        searches.append((passes_over(reference, tile, task.quota), tiles.astype(np.int64)))
    parts, sparse, sampled = [], Counter[int](), set()
    for sensor, (first, last) in spans.items() if searches else ():
        start, end = spans[task.reference]
        if sensor == task.reference or max(first, start) > min(last, end) + task.reach.window:
            continue
        other = track_of(observations[observations.sensor == sensor])
        for passes, around in searches:
            table, few = find_crossovers(
                reference, other, passes, around, task.reach, task.quota + 1
            )
            table["sensor"] = sensor
            parts.append(table[: task.quota])
            sparse[sensor] += few
            if table.size > task.quota:
                sampled.add(sensor)
    return SquareResult(in_order(parts), spans, sparse, sampled)

"""The task that computes one work chunk."""

from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import PRODUCTS, compute_products
from oceanwind.analysis.selection.screening import screen
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.tally import sensor_spans
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import Excerpt
from oceanwind.storage.published.pieces import Piece


@dataclass(frozen=True)
class ChunkTask:
    """What a worker needs to compute one chunk, or to find it `stored`."""

    grid: Grid
    piece: Location
    stored: bool
    excerpt: Excerpt
    recipe: Recipe
    output: Location


@dataclass(frozen=True)
class ChunkResult:
    """What the client learns of a chunk."""

    labels: dict[str, list[Any]]
    tally: dict[str, Any]
    computed: bool


def compile_product(task: tuple[str, Recipe]) -> None:
    """Run one product on nothing, so that its kernels are in the cache for every worker."""
    name, recipe = task
    PRODUCTS[name].compute(Cells.empty(Grid.covering(0, 0, 1, 1, recipe.resolution)), recipe)


def compute_chunk(task: ChunkTask) -> ChunkResult:
    """Store the chunk's piece, unless a sound one is there."""
    if task.stored:
        with suppress(MissingError):
            if piece := Piece.from_bytes(task.piece.read(), names=()):
                return ChunkResult(piece.labels, piece.tally, computed=False)
    piece = _compute(task)
    task.piece.write(piece.to_bytes())
    return ChunkResult(piece.labels, piece.tally, computed=True)


def _compute(task: ChunkTask) -> Piece:
    stored = task.excerpt.read()
    cell = task.grid.cells_of(stored)
    screened = screen(stored, task.excerpt.sensors, task.recipe, cell >= 0)
    observations, sensors = screened.observations, screened.sensors
    if screened.dropped:
        cell[~screened.keep] = -1
    cells = Cells.on_grid(task.grid, observations, cell, sensors)
    maps = compute_products(cells, task.recipe.with_tracks_of(task.output))
    seen = sensor_spans(observations.sensor, observations.time, screened.keep, len(sensors))
    spans = zip(sensors, *seen, strict=True)
    has_data = maps.variables["observation_count"].values > 0
    flags = maps.variables["fit_flag"].values[has_data] if "fit_flag" in maps else np.empty(0)
    tally = {
        "dropped": screened.dropped,
        "contradicted": screened.contradicted,
        "sensors": [[asdict(sensor), *map(int, span)] for sensor, *span in spans if span[0]],
        "cells": int(has_data.sum()),
        "flags": list(Counter(flags.tolist()).items()),
    }
    return Piece.of(maps, tally)

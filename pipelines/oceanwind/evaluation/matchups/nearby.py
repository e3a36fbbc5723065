"""Reading the screened observations in and around a place, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import dask.config
import numpy as np

from oceanwind.analysis.atlases.chunk_plan import CHUNK_OBSERVATIONS
from oceanwind.analysis.selection.screening import screen
from oceanwind.science.agreement.matchups import Box, in_box
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tally import sensor_spans
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import Excerpt, ObservationStore

Spans = dict[int, tuple[int, int]]
"""The first and last second of each sensor, by its number in the store."""


def task_observations() -> int:
    """Return how many observations a task may own. The search needs twice an atlas's memory."""
    return max(int(dask.config.get("oceanwind.chunk-observations", CHUNK_OBSERVATIONS)) // 2, 1)


@dataclass(frozen=True)
class Nearby:
    """Where the observations of a box are stored. It is small, and is read on a worker."""

    box: Box
    excerpts: tuple[Excerpt, ...]
    recipe: Recipe

    @classmethod
    def plan(cls, store: ObservationStore, box: Box, recipe: Recipe) -> Self:
        tiles = Grid.covering(*box, 1).tiles()
        tiles = tiles[store.counts[tiles] > 0]
        batch = np.cumsum(store.counts[tiles]) // task_observations()
        return cls(box, tuple(store.excerpt(tiles[batch == k]) for k in np.unique(batch)), recipe)

    def read(self) -> Observations:
        """Screen whole tiles a few at a time, and keep only what lies in the box."""
        parts = []
        for excerpt in self.excerpts:
            stored = excerpt.read()
            inside = in_box(*unpack_position(stored.tile, stored.north, stored.east), self.box)
            parts.append(screen(stored, excerpt.sensors, self.recipe, inside).kept())
        return Observations.join(parts)


def spans_of(observations: Observations) -> Spans:
    sensors = int(observations.sensor.max(initial=0)) + 1
    everything = np.ones(len(observations), dtype=bool)
    count, first, last = sensor_spans(observations.sensor, observations.time, everything, sensors)
    return {int(k): (int(first[k]), int(last[k])) for k in np.flatnonzero(count)}


def sensor_names(sensors: Sequence[Sensor]) -> list[str]:
    """Return the shortest name that tells each sensor from the others.

    >>> sensor_names([Sensor("ERS-2", kind, "imos") for kind in ("altimeter", "scatterometer")])
    ['ERS-2/altimeter', 'ERS-2/scatterometer']
    """
    forms = [
        (s.mission, s.label, f"{s.label}/{s.product}", f"{s.label}/{s.product}/{s.calibrated}")
        for s in sensors
    ]
    return [
        next(name for name in own if sum(name in other for other in forms) == 1) for own in forms
    ]

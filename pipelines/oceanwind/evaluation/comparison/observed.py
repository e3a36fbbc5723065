"""The satellites' side: sums of the stored observations over the time that a model covers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from oceanwind.analysis.selection.screening import screen
from oceanwind.science.agreement.timeline import Times, in_windows
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, height_table
from oceanwind.science.resource.stability import neutral_friction
from oceanwind.science.units import SPEED_STEPS, Floats, Integers, month_serial
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import Excerpt

SAMPLE = np.dtype(
    [("time", "<i4"), ("cell", "<i4"), ("lat", "<f4"), ("lon", "<f4"), ("speed", "<f4")]
)
"""An observation as it waits for the model, in time order."""


@dataclass(frozen=True)
class ObservedRequest:
    """What is asked of every chunk."""

    grid: Grid
    recipe: Recipe
    height: float
    windows: Times
    reaches: Times | None
    """For collocation, the first and last second that each of the model's tasks needs."""


@dataclass(frozen=True)
class Observed:
    """One chunk's sums."""

    monthly: Floats
    """Count and sum of speeds, by month, row and column."""
    record: Floats
    """Over the atlas's whole period: count, sum of u*, and sum of speeds at each height."""
    span: tuple[int, int] | None
    months: Integers
    """The `month_serial` of each month with an observation in the windows."""
    rows: Integers | None
    """Where each of `Request.reaches` lies among the stored samples."""


def sum_observed(request: ObservedRequest, task: tuple[Grid, Excerpt, Location]) -> Observed:
    """Screen a chunk as its atlas did, and add it up."""
    chunk, excerpt, samples = task
    recipe, stored = request.recipe, excerpt.read()
    cell = chunk.locate(stored.tile, stored.north, stored.east)
    screened = screen(stored, excerpt.sensors, recipe, cell >= 0)
    kept, cell, size = screened.kept(), cell[screened.keep], chunk.rows * chunk.columns
    tables = [
        neutral_friction(np.arange(2**16) / SPEED_STEPS, recipe.profile),
        *(height_table(REFERENCE_HEIGHT, height, recipe.profile) for height in recipe.heights),
    ]
    record = [np.bincount(cell, minlength=size)]
    record += [np.bincount(cell, table[kept.speed], size) for table in tables]

    common = np.flatnonzero(in_windows(kept.time, request.windows))
    if request.reaches is not None:
        common = common[np.argsort(kept.time[common], kind="stable")]
    time, serial = kept.time[common], month_serial(kept.time[common])
    speed = height_table(REFERENCE_HEIGHT, request.height, recipe.profile)[kept.speed[common]]
    group = (serial % 12).astype(np.intp) * size + cell[common]
    monthly = [np.bincount(group, weights, 12 * size) for weights in (None, speed)]
    rows = None
    if request.reaches is not None and common.size:
        position = kept.tile[common], kept.north[common], kept.east[common]
        lat, lon = unpack_position(*position)
        columns: list[Any] = [time, request.grid.locate(*position), lat, lon, speed]
        samples.write(np.rec.fromarrays(columns, dtype=SAMPLE).tobytes())
        rows = np.searchsorted(time, request.reaches)
    return Observed(
        np.reshape(monthly, (2, 12, *chunk.shape)),
        np.reshape(record, (-1, *chunk.shape)),
        (int(time.min()), int(time.max())) if time.size else None,
        np.flatnonzero(np.bincount(serial)),
        rows,
    )

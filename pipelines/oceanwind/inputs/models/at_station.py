"""A model's wind at one place, for comparing with a station."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike, resolve_sources
from oceanwind.inputs.models.model import Model, find_model, open_model
from oceanwind.inputs.models.reader import Rectangle, StrandReader, steps_per_task
from oceanwind.inputs.models.strands import Strand
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.quality.model_series import find_false_winds
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import END_SECOND, FIRST_SECOND, Floats, Seconds
from oceanwind.storage.published.output import Output
from oceanwind.storage.references.kerchunk_json import ReferenceStore

ALWAYS = (FIRST_SECOND, END_SECOND)
_TASK_VALUES = 200_000_000


class OutsideModelError(OceanwindError):
    """A model has no wind at a place, or none there in the period."""


@dataclass(frozen=True)
class ModelSeries:
    """The record of one of a model's cells, in time order and without missing or false values."""

    model: str
    lat: float
    lon: float
    """The cell's centre; of a moving grid, the first."""
    time: Seconds
    speed: Floats
    """m/s."""
    direction: Floats
    """Degrees from which it blows, or NaN."""
    credit: str
    synthetic: bool
    notices: tuple[str, ...]
    surface: Mapping[str, Floats]
    """Those of the further quantities asked for that the model has."""


def load_model(
    sources: Iterable[SourcesLike],
    workers: Workers,
    *,
    height: float = REFERENCE_HEIGHT,
    period: tuple[int, int] = ALWAYS,
    output: Output | None = None,
    catalog: Catalogs = None,
    source_options: Mapping[str, Any] | None = None,
) -> Model:
    """Survey a model once for any number of `model_series`. An `output` keeps its references."""
    found = find_model(resolve_sources(sources, catalog, source_options), period)
    return open_model(found, workers, height, ReferenceStore(output.location) if output else None)


def model_series(
    model: Model,
    lat: float,
    lon: float,
    workers: Workers,
    period: tuple[int, int] = ALWAYS,
    extra: Sequence[str] = (),
) -> ModelSeries:
    """Return the wind of the cell around a point; if that is land, of the nearest sea beside it.

    Raises:
        OutsideModelError: If there is no such cell, or no value in the period.
    """
    model.require_instants("give a record at a point")
    region = (lon - 1e-6, lat - 1e-6, lon + 1e-6, lat + 1e-6)
    tasks = [
        piece
        for strand in model.strands
        for piece in strand[(strand.times >= period[0]) & (strand.times < period[1])].split(
            steps_per_task(strand, region, _TASK_VALUES)
        )
    ]
    results = workers.map(partial(_at_point, lat, lon, extra), tasks, "Reading the model")
    table = np.concatenate(
        [np.empty((6 + len(extra), 0)), *(result for _, result in results)], axis=1
    )
    if not table.size:
        cause = "that is outside its grid, or on its land" if tasks else f"it covers {model.span}"
        raise OutsideModelError(f"{model.name} has no wind at {lat:g}, {lon:g}: {cause}.")
    # Where grids overlap, the nearest centre stands for each time.
    table = table[:, np.lexsort((table[1], table[0]))]
    time, _, north, east, speed, direction, *more = table[
        :, np.unique(table[0], return_index=True)[1]
    ]
    sound = ~find_false_winds(np.zeros(time.size, int), time.astype(np.int64), speed)
    return ModelSeries(
        model.name, float(north[0]), float(east[0]), time[sound].astype(np.int32), speed[sound],
        direction[sound], model.credit, model.synthetic, tuple(model.notices),
        {role: own[sound] for role, own in zip(extra, more, strict=True) if np.isfinite(own).any()},
    )  # fmt: skip


def _at_point(lat: float, lon: float, extra: Sequence[str], strand: Strand) -> Floats:
    """Return rows of time, distance, latitude, longitude, speed, direction and each of `extra`."""
    tables = [np.empty((6 + len(extra), 0))]
    with StrandReader(strand) as reader:
        for steps in strand.stills():
            mesh = reader.mesh(steps)
            row, column = (int(each[0]) for each in mesh.locate(np.array([lat]), np.array([lon])))
            if row < 0:
                continue
            rows, columns = mesh.shape
            window = (
                slice(max(row - 1, 0), min(row + 2, rows)),
                slice(max(column - 1, 0), min(column + 2, columns)),
            )
            rectangle = Rectangle(reader, steps, mesh, window)
            distance = np.where(
                rectangle.at_sea(), distance_km(lat, lon, *rectangle.centres), np.inf
            )
            y, x = np.unravel_index(distance.argmin(), distance.shape)
            place = [each[y, x] for each in (distance, *rectangle.centres)]
            for maps in rectangle.maps(["direction", *extra]) if np.isfinite(place[0]) else ():
                more = [maps.values[r][:, y, x] if r in maps.values else np.nan for r in extra]
                values = (maps.times, *place, maps.speed[:, y, x], maps.direction[:, y, x], *more)
                tables.append(np.stack(np.broadcast_arrays(*values)))
    table = np.concatenate(tables, axis=1)
    return table[:, np.isfinite(table[4])]

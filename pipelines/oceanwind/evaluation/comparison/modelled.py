"""The model's side: sums over a stretch of time, regridded to the atlas's cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from oceanwind.evaluation.comparison.observed import SAMPLE
from oceanwind.inputs.models.reader import Maps, Rectangle, StrandReader
from oceanwind.inputs.models.strands import Strand
from oceanwind.readers.models.quantities import SURFACE
from oceanwind.science.agreement.timeline import Timeline
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.geometry.regridding import overlaps, region_of
from oceanwind.science.resource import stability
from oceanwind.science.units import Floats, Integers, Mask, month_serial
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Span, read_all


@dataclass(frozen=True)
class ModelRequest:
    """What is asked of every stretch."""

    grid: Grid
    recipe: Recipe
    temperatures: bool
    stability: bool


@dataclass(frozen=True)
class StepsTask:
    """One task's steps, and the stored samples that lie near them in time."""

    strand: Strand
    timeline: Timeline
    samples: Sequence[Span] = ()


Key = tuple[str, int]
"""The name of some sums, and their calendar month from 0; always 0 for those of all the year."""


Sums = list[tuple[Key, Integers, Floats]]
"""Sums that add across tasks, with the atlas's cells that they are for. A first row is a weight."""


def sum_modelled(request: ModelRequest, task: StepsTask) -> Sums:
    """Add up a stretch on the model's own cells, and regrid the sums: the two commute."""
    sums: Sums = []
    samples = np.frombuffer(b"".join(read_all(task.samples)), SAMPLE)
    samples = samples[np.argsort(samples["time"], kind="stable")]
    extra = SURFACE if request.stability else SURFACE[:2] if request.temperatures else ()
    with StrandReader(task.strand) as reader:
        for rectangle in reader.rectangles(region_of(request.grid)):
            cells, areas = overlaps(rectangle.mesh, rectangle.window, request.grid)
            sea = rectangle.at_sea(request.recipe.min_coast_km)
            duration = task.timeline.at(rectangle.steps.times).weight.sum()
            shares = np.stack([areas.sum(axis=1), areas @ sea.ravel()])
            sums.append((("cover", 0), cells, shares * duration))
            if not (cells.size and sea.any()):
                continue
            pairs = _Pairs(rectangle, sea, samples, task.timeline)
            own: dict[Key, Floats] = {}
            for maps in rectangle.maps(extra):
                if request.recipe.despike:
                    maps.drop_false_winds()
                steps = task.timeline.at(maps.times)
                for key, values in _map_sums(maps, sea, steps.weight, request):
                    own[key] = own[key] + values if key in own else values
                pairs.add(maps, steps)
            at_sea = areas[:, np.flatnonzero(sea)]
            sums += [(key, cells, (at_sea @ values.T).T) for key, values in own.items()]
            pairs.finish(sums)
            if reader.has_gaps:
                sums.append((("gaps", 0), cells, np.ones((1, cells.size))))
    return sums


def _map_sums(
    maps: Maps, sea: Mask, weight: Floats, request: ModelRequest
) -> Iterator[tuple[Key, Floats]]:
    speed = maps.speed[:, sea]
    surface = {role: maps.values[role][:, sea] for role in SURFACE if role in maps.values}
    fields = {"speed": speed}
    if {"air_temperature", "sea_temperature"} <= set(surface):
        fields["temperature"] = surface["air_temperature"] - surface["sea_temperature"]
    month = month_serial(maps.times.astype(np.int32)) % 12
    for each in np.unique(month):
        steps = slice(None) if (month == each).all() else month == each
        for name, values in fields.items():
            yield (name, int(each)), _weighted(weight[steps], values[steps])
    if not request.stability:
        return
    if not (found := stability.from_surface(np.nan_to_num(speed), surface, request.recipe.profile)):
        return
    friction, inverse_length = found
    if "sensible_heat" in surface and "temperature" in fields:
        yield ("flux", 0), _weighted(weight, surface["sensible_heat"] * fields["temperature"])
    friction[np.isnan(speed)] = np.nan
    stable = np.where(np.isnan(friction), np.nan, inverse_length > 0)
    rows = [*_weighted(weight, stable), _weighted(weight, friction)[1]]
    for height in request.recipe.heights:
        rows.append(_weighted(weight, friction * stability.psi(height * inverse_length))[1])
    yield ("stability", 0), np.stack(rows)


def _weighted(weight: Floats, values: Floats) -> Floats:
    """Return the weight of the values that are there, and their weighted sum."""
    there = np.isfinite(values)
    if there.all():
        return np.stack([np.full(values.shape[1], weight.sum()), weight @ values])
    return np.stack([weight @ there, weight @ np.where(there, values, 0)])


class _Pairs:
    """Samples a rectangle in the cell around each observation, linearly in time."""

    def __init__(
        self, rectangle: Rectangle, sea: Mask, samples: np.ndarray, timeline: Timeline
    ) -> None:
        early, late = timeline.at(rectangle.steps.times[[0, -1]]).reach
        samples = samples[slice(*np.searchsorted(samples["time"], [early[0], late[1]]))]
        row, column = rectangle.mesh.locate(
            *(samples[axis].astype(float) for axis in ("lat", "lon"))
        )
        row, column = row - rectangle.window[0].start, column - rectangle.window[1].start
        inside = (row >= 0) & (row < sea.shape[0]) & (column >= 0) & (column < sea.shape[1])
        inside[inside] = sea[row[inside], column[inside]]
        self._samples, self._row, self._column = samples[inside], row[inside], column[inside]
        self._time = self._samples["time"].astype(np.int64)
        self._weight, self._speed = np.zeros((2, self._time.size))

    def add(self, maps: Maps, steps: Timeline) -> None:
        sample, step, weight = steps.sample(self._time)
        speed = maps.speed[step, self._row[sample], self._column[sample]]
        there = np.isfinite(speed)
        np.add.at(self._weight, sample[there], weight[there])
        np.add.at(self._speed, sample[there], (weight * speed)[there])

    def finish(self, sums: Sums) -> None:
        month = month_serial(self._samples["time"]) % 12
        columns = np.stack([self._weight, self._weight * self._samples["speed"], self._speed])
        for each in np.unique(month):
            cells, index = np.unique(self._samples["cell"][month == each], return_inverse=True)
            totals = [np.bincount(index, values) for values in columns[:, month == each]]
            sums.append((("pairs", int(each)), cells, np.stack(totals)))

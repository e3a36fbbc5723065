"""Running both sides of a comparison over their common period, and adding up the tasks' sums."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from oceanwind.analysis.atlases.chunk_plan import plan_chunks
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.comparison.modelled import ModelRequest, StepsTask, sum_modelled
from oceanwind.evaluation.comparison.observed import SAMPLE, ObservedRequest, sum_observed
from oceanwind.inputs.models.model import Model
from oceanwind.inputs.models.reader import steps_per_task
from oceanwind.inputs.models.strands import Strand
from oceanwind.science.agreement.timeline import Timeline, Times
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.geometry.meshes import Region, touch
from oceanwind.science.geometry.regridding import region_of
from oceanwind.science.units import Floats, Integers, month_serial, to_text
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import ObservationStore

TASK_VALUES = 40_000_000
"""About how many values of each quantity a task decodes, a few maps at a time."""

_TASK_SAMPLES = 1_000_000
_MONTHLY = ("speed", "temperature", "pairs")


@dataclass
class Totals:
    """Sums by name, each by quantity, month (or a single one), row and column."""

    grid: Grid
    sums: dict[str, Floats] = field(default_factory=dict)
    span: tuple[int, int] = (0, 0)
    """The first and last observation that count."""
    steps: int = 0
    duration: float = 0
    """The summed weights of the model's steps."""

    def array(self, name: str, quantities: int, months: int) -> Floats:
        if name not in self.sums:
            self.sums[name] = np.zeros((quantities, months, *self.grid.shape))
        return self.sums[name]


@dataclass(frozen=True)
class Pairing:
    """A model and the observations behind an atlas."""

    model: Model
    store: ObservationStore
    method: ModelRequest
    height: float
    period: tuple[int, int]
    """The atlas's first observation, and the second after its last."""
    scratch: Location | None
    """Where observations wait to be collocated, if they are to be."""

    def totals(self, workers: Workers) -> Totals:
        grid, timeline = self.method.grid, self.model.timeline
        extents = {strand.coordinates.extent for strand in self.model.strands}
        chunks = [
            chunk.grid
            for chunk in plan_chunks(grid, self.store.counts, self.store.digests)
            if any(touch(extent, region_of(chunk.grid)) for extent in extents)
        ]
        if not chunks:
            raise self.no_common_area()
        pieces = list(self._pieces(chunks))
        if not pieces:
            raise self._no_common_period()
        reaches = [timeline.at(piece.times[[0, -1]]).reach for piece in pieces]
        spans = np.array([(early[0], late[1]) for early, late in reaches])
        totals = Totals(grid)
        try:
            months, rows = self._observe(chunks, spans, totals, workers)
            timeline = _within(timeline, totals.span, months)
            totals.steps, totals.duration = int((timeline.weight > 0).sum()), timeline.weight.sum()
            stretches = self._stretches(pieces, timeline, rows)
            task = partial(sum_modelled, self.method)
            for _, sums in workers.map(task, stretches, "Reading the model", len(pieces)):
                for (name, month), cells, values in sums:
                    array = totals.array(name, len(values), 12 if name in _MONTHLY else 1)
                    array[:, month, *np.divmod(cells, grid.columns)] += values
        finally:
            if self.scratch:
                _remove_folder(self.scratch)
        return totals

    def no_common_area(self) -> OceanwindError:
        boxes = [region_of(self.method.grid), self.model.strands[0].coordinates.extent]
        moving = self.model.strands[0].coordinates.moving
        return OceanwindError(
            f"There is no common area: no cell with observations lies on the sea of "
            f"{self.model.name}. The atlas covers {_box(boxes[0])} (west south east north)"
            f"{f', and the model {_box(boxes[1])}' * (not moving)}. Use a model of that region; "
            "for one close inshore, make the atlas with a lower --min-coast-km."
        )

    def _no_common_period(self) -> OceanwindError:
        first, last = (to_text(each)[:10] for each in (self.period[0], self.period[1] - 1))
        return OceanwindError(
            f"There is no common period: {self.model.name} covers {self.model.span}, and no "
            f"observation in its area falls on its steps. The atlas covers {first} to {last}. "
            "Use the model's files for those years."
        )

    def _pieces(self, chunks: Sequence[Grid]) -> Iterator[Strand]:
        region, timeline = region_of(self.method.grid), self.model.timeline
        observations = sum(int(self.store.counts[chunk.tiles()].sum()) for chunk in chunks)
        per_step = observations * np.median(timeline.weight) / (self.period[1] - self.period[0])
        for strand in self.model.strands:
            early, late = timeline.at(strand.times).reach
            steps = steps_per_task(strand, region, TASK_VALUES)
            if self.scratch:
                steps = min(steps, int(_TASK_SAMPLES / per_step) + 1)
            if touch(strand.coordinates.extent, region):
                yield from strand[(late > self.period[0]) & (early < self.period[1])].split(steps)

    def _observe(
        self, chunks: Sequence[Grid], spans: Times, totals: Totals, workers: Workers
    ) -> tuple[Integers, dict[Location, Integers]]:
        grid, windows = self.method.grid, self.model.timeline.windows()
        reaches = spans if self.scratch else None
        request = ObservedRequest(grid, self.method.recipe, self.height, windows, reaches)
        folder = self.scratch or self.store.output.location
        tasks = (
            (chunk, self.store.excerpt(chunk.tiles()), folder / str(number))
            for number, chunk in enumerate(chunks)
        )
        times: list[int] = []
        months, rows = np.empty(0, np.int64), {}
        results = workers.map(partial(sum_observed, request), tasks, "Observations", len(chunks))
        for (chunk, _, samples), found in results:
            where = grid.slices(chunk)
            totals.array("observed", 2, 12)[:, :, *where] = found.monthly
            totals.array("record", len(found.record), 1)[:, 0, *where] = found.record
            times += found.span or ()
            months = np.union1d(months, found.months)
            if found.rows is not None:
                rows[samples] = found.rows * SAMPLE.itemsize
        if not times:
            raise self._no_common_period()
        totals.span = min(times), max(times)
        return months, rows

    def _stretches(
        self, pieces: Sequence[Strand], timeline: Timeline, rows: dict[Location, Integers]
    ) -> Iterator[StepsTask]:
        needed = timeline.weight > 0
        if self.scratch:
            needed = np.convolve(needed, [1, 1, 1])[1:-1] > 0
        for number, piece in enumerate(pieces):
            if len(strand := piece[needed[np.searchsorted(timeline.time, piece.times)]]):
                spans = [(at, int(own[number, 0]), int(own[number, 1])) for at, own in rows.items()]
                samples = [
                    (location, first, after) for location, first, after in spans if after > first
                ]
                yield StepsTask(strand, timeline.at(strand.times), samples)


def _within(timeline: Timeline, span: tuple[int, int], months: Integers) -> Timeline:
    """Give no weight to steps outside the observations' span, or in a month without any."""
    edges = (np.clip(edge, *span).astype(np.int32) for edge in (timeline.start, timeline.stop - 1))
    observed = np.logical_or(*(np.isin(month_serial(edge), months) for edge in edges))
    counts = observed & (timeline.stop > span[0]) & (timeline.start <= span[1])
    return replace(timeline, weight=timeline.weight * counts)


def _remove_folder(folder: Location) -> None:
    folder.remove_all(folder.names())
    if folder.is_local:
        with suppress(OSError):
            Path(folder.url).rmdir()


def _box(region: Region) -> str:
    return " ".join(f"{edge:.4g}" for edge in region)

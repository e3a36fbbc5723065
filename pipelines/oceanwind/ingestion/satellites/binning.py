"""The ingest task: from a batch of files to a stored layer of observations in tile order."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.ingestion.satellites.fetching import Fetched, Fetcher
from oceanwind.inputs.catalog.listing import ListedFile
from oceanwind.readers.satellites.contract import NotObservationsError
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import TILE_COUNT
from oceanwind.science.units import Mask
from oceanwind.storage.locations.failures import MissingError, RefusedError
from oceanwind.storage.observations.manifest import FileRecord, Layer, Segment, save_description
from oceanwind.storage.observations.segments import SEGMENT_ROWS, write_segment
from oceanwind.storage.published.output import Output
from oceanwind.storage.references.kerchunk_json import References, ReferenceStore

OUTSIDE_BOX = "outside the box"


@dataclass(frozen=True, slots=True)
class FileTask:
    """One file to ingest."""

    listed: ListedFile
    regions: tuple[Grid, ...] | None
    """The regions to keep, or None for everything."""
    references: str | None


@dataclass(frozen=True)
class Batch:
    """Files of one source that one task ingests."""

    output: Output
    source: str
    credit: str
    fetcher: Fetcher
    orders: Sequence[FileTask]


@dataclass(frozen=True)
class Binned:
    """A stored layer with the name of its receipt, and why each unreadable file was so."""

    layer: Layer
    receipt: str | None
    unreadable: dict[str, str]


@lru_cache(maxsize=32)
def tiles_in(regions: tuple[Grid, ...]) -> Mask:
    """Return which of the globe's tiles any of the regions touches."""
    inside = np.zeros(TILE_COUNT, dtype=bool)
    for region in regions:
        inside[region.tiles()] = True
    return inside


def rules_text(fetcher: Fetcher, format: str) -> str:
    """Return the settings with which a file of this format is read, for comparing later."""
    return json.dumps(
        fetcher.quality.get(format, {}) if format else fetcher.quality, sort_keys=True
    )


def bin_batch(batch: Batch) -> Binned:
    """Read a batch, and store its observations, its new references and a receipt."""
    builder = _LayerBuilder(batch)
    unreadable: dict[str, str] = {}
    references: dict[str, References] = {}
    results = batch.fetcher.ahead([(order.listed.file, order.references) for order in batch.orders])
    for order, result in zip(batch.orders, results, strict=True):
        try:
            fetched = result()
        except (UnreadableError, MissingError, RefusedError) as error:
            if isinstance(error, NotObservationsError) and not order.listed.named:
                builder.files.append(builder.record(order, "", str(error)))
            else:
                unreadable[str(order.listed.file.location)] = str(error)
        else:
            builder.add(order, fetched)
            references |= fetched.references
    layer = builder.finish()
    ReferenceStore(batch.output.location).save(references)
    receipt = save_description(batch.output.pending, layer) if layer.files else None
    return Binned(layer, receipt, unreadable)


class _LayerBuilder:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.files: list[FileRecord] = []
        self._sensors: list[Sensor] = []
        self._segments: list[Segment] = []
        self._held: list[Observations] = []

    def record(self, order: FileTask, format: str, *notices: str) -> FileRecord:
        file, rules = order.listed.file, rules_text(self.batch.fetcher, format)
        return FileRecord(
            str(file.location), file.size, file.version, self.batch.source, format, rules,
            notices=notices,
        )  # fmt: skip

    def add(self, order: FileTask, fetched: Fetched) -> None:
        reading = fetched.reading
        observations, dropped, regions = reading.observations, dict(reading.dropped), None
        if order.regions and not (inside := tiles_in(order.regions)[observations.tile]).all():
            dropped[OUTSIDE_BOX] = int(inside.size - inside.sum())
            observations, regions = observations[np.flatnonzero(inside)], order.regions
        if reading.sensor not in self._sensors:
            self._sensors.append(reading.sensor)
        observations.sensor[:] = self._sensors.index(reading.sensor)
        observations.file[:] = len(self.files)
        self.files.append(
            replace(
                self.record(order, fetched.format, *reading.notices),
                revision=FORMATS[fetched.format].revision,
                regions=regions,
                sensor=reading.sensor,
                count=len(observations),
                dropped=dropped,
                credit="" if reading.synthetic else self.batch.credit or reading.credit,
                synthetic=reading.synthetic,
            )
        )
        self._held.append(observations)
        if sum(map(len, self._held)) >= SEGMENT_ROWS:
            self._flush()

    def finish(self) -> Layer:
        self._flush()
        return Layer(tuple(self.files), tuple(self._sensors), tuple(self._segments))

    def _flush(self) -> None:
        joined, self._held = Observations.join(self._held), []
        if len(joined):
            joined = joined.by_tile()
            self._segments.append(write_segment(self.batch.output.segments, joined, self._sensors))

"""A model as a source of `run`: its sea points enter the store as observations.

The unit of work is one calendar month of one file, so a longer period or a new file reads only
what is new, and an interrupted run resumes.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import floor

import numpy as np

from oceanwind.ingestion.layers import Binned, LayerWriter
from oceanwind.ingestion.plan import owned_by
from oceanwind.ingestion.regions import Regions, tiles_in
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.models.model import Model
from oceanwind.inputs.models.reader import GAP_NOTICE, StrandReader, revision_of, steps_per_task
from oceanwind.inputs.models.strands import Strand
from oceanwind.readers.models.quantities import SURFACE
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.geometry.meshes import GLOBE, Region, touch
from oceanwind.science.geometry.regridding import region_of
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.units import FIRST_YEAR, month_serial, pack_direction, pack_speed
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.manifest import (
    MODEL_FORMAT,
    Extent,
    FileRecord,
)
from oceanwind.storage.published.output import Output

TASK_VALUES = 8_000_000
SEGMENT_ROWS = 4_000_000


@dataclass(frozen=True)
class Month:
    """One month of one file, with the record that it will have."""

    record: FileRecord
    sensor: Sensor
    strand: Strand


def months_of(
    model: Model, sources: Mapping[str, Source], named: dict[str, str]
) -> Iterator[Month]:
    """Cut a model's wind into months. A version changes with any file that the month needs."""
    sensor = Sensor(model.mission, "model", MODEL_FORMAT)
    seen: set[str] = set()
    for strand in model.strands:
        wind = {role: part for role, part in strand.parts.items() if role not in SURFACE}
        whole = replace(strand, parts=wind)
        serial = month_serial(whole.times.astype(np.int32))
        cuts = [0, *(np.flatnonzero(np.diff(serial)) + 1).tolist(), len(whole)]
        rules = json.dumps(named | ({"lowered": whole.lowered} if whole.lowered else {}))
        source = sources[str(whole.wind.file.location)]
        files = [
            (part.file.size, part.file.version, part.variable.name) for part in whole.all_parts
        ]
        for first, after in pairwise(cuts):
            own, (year, month) = whole[first:after], divmod(int(serial[first]), 12)
            url = f"{own.wind.file.location}#{FIRST_YEAR + year}-{month + 1:02d}"
            # Another file may supply the middle of a month.
            url += f"+{own.times[0]}" * (url in seen)
            seen.add(url)
            version = digest([files, digest(own.times.tobytes())])
            record = FileRecord(
                url, own.wind.file.size, version, source.name, MODEL_FORMAT, rules,
                sensor=sensor, credit="" if model.synthetic else model.credit,
                synthetic=model.synthetic, revision=revision_of(own), extent=_extent(own),
            )  # fmt: skip
            yield Month(owned_by(record, source), sensor, own)


def month_groups(months: Iterable[Month]) -> Iterator[list[Month]]:
    """Group a file's months into tasks, keeping together those that share a stored chunk."""
    for _, group in groupby(months, lambda month: (_files(month), month.record.regions)):
        batch: list[Month] = []
        own = list(group)
        variable = own[0].strand.wind.variable
        limit = steps_per_task(own[0].strand, _region(own[0].record.regions), TASK_VALUES)
        limit = max(limit, variable.along("time", variable.chunks))
        for month in own:
            batch.append(month)
            if sum(len(each.strand) for each in batch) >= limit:
                yield batch
                batch = []
        if batch:
            yield batch


def reaches(month: Month) -> bool:
    """Tell whether a month's grid may touch the regions that are wanted of it."""
    return touch(month.strand.coordinates.extent, _region(month.record.regions))


@dataclass(frozen=True)
class MonthBatch:
    """Months of the same files that one task ingests."""

    output: Output
    months: Sequence[Month]

    def __len__(self) -> int:
        return len(self.months)

    @property
    def files(self) -> list[str]:
        return [str(part.file.location) for part in self.months[0].strand.parts.values()]

    def read(self) -> Binned:
        return _bin_months(self.output, self.months)


def _bin_months(output: Output, months: Sequence[Month]) -> Binned:
    """Store the months' sea points as a layer."""
    record, first = months[0].record, months[0].strand
    parts = {
        role: replace(part, steps=np.concatenate([m.strand.parts[role].steps for m in months]))
        for role, part in first.parts.items()
    }
    strand = replace(first, times=np.concatenate([m.strand.times for m in months]), parts=parts)
    starts = [month.strand.times[0] for month in months]
    tally = {reason: np.zeros(len(months), int) for reason in ("kept", "on land", "missing")}
    writer = LayerWriter(output, SEGMENT_ROWS)
    with StrandReader(strand) as reader:
        for rectangle in reader.rectangles(_region(record.regions)):
            lat, lon = (each.ravel() for each in rectangle.centres)
            position = pack_position(np.clip(lat, -90, 90), lon)
            wanted = tiles_in(record.regions)[position[0]] if record.regions else np.isfinite(lat)
            points = np.flatnonzero(wanted & rectangle.at_sea().ravel())
            owners = np.searchsorted(starts, rectangle.steps.times, "right") - 1
            np.add.at(tally["on land"], owners, wanted.sum() - points.size)
            for maps in rectangle.maps(["direction"]) if points.size else ():
                speed, direction = (
                    each.reshape(len(each), -1)[:, points] for each in (maps.speed, maps.direction)
                )
                there = np.isfinite(speed)
                step, point = np.nonzero(there)
                owner = np.searchsorted(starts, maps.times, "right") - 1
                np.add.at(tally["kept"], owner, there.sum(axis=1))
                np.add.at(tally["missing"], owner, (~there).sum(axis=1))
                tile, north, east = (each[points][point] for each in position)
                observations = Observations(
                    tile, north, east, maps.times.astype(np.int32)[step],
                    pack_speed(speed[there]), pack_direction(direction[there], towards=False),
                    np.zeros(step.size, np.uint16), owner.astype(np.uint32)[step],
                )  # fmt: skip
                writer.add(observations, months[0].sensor)
    records = []
    for number, month in enumerate(months):
        counts = {reason: int(own[number]) for reason, own in tally.items() if own[number]}
        notices = (GAP_NOTICE,) if reader.has_gaps and "missing" in counts else ()
        kept = counts.pop("kept", 0)
        records.append(replace(month.record, count=kept, dropped=counts, notices=notices))
    return writer.finish(records, {})


def _extent(strand: Strand) -> Extent:
    west, south, east, north = strand.coordinates.extent
    return Extent(
        (int(strand.times[0]), int(strand.times[-1]) + 1),
        (floor(south), floor(north) + 1),
        (floor(west), floor(east) + 1),
        digest([strand.coordinates.identity, digest(strand.times.tobytes())]),
    )


def _files(month: Month) -> list[tuple[str, str]]:
    return [
        (role, part.file.location.url + part.file.member)
        for role, part in month.strand.parts.items()
    ]


def _region(regions: Regions) -> Region:
    """Return a box around the whole tiles that the regions touch."""
    if regions is None:
        return GLOBE
    tiles = np.flatnonzero(tiles_in(regions)).astype(np.uint16)
    return region_of(Grid.around(tiles, 1))

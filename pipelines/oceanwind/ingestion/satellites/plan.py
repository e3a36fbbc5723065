"""Deciding which listed files an ingest must read, given what is stored already."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.ingestion.satellites.binning import Batch, FileTask, rules_text, tiles_in
from oceanwind.ingestion.satellites.fetching import Fetcher
from oceanwind.inputs.catalog.listing import ListedFile
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.files import Inputs, batches
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.units import END_SECOND, FIRST_SECOND
from oceanwind.settings.recipe import Recipe, checked_quality
from oceanwind.storage.observations.integrity import SegmentCheck
from oceanwind.storage.observations.manifest import FileRecord, Layer, Scope, load_description
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.references.kerchunk_json import ReferenceStore


@dataclass(frozen=True, slots=True)
class _Need:
    source: int
    listed: ListedFile
    regions: tuple[Grid, ...] | None


@dataclass
class IngestPlan:
    """The files to read, and the layers of an interrupted run that save reading others."""

    store: ObservationStore
    sources: list[tuple[Source, Fetcher]]
    needs: dict[str, _Need] = field(default_factory=dict)
    resumed: dict[str, Layer] = field(default_factory=dict)
    """By the name of their receipt."""
    scopes: list[Scope] = field(default_factory=list)
    sound: list[Layer] = field(default_factory=list)
    """The store's layers, without those whose objects are missing or damaged."""
    lost: set[str] = field(default_factory=set)
    """The files of those others, all of which must be read again."""

    def batches(self, threads: int) -> Iterator[Batch]:
        references = ReferenceStore(self.store.output.location)
        stored = set(references.folder.names())
        for number, (source, fetcher) in enumerate(self.sources):
            orders = [
                FileTask(need.listed, need.regions, references.find(need.listed.file, stored))
                for need in self.needs.values()
                if need.source == number
            ]
            credit = str(source.metadata.get("credit") or "")
            for group in batches(orders, [_weight(order) for order in orders], threads):
                yield Batch(self.store.output, source.name, credit, fetcher, group)


def plan_ingest(inputs: Inputs, recipe: Recipe, store: ObservationStore) -> IngestPlan:
    """Find the files that are new, were rewritten, or were read with other rules or for less."""
    references = ReferenceStore(store.output.location)
    plan = IngestPlan(store, [(s, _fetcher(s, recipe, references)) for s, _ in inputs.files])
    known = {record.url: record for record in store.manifest.files}
    check = SegmentCheck(store.output)
    for layer in store.manifest.layers:
        if check.passes(layer):
            plan.sound.append(layer)
        else:
            plan.lost.update(record.url for record in layer.files)
    grid = recipe.grid
    for number, (source, files) in enumerate(inputs.files):
        plan.scopes.append(_scope(source, files, recipe))
        for listed in files:
            url = str(listed.file.location)
            need = _Need(
                number, listed, None if not grid or listed.clues.tile is not None else (grid,)
            )
            if record := known.get(url):
                if url not in plan.lost and _meets(record, need, plan):
                    continue
                # What earlier runs took from the file must not be lost by reading it for this one.
                had_all = record.regions is None and record.sensor is not None
                earlier = tuple(region for region in record.regions or () if region != grid)
                regions = None if had_all or need.regions is None else earlier + need.regions
                need = _Need(number, listed, regions)
            plan.needs[url] = need
    if plan.needs:
        _resume(plan, check)
    return plan


def _scope(source: Source, files: list[ListedFile], recipe: Recipe) -> Scope:
    region, period = recipe.grid, recipe.period
    if files and all(listed.clues.tile is not None for listed in files):
        period = (FIRST_SECOND, END_SECOND)  # A tile holds its mission's whole life.
        if source.args.get("tile"):
            region = Grid.around(np.array([files[0].clues.tile], np.uint16), 1)
    mission = source.args.get("mission")
    return Scope(source.name, region, period, (mission,) if mission else recipe.missions)


def _resume(plan: IngestPlan, check: SegmentCheck) -> None:
    pending, layers = plan.store.output.pending, {}
    for name in pending.names():
        with suppress(OceanwindError):
            layers[name] = load_description(pending / name, Layer)
    for name, layer in sorted(layers.items(), key=lambda item: -len(item[1].files)):
        needed = (r.url in plan.needs and _meets(r, plan.needs[r.url], plan) for r in layer.files)
        if all(needed) and check.passes(layer):
            plan.resumed[name] = layer
            for record in layer.files:
                del plan.needs[record.url]


def _meets(record: FileRecord, need: _Need, plan: IngestPlan) -> bool:
    file, fetcher = need.listed.file, plan.sources[need.source][1]
    if (record.size, record.version) != (file.size, file.version):
        return False
    if record.sensor is None:
        return not need.listed.named and record.rules == rules_text(fetcher, record.format)
    if record.format in FORMATS and record.revision != FORMATS[record.format].revision:
        return False
    if fetcher.format not in (None, record.format):
        return False
    return record.rules == rules_text(fetcher, record.format) and is_within(
        need.regions, record.regions
    )


def is_within(wanted: tuple[Grid, ...] | None, held: tuple[Grid, ...] | None) -> bool:
    if held is None or wanted is None:
        return held is None
    return wanted == held or bool((tiles_in(wanted) <= tiles_in(held)).all())


def _fetcher(source: Source, recipe: Recipe, references: ReferenceStore) -> Fetcher:
    format = source.args.get("format")
    if format is not None and format not in FORMATS:
        raise OceanwindError(
            f"{source.name} has an unknown format, {format}. {did_you_mean(str(format), FORMATS)}"
        )
    try:
        own = checked_quality(source.args.get("quality") or {})
    except ValueError as error:
        raise OceanwindError(f"The quality of {source.name} is wrong: {error}") from None
    quality = {
        name: own.get(name, {}) | recipe.quality.get(name, {}) for name in own | recipe.quality
    }
    return Fetcher(quality, format, references)


def _weight(order: FileTask) -> int:
    """A gzip holds several times the observations of a NetCDF file of its size."""
    file = order.listed.file
    return (file.size or 2**20) * (3 if file.location.name.endswith(".gz") else 1)

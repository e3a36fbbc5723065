"""What reading a model will need, worked out from its files' headers and its land mask."""

from dataclasses import dataclass

import numpy as np

from oceanwind.cluster.workers import ThisProcess
from oceanwind.ingestion.models.binning import months_of
from oceanwind.ingestion.models.content import with_content
from oceanwind.ingestion.models.detect import is_model_run
from oceanwind.ingestion.models.plan import ModelPlan
from oceanwind.ingestion.regions import tiles_in
from oceanwind.inputs.catalog.listing import ListedFile
from oceanwind.inputs.files import Inputs
from oceanwind.inputs.models.listing import model_clues
from oceanwind.inputs.models.model import ModelFiles, open_model
from oceanwind.inputs.models.reader import StrandReader
from oceanwind.inputs.models.strands import Part, Strand
from oceanwind.science.geometry.meshes import GLOBE
from oceanwind.science.geometry.regridding import region_of
from oceanwind.science.observations.tiles import TILE_COUNT, pack_position
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import Floats
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore

SAMPLED_PERIODS = 6
_ZARR_BYTES_PER_VALUE = 3
"""Listing a store's chunks to size them could take hours, and winds hardly compress."""


@dataclass(frozen=True)
class Workload:
    """What an ingest has still to do."""

    files: int
    bytes: int
    tasks: int
    counts: Floats
    """The observations that it will add, by tile."""


def model_reading(store: ObservationStore, recipe: Recipe, inputs: Inputs) -> Workload | None:
    """Return what is left to read, or None if the inputs are not a model's."""
    here = ThisProcess()
    if not is_model_run(store, inputs, recipe, here):
        return None
    listed = [each for _, own in inputs.files for each in own]
    files = [each.file for each in _sample(listed)]
    scale = len(listed) / len(files)
    found = ModelFiles([source for source, _ in inputs.files], files, {})
    model = open_model(found, here, REFERENCE_HEIGHT, skip_unreadable=True, profile=recipe.profile)
    months = list(months_of(model, inputs.source_of, found.named))
    held = {record.url for record in store.manifest.files}
    plan = ModelPlan(store, inputs, with_content(months, lambda m: m.record.url in held), recipe)
    needs = plan.needs.values()
    counts, size = np.zeros(TILE_COUNT), 0.0
    grids: dict[str, tuple[Floats, int]] = {}
    for strand in (month.strand for month in needs):
        if strand.coordinates.identity not in grids:
            grids[strand.coordinates.identity] = _one_step(strand, recipe)
        sea, decoded = grids[strand.coordinates.identity]
        counts += sea * len(strand)
        size += sum(decoded * len(strand) * _bytes_per_value(p) for p in strand.parts.values())
    read = {part.file: part.file.size for month in needs for part in month.strand.parts.values()}
    if all(read.values()):
        size = min(size, sum(read.values()))
    tasks = sum(1 for _ in plan.batches(1))
    return Workload(
        round(scale * len(read)), round(scale * size), round(scale * tasks), scale * counts
    )


def _sample(listed: list[ListedFile]) -> list[ListedFile]:
    """Of files whose names give their dates, a few periods' stand for all."""
    periods = [model_clues(each.file.location.name).period for each in listed]
    distinct = sorted(set(filter(None, periods)))
    if None in periods or len(distinct) <= SAMPLED_PERIODS:
        return listed
    chosen = {distinct[k] for k in np.linspace(0, len(distinct) - 1, SAMPLED_PERIODS, dtype=int)}
    return [each for each, period in zip(listed, periods, strict=True) if period in chosen]


def _one_step(strand: Strand, recipe: Recipe) -> tuple[Floats, int]:
    """Return the wanted sea points by tile, and how many points their stored chunks hold."""
    sea, chunks, variable = np.zeros(TILE_COUNT), set(), strand.wind.variable
    rows, columns = (variable.along(axis, variable.chunks) for axis in "yx")
    with StrandReader(strand[:1]) as reader:
        for rectangle in reader.rectangles(region_of(recipe.grid) if recipe.grid else GLOBE):
            lat, lon = np.array(rectangle.centres)[:, rectangle.at_sea()]
            sea += np.bincount(pack_position(lat.clip(-90, 90), lon)[0], minlength=TILE_COUNT)
            along, across = rectangle.window
            chunks |= {
                (row, column)
                for row in range(along.start // rows, (along.stop - 1) // rows + 1)
                for column in range(across.start // columns, (across.stop - 1) // columns + 1)
            }
    wanted = tiles_in((recipe.grid,)) if recipe.grid else True
    return sea * wanted, len(chunks) * rows * columns


def _bytes_per_value(part: Part) -> float:
    return min(part.file.size / float(np.prod(part.variable.shape)) or _ZARR_BYTES_PER_VALUE, 4)

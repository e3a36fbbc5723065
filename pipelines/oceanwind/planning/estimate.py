"""What a run will need, worked out from a listing and what is stored already."""

from math import ceil
from typing import Any

import numpy as np

from oceanwind.analysis.atlases.chunk_plan import plan_chunks
from oceanwind.ingestion.satellites.plan import SatellitePlan
from oceanwind.inputs.files import Inputs
from oceanwind.planning.model import Workload, model_reading
from oceanwind.readers.files import COMPRESSED_SUFFIXES
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.tiles import TILE_COUNT
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.segments import SEGMENT_ROWS
from oceanwind.storage.observations.store import ObservationStore

_BYTES_PER_OBSERVATION = {"tile": 15, "altimeter tile": 75, "gzip": 2.5, "other": 25}
_OCEAN_TILES = 42_000
_WORKER_BASE_BYTES = 600 * 1024**2
_WORKER_BYTES_PER_OBSERVATION = 80


def estimate(
    store: ObservationStore, recipe: Recipe, inputs: Inputs | None, workers: int | None
) -> dict[str, Any]:
    """Return the files and bytes to read, and rough observations, tasks and memory."""
    counts = store.counts.astype(float)
    result: dict[str, Any] = {"out": str(store.output.location), "dry_run": True}
    tasks = {}
    if inputs is not None:
        reading = model_reading(store, recipe, inputs) or _reading(store, recipe, inputs, workers)
        counts += reading.counts
        tasks["ingest"] = reading.tasks
        result["files"] = {"listed": inputs.count, "to_read": reading.files}
        result["bytes"] = reading.bytes
    counts = np.ceil(counts).astype(np.int64)
    largest = min(SEGMENT_ROWS, int(counts.sum())) if tasks.get("ingest") else 0
    if counts.any():
        grid = recipe.grid or Grid.around(
            np.flatnonzero(counts).astype(np.uint16), recipe.resolution
        )
        chunks = plan_chunks(grid, counts, store.digests)
        tasks["atlas"] = len(chunks)
        largest = max([largest, *(int(counts[chunk.grid.tiles()].sum()) for chunk in chunks)])
        result["grid_cells"] = grid.rows * grid.columns
    return result | {
        "estimated_observations": int(counts.sum()),
        "tasks": tasks,
        "memory_per_worker": ceil(_WORKER_BASE_BYTES + _WORKER_BYTES_PER_OBSERVATION * largest),
        "notices": inputs.notices if inputs else [],
    }


def _reading(
    store: ObservationStore, recipe: Recipe, inputs: Inputs, workers: int | None
) -> Workload:
    plan = SatellitePlan(store, inputs, recipe)
    files = [need.listed for need in plan.needs.values()]
    region = np.arange(TILE_COUNT) if recipe.grid is None else recipe.grid.tiles()
    counts, spread = np.zeros(TILE_COUNT), 0.0
    for listed in files:
        if listed.clues.tile is not None:
            kind = "altimeter tile" if "_MW_" in listed.file.location.name else "tile"
            counts[listed.clues.tile] += listed.file.size / _BYTES_PER_OBSERVATION[kind]
        else:
            kind = "gzip" if listed.file.location.name.endswith(COMPRESSED_SUFFIXES) else "other"
            spread += listed.file.size / _BYTES_PER_OBSERVATION[kind]
    counts[region] += spread / max(_OCEAN_TILES, region.size)
    tasks = sum(1 for _ in plan.batches(workers or 2))
    return Workload(len(files), sum(listed.file.size for listed in files), tasks, counts)

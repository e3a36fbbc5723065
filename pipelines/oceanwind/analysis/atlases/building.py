"""Computing an atlas on the workers, chunk by chunk."""

from collections.abc import Sequence
from typing import Any

from oceanwind.analysis.atlases.assembly import Assembly
from oceanwind.analysis.atlases.chunk_plan import Chunk
from oceanwind.analysis.atlases.chunks import ChunkTask, compile_product, compute_chunk
from oceanwind.analysis.products.product import OPEN_AXES
from oceanwind.analysis.products.registry import chosen_products
from oceanwind.analysis.selection.accounts import Accounts
from oceanwind.analysis.selection.provenance import atlas_attributes
from oceanwind.analysis.selection.shortfalls import nothing_left, shortfalls
from oceanwind.cluster.workers import Workers
from oceanwind.ingestion.file_reports import file_notices
from oceanwind.science.geometry.grid import Grid
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.zarr_maps import chunk_blocks


def build(
    store: ObservationStore,
    recipe: Recipe,
    grid: Grid,
    chunks: Sequence[Chunk],
    pieces: Location,
    target: Location,
    workers: Workers,
) -> tuple[dict[str, Any], int]:
    """Write the atlas, and return its attributes and how many chunks had to be computed."""
    stored, output = set(pieces.names()), store.output.location
    tasks = (
        ChunkTask(
            c.grid, pieces / c.name, c.name in stored, store.excerpt(c.grid.tiles()), recipe, output
        )
        for c in chunks
    )
    # Left to the chunks, every worker would wait for the same kernel to compile, one after another.
    products = [(product.name, recipe) for product in chosen_products(recipe)]
    list(workers.map(compile_product, products, "Preparing kernels"))
    accounts, computed = Accounts(), 0
    labels: dict[str, set[Any]] = {axis: set() for axis in OPEN_AXES}
    for _, result in workers.map(compute_chunk, tasks, "Computing chunks", len(chunks)):
        accounts.add(result.tally)
        computed += result.computed
        for axis in OPEN_AXES:
            labels[axis].update(result.labels.get(axis, ()))
    summary = accounts.summary(store, grid)
    if not accounts.kept:
        raise nothing_left(summary["dropped"], recipe)

    assembly = Assembly(
        grid, recipe, {a: sorted(own) for a, own in labels.items()}, pieces, target, output
    )
    blocks = [(b, [chunk for chunk in chunks if b.overlap(chunk.grid)]) for b in chunk_blocks(grid)]
    for _ in workers.map(assembly.write_block, blocks, "Writing the atlas"):
        pass
    files = (record for record in store.manifest.files if record.sensor in accounts.sensors)
    notices = [*file_notices(files), *shortfalls(store, recipe, grid, whole=True)]
    notices += accounts.notices(recipe)
    attrs = atlas_attributes(store, recipe, accounts.sensors, summary)
    notices = workers.call(assembly.finish, (chunks, attrs, list(dict.fromkeys(notices))))
    return attrs | {"comment": "\n".join(notices)}, computed

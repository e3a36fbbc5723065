"""From the observation store to a published atlas."""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from oceanwind.analysis.atlases.assembly import Assembly
from oceanwind.analysis.atlases.chunks import (
    Chunk,
    ChunkTask,
    compile_product,
    compute_chunk,
    plan_chunks,
    recipe_digest,
)
from oceanwind.analysis.atlases.latest import displacement_notices, latest_settings
from oceanwind.analysis.products.product import OPEN_AXES
from oceanwind.analysis.products.registry import chosen_products
from oceanwind.analysis.selection.accounts import Accounts, check_missions
from oceanwind.analysis.selection.provenance import atlas_attributes
from oceanwind.analysis.selection.shortfalls import shortfalls
from oceanwind.cluster.workers import Workers
from oceanwind.code_digest import code_digest
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.file_reports import dropped_in, file_notices
from oceanwind.inputs.files import describe, lies_on_land
from oceanwind.science.geometry.grid import Grid
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.integrity import sound_attributes
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.entries import atlas_entry, recipe_path
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.signposts import follow_catalog
from oceanwind.storage.published.zarr_maps import chunk_blocks

_MAX_CATCH_UPS = 3


def publish_atlas(
    store: ObservationStore, recipe: Recipe, workers: Workers, chosen: Collection[str] = ()
) -> dict[str, Any]:
    """Build the atlas unless it is there already, name it in the catalog, and summarise it.

    `chosen` names the settings that the user has just given, whose change is no surprise.
    """
    output, displaced = store.output, latest_settings(store.output)
    if recipe.cyclone_tracks:
        recipe.cyclone_tracks.keep_in(output.location)
    for _ in range(_MAX_CATCH_UPS):
        summary = _publish_once(store, recipe, workers)
        if store.output.published().observations == store.path:
            break
        # Another run has added observations, and this atlas may have displaced its fuller one.
        store = ObservationStore.open(store.output)
    lost = displacement_notices(output, displaced, recipe, chosen)
    return summary | {"notices": [*summary["notices"], *lost, *output.published().stale_notices()]}


def _publish_once(store: ObservationStore, recipe: Recipe, workers: Workers) -> dict[str, Any]:
    output = store.output
    if not store.counts.any():
        raise _nothing_left(dict(dropped_in(store.manifest.files)), recipe)
    check_missions(store, recipe)
    tiles = np.flatnonzero(store.counts).astype(np.uint16)
    grid = recipe.grid or Grid.around(tiles, recipe.resolution)
    chunks = plan_chunks(grid, store.counts, store.digests)
    name = digest([code_digest(__file__), recipe.model_dump(mode="json"), store.path])
    target = output.location / f"atlas/{name}.zarr"
    pieces = output.pieces / recipe_digest(recipe)
    piece_list = pieces / f"{name}.json"
    settings = recipe.model_dump_json()
    listed = atlas_entry(output.relative(target), store.path, output.relative(piece_list), settings)
    is_current = output.published().products.get("atlas") == listed
    attrs, computed = sound_attributes(target) if is_current else None, 0
    if attrs is None:
        with lease(output):
            if is_current or (attrs := sound_attributes(target)) is None:
                attrs, computed = _build(store, recipe, grid, chunks, pieces, target, workers)
            (output.location / recipe_path(settings)).write(settings.encode())
            piece_list.write(json.dumps([chunk.name for chunk in chunks]).encode())
            output.publish(lambda published: published.with_product("atlas", listed))
    signpost_notices = follow_catalog(output)
    accounts = json.loads(attrs["accounts"])
    return {
        "out": str(output.location),
        "atlas": str(target),
        "resolution": recipe.resolution,
        "calibration": _corrected(store, recipe, accounts["missions"]),
        **accounts,
        "chunks": {"total": len(chunks), "computed": computed},
        "skipped": store.manifest.skipped,
        "synthetic": json.loads(attrs["synthetic"]),
        "notices": [*attrs["comment"].splitlines(), *signpost_notices],
    }


def _corrected(store: ObservationStore, recipe: Recipe, missions: Collection[str]) -> list[str]:
    labels = {sensor.label for sensor in store.sensors if recipe.relations_for(sensor)}
    return sorted(labels.intersection(missions))


def _build(
    store: ObservationStore,
    recipe: Recipe,
    grid: Grid,
    chunks: Sequence[Chunk],
    pieces: Location,
    target: Location,
    workers: Workers,
) -> tuple[dict[str, Any], int]:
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
        raise _nothing_left(summary["dropped"], recipe)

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


def _nothing_left(dropped: Mapping[str, int], recipe: Recipe) -> OceanwindError:
    losses = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    if lies_on_land(recipe):
        remedy = "The box lies on land: the order is west south east north."
    elif "near the coast" in dropped:
        remedy = "Move the box offshore, or lower --min-coast-km."
    else:
        remedy = "Check the sources, or widen the selection."
    return OceanwindError(
        f"No observation is left in {describe(recipe)}, so no atlas was published"
        f"{f' (dropped: {losses})' * bool(losses)}. {remedy}"
    )

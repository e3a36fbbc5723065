"""From the observation store to a published atlas."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np

from oceanwind.analysis.atlases.chunk_plan import plan_chunks, recipe_digest
from oceanwind.analysis.atlases.latest import displacement_notices, latest_settings
from oceanwind.analysis.selection.shortfalls import check_missions, nothing_left
from oceanwind.cluster.workers import Workers
from oceanwind.code_digest import code_digest
from oceanwind.ingestion.file_reports import dropped_in
from oceanwind.science.geometry.grid import Grid
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.integrity import sound_attributes
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.entries import atlas_entry, recipe_path
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.signposts import follow_catalog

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
        raise nothing_left(dict(dropped_in(store.manifest.files)), recipe)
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
                # Slow to import, and an update often finds nothing to do.
                from oceanwind.analysis.atlases.building import build

                attrs, computed = build(store, recipe, grid, chunks, pieces, target, workers)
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

"""Checking that everything an output's catalog names is there and sound."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.failures import MissingError, StorageError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.integrity import (
    DAMAGED,
    MISSING,
    Expected,
    faults_in,
    zarr_objects,
)
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.entries import restore_catalog
from oceanwind.storage.published.output import Output, Published
from oceanwind.storage.published.results import SUMMARY, files_beside, is_unchanged
from oceanwind.storage.published.signposts import follow_catalog
from oceanwind.storage.published.zarr_parts import CONSOLIDATED, zarr_metadata

_CHUNKS_PER_TASK = 256
_SEGMENTS_PER_TASK = 4


def verify_output(output: Output, workers: Workers) -> dict[str, Any]:
    """Read every published object, and mark damaged observations for the next ingest to mend."""
    notices = restore_catalog(output)
    published = output.published()
    if published == Published():
        raise OceanwindError(f"{output.location} holds nothing finished. Check the path.")
    faults: dict[str, str] = {}
    chunks: list[Expected] = []
    for product in published.products.values():
        chunks += _objects_of(output.location / product.path, faults)
    segments: list[Expected] = []
    try:
        layers = ObservationStore.open(output, required=False).manifest.layers
        names = [segment.name for layer in layers for segment in layer.segments]
        segments = [Expected(output.segments / name, hash=name.partition(".")[0]) for name in names]
    except StorageError:
        raise
    except OceanwindError:
        _note_unusable(output.location / str(published.observations), faults)

    tasks = [
        objects[first : first + size]
        for objects, size in ((segments, _SEGMENTS_PER_TASK), (chunks, _CHUNKS_PER_TASK))
        for first in range(0, len(objects), size)
    ]
    for _, found in workers.map(faults_in, tasks, "Checking"):
        faults |= found
    with suppress(StorageError):  # Those who may only read can still check.
        output.damaged.write_all(
            {s.location.name: b"" for s in segments if str(s.location) in faults}
        )
    try:
        notices += follow_catalog(output)
    except StorageError as error:
        notices.append(
            f"Other programs may not be led to the latest atlas until someone who can write here "
            f"runs `oceanwind verify`. {error}"
        )
    return {
        "out": str(output.location),
        "ok": not faults,
        "objects": len(chunks) + len(segments),
        "faults": dict(sorted(faults.items())),
        "stale": published.stale,
        "notices": [*dict.fromkeys(notices), *published.stale_notices()],
    }


def _objects_of(product: Location, faults: dict[str, str]) -> list[Expected]:
    if product.name == SUMMARY:
        if (names := files_beside(product)) is None:
            _note_unusable(product, faults)
            return []
        folder = replace(product, url=product.url.rpartition("/")[0])
        with suppress(MissingError):
            if not is_unchanged(folder, names):
                faults[str(folder)] = DAMAGED
        return [Expected(folder / name) for name in names]
    if (metadata := zarr_metadata(product)) is None:
        _note_unusable(product / CONSOLIDATED, faults)
    return list(zarr_objects(product, metadata or {}))


def _note_unusable(description: Location, faults: dict[str, str]) -> None:
    faults[str(description)] = DAMAGED if description.exists() else MISSING

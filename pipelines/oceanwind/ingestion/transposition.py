"""Rewriting layers: from time order to place order, and without files that were replaced.

A batch of daily or swath files makes a layer that is spread thinly over the globe. Once many lie
on top of each other they are merged, each task gathering one run of tiles with one request per
layer. Tiled archives never pile up, and so are never rewritten.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from oceanwind.cluster.workers import Workers
from oceanwind.science.observations.tiles import TILE_COUNT
from oceanwind.science.units import Integers
from oceanwind.storage.observations.manifest import Layer, Manifest, Segment
from oceanwind.storage.observations.segments import SEGMENT_ROWS, write_segment
from oceanwind.storage.observations.store import Excerpt, ObservationStore
from oceanwind.storage.published.output import Output

MAX_DEPTH = 8
"""Layers of a like size are merged once this many hold the same tile."""

MAX_MERGED = 64
"""The most layers in one merge, which keeps each of its requests above about a megabyte."""

_SIZE_CLASSES = (2**24, 2**26, 2**28)
"""Upper limits in rows. Merging like with like rewrites a row only a few times in its life."""


@dataclass(frozen=True)
class _Gathering:
    layer: int
    position: int
    excerpt: Excerpt
    renumbering: NDArray[np.int64]
    """Each file's new number, or -1 for one to leave out."""


def transposed(layers: Sequence[Layer], output: Output, workers: Workers) -> list[Layer]:
    """Return layers with the same observations, in which few hold any one tile."""
    result = list(layers)
    while groups := list(_piles(result)):
        merged = _rewrite([[result[i] for i in group] for group in groups], (), output, workers)
        taken = {i for group in groups for i in group}
        result = [layer for i, layer in enumerate(result) if i not in taken] + merged
    return result


def without_files(
    layers: Sequence[Layer], urls: Collection[str], output: Output, workers: Workers
) -> list[Layer]:
    """Return the layers without these files' observations."""
    kept, mixed = [], []
    for layer in layers:
        leaving = [record for record in layer.files if record.url in urls]
        if not leaving:
            kept.append(layer)
        elif len(leaving) < len(layer.files):
            mixed.append([layer])
    return kept + _rewrite(mixed, urls, output, workers)


def _piles(layers: Sequence[Layer]) -> Iterator[list[int]]:
    classes = np.searchsorted(_SIZE_CLASSES, [layer.rows for layer in layers], "right")
    for size in range(len(_SIZE_CLASSES)):
        held = {i: _tiles_of(layer) for i, layer in enumerate(layers) if classes[i] == size}
        depth = np.zeros(TILE_COUNT, np.int64)
        for tiles in held.values():
            depth[tiles] += 1
        piled = [i for i, tiles in held.items() if (depth[tiles] >= MAX_DEPTH).any()]
        for first in range(0, len(piled), MAX_MERGED):
            if len(group := piled[first : first + MAX_MERGED]) > 1:
                yield group


def _tiles_of(layer: Layer) -> Integers:
    return np.concatenate([np.empty(0, np.uint16), *(s.tiles["tile"] for s in layer.segments)])


def _rewrite(
    groups: Sequence[Sequence[Layer]], leave_out: Collection[str], output: Output, workers: Workers
) -> list[Layer]:
    layers, tasks = [], []
    for number, group in enumerate(groups):
        store = ObservationStore(output, Manifest(tuple(group)))
        files = store.manifest.files
        stays = np.array([record.url not in leave_out for record in files])
        renumbering = np.where(stays, np.cumsum(stays) - 1, -1)
        staying = tuple(files[i] for i in np.flatnonzero(stays))
        layers.append(Layer(staying, store.stored_sensors, ()))
        tiles = np.flatnonzero(store.counts)
        share = (np.cumsum(store.counts[tiles]) - 1) // SEGMENT_ROWS
        for position, run in enumerate(np.split(tiles, np.flatnonzero(np.diff(share)) + 1)):
            tasks.append(_Gathering(number, position, store.excerpt(run), renumbering))
    done = sorted(workers.map(_gather, tasks, "Ordering by place"), key=lambda x: x[0].position)
    return [
        replace(layer, segments=tuple(s for task, s in done if task.layer == number and s))
        for number, layer in enumerate(layers)
    ]


def _gather(task: _Gathering) -> Segment | None:
    observations = task.excerpt.read()
    if (task.renumbering < 0).any():
        observations = observations[np.flatnonzero(task.renumbering[observations.file] >= 0)]
        observations.file[:] = task.renumbering[observations.file]
    if not len(observations):
        return None
    return write_segment(task.excerpt.folder, observations.by_tile(), task.excerpt.sensors)

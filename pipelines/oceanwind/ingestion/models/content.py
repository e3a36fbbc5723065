"""Versions for the months of a Zarr store, which outlast the store's daily growth."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from oceanwind.ingestion.models.binning import Month
from oceanwind.inputs.models.strands import Part
from oceanwind.storage.locations.versions import FileVersion, digest
from oceanwind.storage.references.arrays import ZARR
from oceanwind.storage.references.zarr_chunks import StoredChunks

_Array = tuple[FileVersion, str, int | None]
"""A store, a variable, and which of its axes is time."""


def with_content(months: Sequence[Month], matters: Callable[[Month], bool]) -> list[Month]:
    """Give each month that matters the state of its own chunks, if its store can be listed."""
    by_array: dict[_Array, list[Part]] = defaultdict(list)
    for month in filter(matters, months):
        parts = month.strand.all_parts
        for part in parts if all(map(_can_be_listed, parts)) else ():
            by_array[_array(part)].append(part)
    states = {}
    for (file, name, axis), parts in by_array.items():
        chunks = StoredChunks(file, name)
        length = None if axis is None else chunks.shape[axis]
        positions = [_positions(part, length) for part in parts]
        found = chunks.states(axis, (position for own in positions for position in own))
        for part, own in zip(parts, positions, strict=True):
            chunk_states = [found.get(position) for position in own]
            states[id(part)] = digest([name, part.variable.attrs, chunk_states])

    def stamped(month: Month) -> Month:
        if id(month.strand.wind) not in states or month.record.extent is None:
            return month
        own = [states[id(part)] for part in month.strand.all_parts]
        content = digest([own, month.record.extent.checksum])
        return replace(month, record=replace(month.record, content=content))

    return [stamped(month) for month in months]


def _can_be_listed(part: Part) -> bool:
    return part.file.version.startswith(ZARR) and not part.file.location.is_web


def _array(part: Part) -> _Array:
    axes = part.variable.axes
    return part.file, part.variable.name, axes.index("time") if "time" in axes else None


def _positions(part: Part, chunk_length: int | None) -> list[int]:
    return [0] if chunk_length is None else np.unique(part.steps // chunk_length).tolist()

"""Fetching only the bytes of a box in a stored array, in bounded memory."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.readers.models.classic import PlainArray
from oceanwind.readers.models.sliceable import Box
from oceanwind.storage.locations.location import Location, read_all
from oceanwind.storage.references.kerchunk_json import NotReferableError

_BATCH_BYTES = 16 * 1024**2
_PIECE_BYTES = 1024**2


def read_ranges(location: Location, ranges: Sequence[tuple[int, int]]) -> Iterator[memoryview]:
    """Yield each (offset, length), holding little at once and fetching little between them."""
    batch: list[list[tuple[int, int]]] = []
    held = 0
    for number, (offset, length) in enumerate(ranges, 1):
        gap = offset - sum(batch[-1][-1]) if batch else -1
        if 0 <= gap <= max(length // 2, 4096):
            batch[-1].append((offset, length))
            held += gap
        else:
            batch.append([(offset, length)])
        held += length
        if held >= _BATCH_BYTES or number == len(ranges):
            spans = [(location, run[0][0], sum(run[-1])) for run in batch]
            for run, content in zip(batch, read_all(spans), strict=True):
                if len(content) != sum(run[-1]) - run[0][0]:
                    raise NotReferableError("It was cut short, or its server has no byte ranges.")
                yield from (memoryview(content)[at - run[0][0] :][:n] for at, n in run)
            batch, held = [], 0


def cut_plain(stored: PlainArray, box: Box, source: Location | io.BytesIO) -> NDArray[Any]:
    """Read an uncompressed array in pieces, each the box's share of a few of its first axis."""
    shape = tuple(each.stop - each.start for each in box)
    result = np.empty(shape or 1, stored.dtype)
    strides = stored.strides or (stored.dtype.itemsize,)
    start = stored.offset + sum(each.start * n for each, n in zip(box, strides, strict=False))
    inner = sum((n - 1) * step for n, step in zip(result.shape[1:], strides[1:], strict=True))
    inner += stored.dtype.itemsize
    together = max(_PIECE_BYTES // strides[0], 1) if strides[0] - inner < 4096 else 1
    pieces = [result[i : i + together] for i in range(0, len(result) * bool(result.size), together)]
    ranges = [
        (start + i * together * strides[0], (len(piece) - 1) * strides[0] + inner)
        for i, piece in enumerate(pieces)
    ]
    contents = (
        read_ranges(source, ranges)
        if isinstance(source, Location)
        else (memoryview(source.getvalue())[at : at + n] for at, n in ranges)
    )
    for piece, content in zip(pieces, contents, strict=True):
        piece[...] = np.ndarray(piece.shape, stored.dtype, content, strides=strides)
    return result.reshape(shape)

"""Storing manifests and layers as compressed JSON, under the hash of their content."""

import gzip
import hashlib
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from io import BytesIO
from typing import Any, TypeVar

from pydantic import TypeAdapter

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import DIGEST_LENGTH
from oceanwind.storage.observations.manifest import FileRecord, Layer, Manifest


class LostDescriptionError(OceanwindError):
    """A stored manifest or layer cannot be read."""


T = TypeVar("T", Layer, Manifest)
_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in (Layer, Manifest)}
_RECORDS = TypeAdapter(tuple[FileRecord, ...])

# The records are nearly all of a description, and pydantic takes several times their size to
# convert them at once. So they are converted a few at a time, apart from the outline around them.
# These marks cannot lie within a JSON string, where a quote is escaped.
_BEFORE_RECORDS, _NEXT_RECORD, _AFTER_RECORDS = b'{"files":[', b',{"url":', b'],"sensors":['
_AFTER_LAYERS = b'],"scopes":['
_RECORDS_AT_ONCE, _BYTES_AT_ONCE = 1000, 2**18
_GZIP = 16 + zlib.MAX_WBITS


def save_description(folder: Location, description: T) -> str:
    """Store a layer or a manifest under the hash of its content, and return that name."""
    checksum, packer = hashlib.sha256(), zlib.compressobj(1, wbits=_GZIP)
    packed: list[bytes] = []
    for part in _json_parts(description):
        checksum.update(part)
        packed.append(packer.compress(part))
    name = f"{checksum.hexdigest()[:DIGEST_LENGTH]}.json.gz"
    (folder / name).write(b"".join([*packed, packer.flush()]))
    return name


def load_description(location: Location, kind: type[T]) -> T:
    try:
        outline, files = _taken_apart(_blocks(location.read()))
        description: T = _ADAPTERS[kind].validate_json(outline)
        return _with_files(description, files) if files else description
    except (MissingError, OSError, EOFError, ValueError, zlib.error):
        raise LostDescriptionError(
            f"{location} is damaged or missing. Restore it, or else let `oceanwind update` on the "
            "output read every source again."
        ) from None


def _json_parts(description: T) -> Iterator[bytes]:
    layers = description.layers if isinstance(description, Manifest) else (description,)
    outline = _ADAPTERS[type(description)].dump_json(_with_files(description, [()] * len(layers)))
    *openings, ending = outline.split(_BEFORE_RECORDS, len(layers))
    for opening, layer in zip(openings, layers, strict=True):
        yield opening + _BEFORE_RECORDS
        for first in range(0, len(layer.files), _RECORDS_AT_ONCE):
            records = _RECORDS.dump_json(layer.files[first : first + _RECORDS_AT_ONCE])[1:-1]
            yield b"," + records if first else records
    yield ending


def _blocks(packed: bytes) -> Iterator[bytes]:
    """Yield the JSON in blocks that hold only whole records."""
    held = b""
    with gzip.open(BytesIO(packed)) as file:
        while more := file.read(_BYTES_AT_ONCE):
            block, mark, rest = (held + more).rpartition(_NEXT_RECORD)
            held = mark + rest
            yield block
    yield held


def _taken_apart(blocks: Iterator[bytes]) -> tuple[bytes, list[list[FileRecord]]]:
    """Return the JSON without the records, and the records of each layer."""
    outline: list[bytes] = []
    files: list[list[FileRecord]] = []
    among_records = False
    for block in blocks:
        while block:
            if among_records:
                text, mark, block = block.partition(_AFTER_RECORDS)
                files[-1] += _RECORDS.validate_json(b"[%b]" % text.removeprefix(b","))
                outline.append(mark)
                among_records = not mark
                continue
            text, mark, block = block.partition(_BEFORE_RECORDS)
            outline += [text, mark]
            if _AFTER_LAYERS in text:  # Users' options follow, which may look like anything.
                return b"".join([*outline, block, *blocks]), files
            if mark:
                files.append([])
                among_records = True
    return b"".join(outline), files


def _with_files(description: T, files: Sequence[Sequence[FileRecord]]) -> T:
    """Return a layer or a manifest with these records in each layer."""
    if isinstance(description, Layer):
        [own] = files
        return replace(description, files=tuple(own))
    pairs = zip(description.layers, files, strict=True)
    return replace(description, layers=tuple(_with_files(layer, [own]) for layer, own in pairs))

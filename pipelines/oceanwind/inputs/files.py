"""From a run's sources and selection to the files that it needs, or to why there are none."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import Any, TypeVar

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.listing import ListedFile, Listing, list_source
from oceanwind.inputs.catalog.sources import Source, SourcesLike, resolve_sources
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.inputs.models.listing import is_plainly_model, list_model
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE
from oceanwind.settings.selection import Selection
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.output import Output

T = TypeVar("T")

_BATCH_BYTES = (4 * 1024**2, 64 * 1024**2)
_BATCH_FILES = 512


@dataclass(frozen=True)
class Inputs:
    """The files that a run needs, each once, by source and in order of place and time."""

    files: list[tuple[Source, list[ListedFile]]]
    unreachable: dict[str, str]
    notices: list[str]

    @property
    def count(self) -> int:
        return sum(len(files) for _, files in self.files)

    @property
    def locations(self) -> list[Location]:
        return [listed.file.location for _, files in self.files for listed in files]


def find_inputs(
    sources: Iterable[SourcesLike],
    selection: Selection,
    output: Output,
    catalog: Catalogs,
    options: Mapping[str, Any] | None,
) -> Inputs:
    """List the sources. One that lists nothing at all is an error, as is a run with no file."""
    resolved = resolve_sources(sources, catalog, options)
    if selection.min_coast_km > 0 and lies_on_land(selection):
        raise OceanwindError(
            f"The box {_box(selection)} lies on land. The order is west south east north. "
            "For a lake, use --min-coast-km 0."
        )
    wanted = Wanted.by(selection)
    seen: set[str] = set()
    missions: set[str] = set()
    inputs = Inputs([], {}, [])
    for source in resolved:
        if source.metadata.get("kind") == "station":
            raise OceanwindError(f"{source.name} holds stations. Use `oceanwind station` for it.")
        inside = any(
            output.location.url.startswith(location.url.split("*")[0])
            for location in source.locations
        )
        same = any(output.location == location for location in source.locations)
        exclude = output.location / "observations" if same else output.location if inside else None
        listing = (list_model if is_plainly_model(source) else list_source)(source, wanted, exclude)
        missions |= listing.missions
        inputs.notices.extend(_notices(listing, selection))
        inputs.unreachable.update(listing.unreachable)
        files = []
        for listed in sorted(listing.files, key=_place_then_time):
            if (url := str(listed.file.location)) not in seen:
                seen.add(url)
                files.append(listed)
        inputs.files.append((source, files))
    if not inputs.count and not inputs.unreachable:
        names = " or ".join(source.name for source in resolved)
        raise OceanwindError(
            f"No file of {names} lies in {describe(selection)}. {_hint(selection, missions)}"
        )
    if selection.bbox and 330 < selection.bbox[2] - selection.bbox[0] < 360:
        inputs.notices.append(
            "The box goes nearly round the globe. If that is not meant, swap west and east."
        )
    return inputs


def batches(items: Sequence[T], sizes: Sequence[int], threads: int) -> Iterator[list[T]]:
    """Group files into tasks: large enough to make few objects, and enough to share out."""
    limit = np.clip(sum(sizes) / (4 * threads), *_BATCH_BYTES)
    batch: list[T] = []
    held = 0
    for item, size in zip(items, sizes, strict=True):
        if batch and (held + size > limit or len(batch) == _BATCH_FILES):
            yield batch
            batch, held = [], 0
        batch.append(item)
        held += size
    if batch:
        yield batch


def unreadable_error(causes: Mapping[str, str]) -> OceanwindError:
    """Return the failure that names every unreadable file."""
    lines = "".join(f"\n  {url}: {cause}" for url, cause in sorted(causes.items()))
    return OceanwindError(
        f"{counted(len(causes), 'file')} cannot be read, so nothing was published. Mend or remove "
        f"{'it' if len(causes) == 1 else 'them'}, or use --skip-unreadable.{lines}"
    )


def counted(count: int, noun: str) -> str:
    """Return a number with its noun.

    >>> counted(1, "file"), counted(1200, "file")
    ('1 file', '1,200 files')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe(selection: Selection) -> str:
    """Return what a selection asks for, in words."""
    parts = [f"the box {_box(selection)}"] if selection.bbox else []
    if selection.start or selection.end:
        parts.append(f"the period {selection.start or 'up'} to {selection.end or 'now'}")
    if selection.missions:
        parts.append(f"the missions {', '.join(selection.missions)}")
    return " and ".join(parts) or "the selection"


def lies_on_land(selection: Selection) -> bool:
    if selection.bbox is None:
        return False
    west, south, east, north = (edge * NODES_PER_DEGREE for edge in selection.bbox)
    distance = coast_distance()
    equator, turn = distance.shape[0] // 2, distance.shape[1] - 1
    columns = (np.arange(floor(west), ceil(east) + 1) + turn // 2) % turn
    return bool(distance[floor(south) + equator : ceil(north) + equator + 1, columns].max() < 0)


def _box(selection: Selection) -> str:
    return " ".join(f"{edge:g}" for edge in selection.bbox or ())


def _hint(selection: Selection, found: set[str]) -> str:
    if found and not any(map(Wanted(missions=selection.missions).has_mission, found)):
        return f"Check the missions. Those that were found are {', '.join(sorted(found))}."
    if lies_on_land(selection):
        return "The box lies on land: the order is west south east north."
    return "The box's order is west south east north." if selection.bbox else "Widen it."


def _place_then_time(listed: ListedFile) -> tuple[int, int, str]:
    tile, period = listed.clues.tile, listed.clues.period
    return -1 if tile is None else tile, period[0] if period else 0, listed.file.location.url


def _notices(listing: Listing, selection: Selection) -> Iterator[str]:
    name = listing.source.name
    others = _by_suffix(listing.other_files)
    if not (listing.files or listing.unwanted or listing.unreachable):
        found = f" It has only {counted(listing.averages, 'file')} of averages." * bool(
            listing.averages
        )
        found = found or f" It has only {others}." * bool(others)
        where = ", ".join(map(str, listing.source.locations))
        raise OceanwindError(
            f"No data files match {name}{f' ({where})' * (where != name)}.{found} Check the path."
        )
    if not listing.files:
        yield f"No file of {name} lies in {describe(selection)}."
    if listing.averages:
        yield f"Skipped {counted(listing.averages, 'file')} of averages in {name}."
    if others:
        yield f"Ignored what is not named like data in {name}: {others}."


def _by_suffix(suffixes: Counter[str]) -> str:
    if not suffixes:
        return ""
    commonest = ", ".join(suffix for suffix, _ in suffixes.most_common(5))
    return f"{counted(suffixes.total(), 'file')} ({commonest})"

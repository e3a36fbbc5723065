"""From a run's sources and selection to the files that it needs, or to why there are none."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, KeysView, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, floor
from typing import Any, TypeVar
from urllib.parse import unquote

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.listing import NOT_THERE, ListedFile, Listing, list_source
from oceanwind.inputs.catalog.sources import Source, SourcesLike, resolve_sources
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.inputs.models.listing import is_plainly_model, list_model
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.readers.satellites.contract import Edition
from oceanwind.readers.satellites.formats import edition_of
from oceanwind.readers.stations.containers import SUFFIXES
from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE
from oceanwind.settings.selection import Selection
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.manifest import Origin
from oceanwind.storage.published.output import Output

T = TypeVar("T")

_BATCH_BYTES = (4 * 1024**2, 64 * 1024**2)
_BATCH_FILES = 512
_LONGEST_LAND_DEGREES = 70
"""No meridian runs over land for longer, so a taller box needs no look at the coasts."""
_VERSION_FOLDER = re.compile(r"[/_](v\d+(?:\.\d+)*)(?=/)")


class NoFileError(OceanwindError):
    """No file of the sources lies in the selection."""


@dataclass(frozen=True)
class Inputs:
    """The files that a run needs, each once, by source and in order of place and time."""

    files: list[tuple[Source, list[ListedFile]]]
    unreachable: dict[str, str]
    notices: list[str]
    wanted: Wanted
    listings: list[Listing] = field(default_factory=list)
    absent: list[Source] = field(default_factory=list)
    outdated: set[str] = field(default_factory=set)
    """The URLs that were left out for a later edition."""

    @property
    def count(self) -> int:
        return sum(len(files) for _, files in self.files)

    @cached_property
    def source_of(self) -> dict[str, Source]:
        return {str(each.file.location): source for source, own in self.files for each in own}

    @property
    def urls(self) -> KeysView[str]:
        return self.source_of.keys()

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
    return list_inputs(resolve_sources(sources, catalog, options), selection, output)


def list_inputs(
    resolved: Sequence[Source],
    selection: Selection,
    output: Output,
    *,
    repeats: bool = False,
    traceable: bool = True,
) -> Inputs:
    """In an update, a source that lists nothing is only noted: its files may turn up in another."""
    if selection.min_coast_km > 0 and lies_on_land(selection):
        raise OceanwindError(
            f"The box {_box(selection)} lies on land. The order is west south east north. "
            "For a lake, use --min-coast-km 0."
        )
    wanted = Wanted.by(selection)
    inputs = Inputs([], {}, [], wanted)
    for source in resolved:
        try:
            listing = _listed(source, wanted, output)
        except MissingError:
            # An entry that has lost only one of its folders is not absent, but needs mending.
            if not repeats or _has_a_location_left(source):
                raise
            inputs.absent.append(source)
            continue
        if repeats and not listing.files and set(listing.unreachable.values()) == {NOT_THERE}:
            inputs.absent.append(source)
            continue
        inputs.listings.append(listing)
        inputs.notices.extend(_notices(listing, selection))
        inputs.unreachable.update(listing.unreachable)
    if not inputs.listings:
        raise absent_error(inputs.absent[0].origin, output, traceable=traceable)
    inputs.outdated.update(_outdated(each for own in inputs.listings for each in own.files))
    if inputs.outdated:
        inputs.notices.append(
            f"Left out {counted(len(inputs.outdated), 'file')} of which there is a later edition, "
            f"such as {min(inputs.outdated)}."
        )
    seen = set(inputs.outdated)
    for listing in inputs.listings:
        files = []
        for listed in sorted(listing.files, key=_place_then_time):
            if (url := str(listed.file.location)) not in seen:
                seen.add(url)
                files.append(listed)
        inputs.files.append((listing.source, files))
    if not inputs.count and not inputs.unreachable:
        missions = {mission for listing in inputs.listings for mission in listing.missions}
        names = " or ".join(source.name for source in resolved)
        raise NoFileError(
            f"No file of {names} lies in {describe(selection)}. {_hint(selection, missions)}"
        )
    if selection.bbox and 330 < selection.bbox[2] - selection.bbox[0] < 360:
        inputs.notices.append(
            "The box goes nearly round the globe. If that is not meant, swap west and east."
        )
    return inputs


def _listed(source: Source, wanted: Wanted, output: Output) -> Listing:
    if source.metadata.get("kind") == "station":
        raise OceanwindError(f"{source.name} holds stations. Use `oceanwind station` for it.")
    out = output.location
    inside = any(out.url.startswith(location.url.split("*")[0]) for location in source.locations)
    exclude = out / "observations" if out in source.locations else out if inside else None
    listing = (list_model if is_plainly_model(source) else list_source)(source, wanted, exclude)
    if not listing.files and listing.other_files[".zip"]:
        listing = list_model(source, wanted, exclude)
    if listing.files or listing.unwanted or listing.unreachable:
        return listing
    only = _by_suffix(listing.other_files)
    if listing.averages:
        only = f"{counted(listing.averages, 'file')} of averages"
    where = ", ".join(map(str, source.locations))
    named = source.name if where == source.name else f"{source.name} ({where})"
    found = f" It has only {only}." if only else ""
    if any(SUFFIXES.search(suffix) for suffix in listing.other_files):
        found += " Tables of a station's winds go to `oceanwind station`."
    raise MissingError(f"No data files match {named}.{found} Check the path.")


def _has_a_location_left(source: Source) -> bool:
    return len(source.locations) > 1 and any(each.names() for each in source.locations)


def absent_error(origin: Origin, output: Output, *, traceable: bool = True) -> OceanwindError:
    """Return the refusal to take a source that may be unmounted or unreachable for deleted.

    A source is `traceable` while the store knows its files, and so would know them elsewhere.
    """
    out, forget = shlex.quote(str(output.location)), f" --forget {shlex.quote(origin.name)}"
    moved = f"oceanwind run NEW_PLACE --out {out} --recipe latest{'' if traceable else forget}"
    return OceanwindError(
        f"{origin.key} lists no data file, so it looks absent, and nothing was changed. Is it "
        f"mounted? If it has moved, use `{moved}`. If it is gone for good, use `oceanwind update "
        f"{out}{forget}`."
    )


def _outdated(files: Iterable[ListedFile]) -> Iterator[str]:
    """Yield the earlier editions. Of files with one name, folders such as bmaps_v02.1 decide."""
    for locations in _of_one_granule(listed.file.location for listed in files):
        copies = [(edition, at) for at in locations if (edition := edition_of(unquote(at.name)))]
        folders = [_VERSION_FOLDER.findall(location.url) for _, location in copies]
        ranks = [
            (edition.number, Edition.of(own[-1]).number if all(folders) else ())
            for (edition, _), own in zip(copies, folders, strict=True)
        ]
        latest = max(ranks)
        yield from (str(at) for (_, at), rank in zip(copies, ranks, strict=True) if rank < latest)


def _of_one_granule(locations: Iterable[Location]) -> Iterable[list[Location]]:
    """Return the groups of two or more. Most files are alone, and little is kept of those."""
    firsts: dict[str, Location] = {}
    groups: dict[str, list[Location]] = {}
    for location in locations:
        if not (edition := edition_of(unquote(location.name))):
            continue
        if edition.granule in firsts:
            groups.setdefault(edition.granule, [firsts[edition.granule]]).append(location)
        else:
            firsts[edition.granule] = location
    return groups.values()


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
    if selection.bbox[3] - selection.bbox[1] > _LONGEST_LAND_DEGREES:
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

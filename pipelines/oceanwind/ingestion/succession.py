"""Which source takes over from one that has moved, and which sources an update then follows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.ingestion.identity import is_later
from oceanwind.ingestion.sightings import Sightings, folders_of
from oceanwind.inputs.catalog.listing import Listing
from oceanwind.inputs.catalog.sources import Source
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.manifest import FileRecord, Manifest, Origin

MANY_FILES = 10
"""A source has not merely changed if it has lost this many files, and they are most of it."""


def heirs_of(
    before: Manifest, successors: Mapping[str, FileRecord], sightings: Sightings
) -> dict[str, Source]:
    """Return the source that takes over from each origin, by where its records have turned up."""
    unnamed = {each.key: each for each in before.sources if each.key not in sightings.listings}
    held: dict[str, list[FileRecord]] = defaultdict(list)
    for record in before.files if unnamed and successors else ():
        # A folder may have been named after its files were read as part of another source.
        for key in unnamed.keys() & {record.owner, *folders_of(record.file)}:
            held[key].append(record)
    by_name = {listing.source.name: listing.source for listing in sightings.listings.values()}
    heirs = {}
    for key, origin in unnamed.items():
        owners = Counter(successors[each.url].owner for each in held[key] if each.url in successors)
        if known := [owner for owner, _ in owners.most_common() if owner in sightings.listings]:
            listing = sightings.listings[known[0]]
            is_absent = key in sightings.absent or _lacks_files(origin)
            if _is_mirror(listing.source, origin) or _has_moved(
                held[key], successors, listing, is_absent
            ):
                heirs[key] = listing.source
        elif not origin.complete and origin.name in by_name:
            heirs[key] = by_name[origin.name]
    return heirs


def _has_moved(
    records: list[FileRecord], successors: Mapping[str, FileRecord], heir: Listing, is_absent: bool
) -> bool:
    left = [record for record in records if record.url not in successors]
    if not is_absent:
        return not left  # What stays behind in a source that is still there has not gone.
    found = [record for record in records if record.url in successors]
    missing = sum(heir.covers(record.file) for record in left)
    # A few new editions in a folder of their own say nothing of an archive that is unmounted.
    copied = any(not is_later(successors[record.url].url, record.url) for record in found)
    return missing <= len(found) or (copied and missing < MANY_FILES)


def _is_mirror(source: Source, origin: Origin) -> bool:
    """Tell whether a source is the same catalog entry with only another root."""
    ours, theirs = (each.parameters | {"root": None} for each in (source.origin, origin))
    return source.name == origin.name and (ours == theirs or not origin.complete)


def _on_disk(origin: Origin) -> Path | None:
    given = str(origin.parameters.get("root") or origin.name)
    path = Path(given.partition("*")[0].rpartition("/")[0] if "*" in given else given)
    return path if path.is_absolute() else None


def _lacks_files(origin: Origin) -> bool:
    path = _on_disk(origin)
    return path is not None and not path.is_file() and not any(map(Path.is_file, path.rglob("*")))


def is_dormant(origin: Origin) -> bool:
    """Tell whether a source is a folder that has been emptied, and may fill again."""
    path = _on_disk(origin)
    return path is not None and path.is_dir() and _lacks_files(origin)


def followed(before: Manifest, ended: Collection[str], sightings: Sightings) -> tuple[Origin, ...]:
    """Return the sources that a later update lists."""
    kept = {origin.key: origin for origin in before.sources if origin.key not in ended}
    named = {
        key: replace(listing.source.origin, searched=listing.searched)
        for key, listing in sightings.listings.items()
    }
    return tuple((kept | named).values())


def keys_named(names: Iterable[str], origins: Collection[Origin]) -> set[str]:
    """Return the origins that `--forget` means. A folder stands for all that lie in it."""
    keys: set[str] = set()
    for given in names:
        path = str(Location.at(given))
        own = {
            origin.key
            for origin in origins
            if given in (origin.name, origin.key) or path in (origin.name, *folders_of(origin.name))
        }
        if not own:
            hint = did_you_mean(given, {origin.name for origin in origins})
            raise OceanwindError(f"--forget {given} is none of the store's sources. {hint}")
        keys |= own
    return keys

"""Which of a run's listings would have found a stored file, and so can tell that it has gone."""

from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatch

import numpy as np

from oceanwind.ingestion.identity import base_name
from oceanwind.ingestion.regions import tiles_in
from oceanwind.inputs.catalog.listing import NOT_THERE, Listing
from oceanwind.inputs.files import Inputs
from oceanwind.storage.observations.manifest import FileRecord


class Sightings:
    """A run's listings, by their origins' keys and by the folders that they cover."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.listings = {listing.source.origin.key: listing for listing in inputs.listings}
        self.absent = {source.origin.key: source for source in inputs.absent}
        self._by_folder: dict[str, list[Listing]] = defaultdict(list)
        for listing in inputs.listings:
            for location in listing.source.locations:
                self._by_folder[str(location)].append(listing)

    def listing_for(self, record: FileRecord) -> Listing | None:
        """Return the listing of the record's own source, or else of one that contains it."""
        return self.listings.get(record.owner) or next(self._containing(record.file), None)

    def _containing(self, url: str) -> Iterator[Listing]:
        for folder in (url, *folders_of(url)):
            for listing in self._by_folder.get(folder, ()):
                if listing.source.fits_pattern(base_name(url)):
                    yield listing

    def has_sought(self, url: str) -> bool:
        """Tell whether a file that has no record would have been listed, had it been there."""
        globs = (each for each in self._by_folder if "*" in each and fnmatch(url, f"{each}*"))
        listings = [
            *self._containing(url),
            *(own for each in globs for own in self._by_folder[each]),
        ]
        return any(listing.covers(url) for listing in listings)

    def is_gone(self, record: FileRecord) -> bool:
        listing = self.listing_for(record)
        if listing is None or record.file in self._inputs.outdated:
            return False
        if record.file in self._inputs.unreachable:
            return bool(listing.files) and self._inputs.unreachable[record.file] == NOT_THERE
        if not listing.covers(record.file):
            return False
        if listing.searched and listing.wanted.tiles is not None:
            # A search for this box would surely have found it only if its winds lie inside.
            tiles = np.flatnonzero(tiles_in(record.regions)) if record.regions else None
            return bool(record.count) and tiles is not None and listing.wanted.tiles >= {*tiles}
        return True


def folders_of(url: str) -> Iterator[str]:
    while url := url.rpartition("/")[0]:
        yield url

"""Opening an archive's own files lazily: one as it is, or many tiles joined along time."""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import xarray as xr

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.inputs.catalog.listing import ListedFile, list_source
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.inputs.files import describe
from oceanwind.readers.files import COMPRESSED_SUFFIXES
from oceanwind.readers.satellites import bytemap, imos
from oceanwind.settings.selection import Selection
from oceanwind.storage.locations.location import concurrently
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.joining import ReferencedTile, join_tiles
from oceanwind.storage.references.kerchunk_json import (
    References,
    ReferenceStore,
    open_through,
    scan,
)

MAX_TILES = 1000
"""The most files that are joined. The times of all are held in memory."""

_TILE_FORMATS = (imos.ALTIMETER.name, imos.SCATTEROMETER.name)


@dataclass(frozen=True)
class Archive:
    """The files of a source that some missions and a box select."""

    source: Source
    selection: Selection
    stored: ReferenceStore | None = None

    def files(self, limit: int | None = None) -> list[ListedFile]:
        """List the files. With a `limit`, the listing stops soon after passing it."""
        listing = list_source(self.source, Wanted.by(self.selection), limit=limit)
        for url, cause in listing.unreachable.items():
            raise OceanwindError(f"{self.source.name} lists {url}. {cause} Mend the list.")
        if self.selection.bbox and not _are_tiles(listing.files):
            raise OceanwindError(
                f"A bbox selects IMOS tiles, and {self.source.name} holds other files. "
                f"{self._other_way()}"
            )
        return listing.files

    def open(self) -> xr.Dataset:
        may_hold_tiles = self.source.metadata.get("kind") in (None, "satellite") and (
            self.source.args.get("format") in (None, *_TILE_FORMATS)
        )
        limit = MAX_TILES if may_hold_tiles else 1
        files = self.files(limit)
        if not files:
            raise self._nothing()
        # A box gives the same layout however many tiles it meets.
        if len(files) == 1 and not self.selection.bbox:
            return self._open_one(files[0].file)
        if not (may_hold_tiles and _are_tiles(files)):
            raise OceanwindError(
                f"{self.source.name} selects several files, and only IMOS tiles are joined. "
                f"{self._other_way()}"
            )
        if len(files) > limit:
            raise OceanwindError(
                f"{self.source.name} selects more than {limit:,} tiles, the most that are joined. "
                "Narrow it, as with mission='JASON-1', bbox=[-160, 20, -156, 22]. For more, "
                "`oceanwind ingest` it and read the entry `observations` of the output's catalog."
            )
        _refuse_copies(files)
        self._warn_of_absent_missions(files)
        return join_tiles(concurrently(self._open_tile, files))

    def _open_one(self, file: FileVersion) -> xr.Dataset:
        if file.location.name.lower().endswith(COMPRESSED_SUFFIXES):
            raise OceanwindError(
                f"{file.location} is a gzip or bzip2, and has no references. {self._other_way()}"
            )
        with _named(file), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* has multiple fill values")
            return open_through(_with_codes_masked(self._references(file), file), file)

    def _open_tile(self, listed: ListedFile) -> ReferencedTile:
        file = listed.file
        with _named(file):
            return ReferencedTile.open(file, str(listed.clues.mission), self._references(file))

    def _references(self, file: FileVersion) -> References:
        return (self.stored.whole(file) if self.stored else None) or scan(file)

    def _other_way(self) -> str:
        if self.source.metadata.get("kind") == "station":
            return "Read stations with `oceanwind station`."
        return (
            "Give one NetCDF-4 file's URL as urlpath, or `oceanwind ingest` the source and "
            "read the entry `observations` of the output's catalog."
        )

    def _nothing(self) -> OceanwindError:
        tile = self.source.args.get("tile")
        where = ", ".join(map(str, self.source.locations))
        return OceanwindError(
            f"No file in {where} matches {describe(self.selection)}"
            f"{f' and the tile {tile}' if tile else ''}. Check the address and the missions' "
            "names. A box's order is west south east north."
        )

    def _warn_of_absent_missions(self, files: Sequence[ListedFile]) -> None:
        found = {str(listed.clues.mission) for listed in files}
        for name in self.selection.missions or ():
            if not any(map(Wanted(missions=(name,)).has_mission, found)):
                warnings.warn(f"No tile of {name} is selected. Check its name.", stacklevel=4)


def _are_tiles(files: Sequence[ListedFile]) -> bool:
    return all(listed.clues.tile is not None for listed in files)


def _refuse_copies(files: Sequence[ListedFile]) -> None:
    seen: dict[tuple[str | None, int | None], ListedFile] = {}
    for listed in files:
        first = seen.setdefault((listed.clues.mission, listed.clues.tile), listed)
        if first is not listed:
            raise OceanwindError(
                f"{first.file.location} and {listed.file.location} are the same mission's tile, "
                "so records could count twice. Leave one of them out."
            )


@contextmanager
def _named(file: FileVersion) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise OceanwindError(f"Cannot open {file.location}. {error}") from None


def _with_codes_masked(references: References, file: FileVersion) -> References:
    """RSS's NetCDF files declare no fill value, so xarray would take land and ice for 50 m/s."""
    if bytemap.parse_name(file.location.name) is None:
        return references
    refs = dict(references["refs"])
    for key in [key for key in refs if key.endswith("/.zattrs")]:
        if "scale_factor" in (attrs := json.loads(refs[key])):
            codes = list(range(bytemap.LAST_VALUE + 1, 256))
            refs[key] = json.dumps({"missing_value": codes} | attrs)
    return references | {"refs": refs}

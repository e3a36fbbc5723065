"""Which of the listed satellite files an ingest must read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.ingestion.file_reports import is_outdated
from oceanwind.ingestion.identity import base_name, has_left_disk, is_later, is_same_copy
from oceanwind.ingestion.plan import Plan
from oceanwind.ingestion.regions import Regions, is_within
from oceanwind.ingestion.satellites.binning import FileBatch, FileNeed, rules_text
from oceanwind.ingestion.satellites.fetching import Fetcher
from oceanwind.inputs.catalog.listing import ListedFile
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.files import Inputs, batches, counted
from oceanwind.readers.files import COMPRESSED_SUFFIXES
from oceanwind.readers.satellites.formats import FORMATS, edition_of
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.units import END_SECOND, FIRST_SECOND
from oceanwind.settings.recipe import Recipe, checked_quality
from oceanwind.storage.locations.location import concurrently
from oceanwind.storage.observations.manifest import FileRecord, Scope
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.references.kerchunk_json import ReferenceStore

_FEW_FILES = 0.01
"""As a share of those in the store."""


class SatellitePlan(Plan[FileNeed]):
    """The files that are new, were rewritten, or were read with other rules or for less."""

    def __init__(self, store: ObservationStore, inputs: Inputs, recipe: Recipe) -> None:
        super().__init__(store, inputs.urls)
        self._recipe = recipe
        self._references = ReferenceStore(store.output.location)
        self._sources = [(s, _fetcher(s, recipe, self._references)) for s, _ in inputs.files]
        self.unreadable |= inputs.unreachable
        box: Regions = (recipe.grid,) if recipe.grid else None
        named = {source.origin.key for source, _ in inputs.files}
        outdated: dict[str, str] = {}
        for number, (source, files) in enumerate(inputs.files):
            self.scopes.append(_scope(source, files, recipe))
            for listed in files:
                file, url = listed.file, str(listed.file.location)
                if later := self._later_edition(url, named):
                    outdated[url] = later.file
                    continue
                is_copy = partial(is_same_copy, url=url, size=file.size, version=file.version)
                self.held(url, source, file.version, is_copy)
                regions = self.regions(url, box if listed.clues.tile is None else None)
                self.require(url, FileNeed(number, listed, regions))
        self.gone = outdated.keys() & self.known.keys()
        if outdated:
            self.notices.append(
                f"Left out {counted(len(outdated), 'file')} of which the store has a later "
                f"edition, such as {outdated[min(outdated)]}."
            )
        self.resume()

    def _later_edition(self, url: str, named: set[str]) -> FileRecord | None:
        """Return one from another source. Had this run's sources still one, it would be listed."""
        others = self.strays.of(url)
        if not others or not edition_of(base_name(url)):
            return None
        later = (old for old in others if old.owner not in named and is_later(old.url, url))
        return next(
            (old for old in later if old.url not in self.lost and not has_left_disk(old)), None
        )

    def meets(self, record: FileRecord, need: FileNeed) -> bool:
        file, fetcher = need.listed.file, self._sources[need.source][1]
        if (record.size, record.version) != (file.size, file.version) or not file.version:
            return False
        if record.rules != rules_text(fetcher, record.format):
            return False
        if record.sensor is None:
            return not need.listed.named
        if is_outdated(record, self._recipe):
            return False
        return fetcher.format in (None, record.format) and is_within(need.regions, record.regions)

    def batches(self, threads: int) -> Iterator[FileBatch]:
        stored = self._stored_references()
        for number, (source, fetcher) in enumerate(self._sources):
            needs = [need for need in self.needs.values() if need.source == number]
            credit = str(source.metadata.get("credit") or "")
            for group in batches(needs, [_weight(need) for need in needs], threads):
                own = [self._with_references(need, stored) for need in group]
                yield FileBatch(
                    self.store.output, source.name, source.origin.key, credit, fetcher, own
                )

    def _with_references(self, need: FileNeed, stored: set[str]) -> FileNeed:
        name = self._references.find(need.listed.file, stored)
        return replace(need, references=name) if name else need

    def _stored_references(self) -> set[str]:
        """A few are asked for by name, since a listing has an entry for every file of the store."""
        folder = self._references.folder
        if len(self.needs) > _FEW_FILES * len(self.known):
            return set(folder.names())
        files = [need.listed.file for need in self.needs.values()]
        names = [name for file in files for name in ReferenceStore.candidates(file)]
        return set(compress(names, concurrently(lambda name: (folder / name).exists(), names)))


def _scope(source: Source, files: list[ListedFile], recipe: Recipe) -> Scope:
    region, period = recipe.grid, recipe.period
    if files and all(listed.clues.tile is not None for listed in files):
        period = (FIRST_SECOND, END_SECOND)  # A tile holds its mission's whole life.
        if source.args.get("tile"):
            region = Grid.around(np.array([files[0].clues.tile], np.uint16), 1)
    mission = source.args.get("mission")
    return Scope(source.name, region, period, (mission,) if mission else recipe.missions)


def _fetcher(source: Source, recipe: Recipe, references: ReferenceStore) -> Fetcher:
    format = source.args.get("format")
    if format is not None and format not in FORMATS:
        raise OceanwindError(
            f"{source.name} has an unknown format, {format}. {did_you_mean(str(format), FORMATS)}"
        )
    try:
        own = checked_quality(source.args.get("quality") or {})
    except ValueError as error:
        raise OceanwindError(f"The quality of {source.name} is wrong: {error}") from None
    quality = {
        name: own.get(name, {}) | recipe.quality.get(name, {}) for name in own | recipe.quality
    }
    return Fetcher(quality, format, references)


def _weight(need: FileNeed) -> int:
    """A compressed file holds several times the observations of a NetCDF file of its size."""
    file = need.listed.file
    return (file.size or 2**20) * (3 if file.location.name.endswith(COMPRESSED_SUFFIXES) else 1)

"""Deciding what an ingest must read, given what is stored, pending or lost."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Set
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic, Protocol, TypeVar

from oceanwind.errors import OceanwindError
from oceanwind.ingestion.identity import Namesakes
from oceanwind.ingestion.layers import Binned
from oceanwind.ingestion.regions import Regions, widened
from oceanwind.inputs.catalog.sources import Source
from oceanwind.storage.observations.descriptions import load_description
from oceanwind.storage.observations.integrity import SegmentCheck
from oceanwind.storage.observations.manifest import FileRecord, Layer, Scope
from oceanwind.storage.observations.store import ObservationStore

Need = TypeVar("Need")


class Batch(Protocol):
    """The needs that one task meets."""

    def __len__(self) -> int: ...

    @property
    def files(self) -> Collection[str]:
        """The URLs that it reads."""

    def read(self) -> Binned:
        """Run on a worker."""


class Plan(ABC, Generic[Need]):
    """A subclass names its `needs`, one for each record to be written, and then calls `resume`."""

    def __init__(self, store: ObservationStore, listed: Set[str]) -> None:
        self.store, self._check = store, SegmentCheck(store.output)
        self.sound = [layer for layer in store.manifest.layers if self._check.passes(layer)]
        """The store's layers, without those whose objects are missing or damaged."""
        self.known = {record.url: record for record in store.manifest.files}
        self.lost = self.known.keys() - {each.url for layer in self.sound for each in layer.files}
        self.listed = listed
        self.moved: dict[str, FileRecord] = {}
        """The records that were known again without reading, by the URL that they had."""
        self.strays = Namesakes(each for each in self.known.values() if each.file not in listed)
        self.needs: dict[str, Need] = {}
        self.resumed: dict[str, Layer] = {}
        """The pending layers that meet some needs, by name."""
        self.gone: set[str] = set()
        """The records to remove."""
        self.scopes: list[Scope] = []
        self.unreadable: dict[str, str] = {}
        self.notices: list[str] = []

    @abstractmethod
    def meets(self, record: FileRecord, need: Need) -> bool:
        """Tell whether a record holds all that reading for this need would give."""

    @abstractmethod
    def batches(self, threads: int) -> Iterator[Batch]:
        """Group the needs into tasks."""

    def held(
        self,
        url: str,
        source: Source,
        version: str,
        is_copy: Callable[[FileRecord], bool],
        checksum: str = "",
    ) -> FileRecord | None:
        """Return the record of this URL, taking over that of an unlisted copy if there is one."""
        if url in self.known:
            return self.known[url]
        for old in self.strays.copies(url, version, checksum):
            if old.url not in self.moved and is_copy(old):
                self.known[url] = self.moved[old.url] = owned_by(replace(old, url=url), source)
                del self.known[old.url]
                if old.url in self.lost:
                    self.lost ^= {old.url, url}
                return self.known[url]
        return None

    def regions(self, url: str, wanted: Regions) -> Regions:
        """Add what the store holds of this file, or of one that it may replace."""
        if record := self.known.get(url):
            return widened(record.regions, wanted) if record.sensor else wanted
        for regions in sorted(self.strays.regions(url), key=repr):
            wanted = widened(regions, wanted)
        return wanted

    def require(self, url: str, need: Need) -> None:
        """Note a need, unless the store meets it."""
        if url not in self.known or url in self.lost or not self.meets(self.known[url], need):
            self.needs[url] = need

    def resume(self) -> None:
        """Take up what an interrupted run had read."""
        folder, layers = self.store.output.pending, {}
        for name in folder.names() if self.needs else ():
            with suppress(OceanwindError):
                layers[name] = load_description(folder / name, Layer)
        for name, layer in sorted(layers.items(), key=lambda item: -len(item[1].files)):
            if all(map(self._is_needed, layer.files)) and self._check.passes(layer):
                self.resumed[name] = layer
                for record in layer.files:
                    del self.needs[record.url]

    def _is_needed(self, record: FileRecord) -> bool:
        return record.url in self.needs and self.meets(record, self.needs[record.url])


AnyPlan = Plan[Any]


def owned_by(record: FileRecord, source: Source) -> FileRecord:
    key = source.origin.key
    return replace(record, source=source.name, origin="" if key == source.name else key)

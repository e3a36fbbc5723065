"""Deciding what an ingest must read, given what is stored, pending or lost."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, Generic, Protocol, TypeVar

from oceanwind.errors import OceanwindError
from oceanwind.ingestion.layers import Binned
from oceanwind.storage.observations.integrity import SegmentCheck
from oceanwind.storage.observations.manifest import FileRecord, Layer, Scope, load_description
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

    def __init__(self, store: ObservationStore) -> None:
        self.store, self._check = store, SegmentCheck(store.output)
        self.sound = [layer for layer in store.manifest.layers if self._check.passes(layer)]
        """The store's layers, without those whose objects are missing or damaged."""
        self.known = {record.url: record for record in store.manifest.files}
        self.lost = self.known.keys() - {each.url for layer in self.sound for each in layer.files}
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

    def beyond_mending(self) -> set[str]:
        """Return the lost records that this run will neither read again nor remove."""
        resumed = {record.url for layer in self.resumed.values() for record in layer.files}
        return self.lost - self.needs.keys() - resumed - self.gone

    def _is_needed(self, record: FileRecord) -> bool:
        return record.url in self.needs and self.meets(record, self.needs[record.url])


AnyPlan = Plan[Any]

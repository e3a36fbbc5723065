"""The stations that a user names, one by one or as a group in the catalog."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.entries import Catalogs, load_entries
from oceanwind.inputs.stations.loading import load_stations
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions
from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import LocationLike

Stations = LocationLike | Sequence[LocationLike]


@dataclass(frozen=True)
class StationRequest:
    """Files, folders, globs, URLs, ids and groups, with what the user says about them."""

    names: Stations
    options: StationOptions
    station_table: LocationLike | None
    catalog: Catalogs
    source_options: Mapping[str, Any] | None

    def load(self, recipe: Recipe) -> tuple[list[StationRecord], dict[str, str], list[str]]:
        """Return the records by name, why any member of a group has none, and the notices."""
        entries = load_entries(self.catalog)
        groups = {n: e.metadata["members"] for n, e in entries.items() if "members" in e.metadata}
        names = list(dict.fromkeys(self._names()))
        chosen = [name for name in names if name in groups and not os.path.lexists(name)]
        plain = [name for name in names if name not in chosen]
        records, notices = self._load(plain, recipe) if plain or not chosen else ([], [])
        missing = {}
        for group in chosen:
            if not isinstance(groups[group], list):
                raise OceanwindError(f"The members of {group} must be a list of stations.")
            for member in map(str, groups[group]):
                try:
                    own, more = self._load([member], recipe)
                except StorageError:
                    raise
                except OceanwindError as error:
                    missing[member.rpartition(":")[2]] = str(error).rstrip(".")
                    continue
                records += [r for r in own if all(r.files != known.files for known in records)]
                notices += more
        if not records:
            reason = next(iter(missing.values()), "The group is empty")
            raise OceanwindError(f"No station of {', '.join(chosen)} could be used. {reason}.")
        return _distinct(records), missing, notices

    def _names(self) -> Iterator[str]:
        given: Sequence[LocationLike]
        given = [self.names] if isinstance(self.names, str | os.PathLike) else self.names
        for name in (os.fspath(each) for each in given):
            whole = os.path.lexists(name) or "?" in name
            yield from [name] if whole else filter(None, map(str.strip, name.split(",")))

    def _load(self, names: list[str], recipe: Recipe) -> tuple[list[StationRecord], list[str]]:
        return load_stations(
            names, recipe, self.options,
            station_table=self.station_table, catalog=self.catalog,
            source_options=self.source_options,
        )  # fmt: skip


def _distinct(records: list[StationRecord]) -> list[StationRecord]:
    names = [record.name for record in records]
    for name in names:
        if names.count(name) > 1:
            raise OceanwindError(f"{name} is named twice, in a group and beside it. Name it once.")
    return sorted(records, key=lambda record: record.name)

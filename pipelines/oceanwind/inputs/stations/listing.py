"""From what a user names as stations to the bytes of their files."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.inputs.catalog.entries import Catalogs, Entry, load_entries
from oceanwind.inputs.catalog.sources import Source, SourcesLike
from oceanwind.inputs.object_names import located
from oceanwind.readers.stations import ndbc
from oceanwind.readers.stations.containers import NOT_DATA, SUFFIXES
from oceanwind.readers.tables.table import MAX_TABLE_BYTES
from oceanwind.storage.locations.failures import MissingError, TransientError, UnreachableError
from oceanwind.storage.locations.location import Location, LocationLike, read_small_file
from oceanwind.storage.locations.logins import LOGIN_OPTIONS, bound, web_hosts

FIRST_NDBC_YEAR = 1970

_STATION_TABLE = re.compile(r"stationmetadata.*\.xml(\.gz)?", re.IGNORECASE)
_BY_ID = re.compile(r"([\w-]{2,}):(\w+)(?::(\d{4})(?:-(\d{4}))?)?")
_AT_ONCE = 4
_LOG = logging.getLogger("oceanwind")


@dataclass
class StationFiles:
    """The files of some stations, and where their station table is."""

    catalogs: Catalogs = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """Each sets the catalog entry's parameter of that name, or else is a storage option."""
    locations: dict[Location, str | None] = field(default_factory=dict)
    """Each file, with its station if it is a year that the catalog may or may not have."""
    table: Location | None = None
    notices: list[str] = field(default_factory=list)

    def add(self, names: Iterable[SourcesLike], years: tuple[int, int]) -> None:
        """Add files, folders, globs, URLs and ids. `years` are for ids that come without any."""
        flat = [
            os.fspath(name)
            for given in names
            for name in ([given] if isinstance(given, str | os.PathLike) else given)
        ]
        urls = [url for name in flat for url in self._urls(name)]
        self.options = bound(self.options, web_hosts([*urls, self.table.url if self.table else ""]))
        for name in flat:
            self._add(name, years)
        if not self.locations:
            raise OceanwindError("No station is named. Give files, or an id such as ndbc:46001.")

    def contents(self) -> Iterator[tuple[Location, bytes]]:
        """Yield each file that holds data, and note the years that NDBC does not have."""
        locations = list(self.locations)
        absent: dict[str, list[int]] = {}
        present = set()
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            for start in range(0, len(locations), _AT_ONCE):
                batch = locations[start : start + _AT_ONCE]
                for location, content in zip(batch, pool.map(self._read, batch), strict=True):
                    station = (
                        self.locations[location]
                        or ndbc.id_from_name(location.name)
                        or location.name
                    )
                    if content is None or ndbc.is_missing_year(location.name, content):
                        years = re.findall(r"\d{4}(?=\D*$)", str(location))
                        absent.setdefault(station, []).extend(map(int, years))
                    else:
                        present.add(station)
                        yield location, content
        for station, missing in absent.items():
            sentence = f"NDBC has no data for {station} in {_ranges(missing) or 'some years'}"
            if station not in present:
                raise OceanwindError(
                    f"{sentence}: there is no file, or it holds only an error message. Check the "
                    "station's id and the years."
                )
            self.notices.append(f"{sentence}.")

    def station_table(self, wanted: str, instead: str) -> ndbc.StationTable:
        """Read the table that was named, or else the catalog's.

        A user who named only files expects no download, and is first told what is `wanted` and
        what to do `instead`.
        """
        location = self.table or self._table_of(self._entry("ndbc"))
        if location is None:
            raise OceanwindError("The catalog's ndbc entry has no station_table.")
        if self.table is None and not location.is_local:
            _LOG.warning("Asking %s for %s. %s", location, wanted, instead)
            _require_connection(location)
        content = read_small_file(location, ndbc.MAX_STATION_TABLE_BYTES)
        return ndbc.read_station_table(content, str(location))

    def location(self, given: LocationLike) -> Location:
        """Return a location with the storage options."""
        options = self._split_options(self._entry("ndbc"))[1]
        of_entry = {key for key in LOGIN_OPTIONS if f"ndbc.{key}" in self.options}
        return located(given, {key: options[key] for key in options if key not in of_entry})

    def _urls(self, name: str) -> list[str]:
        """Return a name's URL, which for a station's id is one on its entry's server."""
        match = None if os.path.lexists(name) else _BY_ID.fullmatch(_with_entry(name))
        if match is None:
            return [name]
        source = self._source(self._entry(match[1].lower()), station=match[2], year=FIRST_NDBC_YEAR)
        return [location.url for location in source.locations]

    @cached_property
    def _entries(self) -> dict[str, Entry]:
        entries = load_entries(self.catalogs)
        return {name: entry for name, entry in entries.items() if entry.kind == "station"}

    def _entry(self, name: str) -> Entry:
        if name not in self._entries:
            raise OceanwindError(
                f"The catalog has no stations called {name}. {did_you_mean(name, self._entries)}"
            )
        return self._entries[name]

    def _read(self, location: Location) -> bytes | None:
        try:
            return read_small_file(location, MAX_TABLE_BYTES)
        except MissingError:
            if self.locations[location] is None:
                raise
            return None

    def _add(self, name: str, years: tuple[int, int]) -> None:
        if not os.path.lexists(name):
            name = _with_entry(name)
            if match := _BY_ID.fullmatch(name):
                if match[3]:
                    years = int(match[3]), int(match[4] or match[3])
                self._add_years(self._entry(match[1].lower()), match[2], years)
                return
            if name.lower().partition(":")[0] in self._entries:
                raise OceanwindError(
                    f"{name} names no station and years. Write it as in ndbc:46001:1985-2018."
                )
        location = self.location(name)
        pattern = re.search(r"\*" if location.is_web else r"[*?\[]", location.url)
        if pattern and not (location.is_local and location.exists()):
            self._add_matches(location)
        elif not location.is_web and location.info()["type"] == "directory":
            paths = location.attempt("list", lambda: location.fs.find(location.url))
            self._add_found(location, paths)
        elif _STATION_TABLE.fullmatch(location.name):
            self.table = self.table or location
        else:
            self.locations.setdefault(location)

    def _add_years(self, entry: Entry, station: str, years: tuple[int, int]) -> None:
        first, last = max(years[0], FIRST_NDBC_YEAR), min(years[1], datetime.now(UTC).year)
        if first > last:
            raise OceanwindError(
                f"No year of {station} is asked for. Give years from {FIRST_NDBC_YEAR} until now, "
                "the earlier one first."
            )
        for year in range(first, last + 1):
            source = self._source(entry, station=station.lower(), year=year)
            self.locations |= dict.fromkeys(source.locations, station.upper())
        self.table = self.table or self._table_of(entry)

    def _split_options(self, entry: Entry) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the entry's parameters, and the storage options."""
        plain = {key.removeprefix(f"{entry.name}."): value for key, value in self.options.items()}
        own = {key: value for key, value in plain.items() if key in entry.defaults}
        return own, {key: value for key, value in plain.items() if key not in own}

    def _source(self, entry: Entry, **parameters: Any) -> Source:
        own, storage = self._split_options(entry)
        return Source.from_args(entry.name, entry.filled(own | parameters), entry.metadata, storage)

    def _table_of(self, entry: Entry) -> Location | None:
        source = self._source(entry)
        url = source.args.get("station_table")
        options = bound(source.locations[0].options, web_hosts([source.locations[0].url]))
        return Location.at(url, options) if url else None

    def _add_matches(self, pattern: Location) -> None:
        def paths() -> list[str]:
            matches = pattern.fs.glob(pattern.url, detail=True)
            return [
                path for name, info in matches.items()
                for path in (pattern.fs.find(name) if info["type"] == "directory" else [name])
            ]  # fmt: skip

        self._add_found(pattern, pattern.attempt("list", paths))

    def _add_found(self, origin: Location, paths: list[str]) -> None:
        prefix = "" if origin.is_local or origin.is_web else f"{origin.protocol}://"
        top = len(origin.url.partition("*")[0])
        found = [replace(origin, url=prefix + path) for path in sorted(paths)]
        found = [
            location for location in found
            if not NOT_DATA.match(location.name) and "/." not in location.url[top:]
        ]  # fmt: skip
        tables = [location for location in found if _STATION_TABLE.fullmatch(location.name)]
        files = [location for location in found if SUFFIXES.search(location.name)] or [
            location for location in found if location.name.lower().endswith((".nc", ".zip"))
        ]
        if not files and not tables:
            raise OceanwindError(
                f"{origin} holds no CSV, text or xlsx files. Check the path, or name each file."
            )
        self.table = self.table or next(iter(tables), None)
        self.locations |= {location: None for location in files if location not in self.locations}
        if others := sorted(location.name for location in set(found) - {*files, *tables}):
            self.notices.append(
                f"{len(others):,} of the files in {origin} are not named like tables and were not "
                f"read, such as {others[0]}."
            )


def _with_entry(name: str) -> str:
    is_id = re.fullmatch(rf"({ndbc.STATION_ID})(:[\d-]+)?", name, re.IGNORECASE)
    return f"ndbc:{name}" if is_id else name


def _require_connection(location: Location) -> None:
    """Fail at once offline, where a read would be tried for half a minute."""
    try:
        with location.failures("reach"):
            location.fs.info(location.url)
    except TransientError as error:
        if isinstance(error, UnreachableError):
            raise


def _ranges(years: list[int]) -> str:
    """Join years, with each run as its first and last.

    >>> _ranges([1970, 1971, 1972, 2013])
    '1970-1972, 2013'
    """
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][-1] + 1:
            runs[-1][1:] = [year]
        else:
            runs.append([year])
    return ", ".join("-".join(map(str, run)) for run in runs)

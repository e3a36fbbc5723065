"""Listing the files of a source that a run needs, and no more folders than it must."""

import glob
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.granules import Collection, is_searched
from oceanwind.inputs.catalog.sources import LIST_SUFFIXES, Source
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.readers.files import COMPRESSED_SUFFIXES
from oceanwind.readers.models.grib import GRIB_SUFFIXES
from oceanwind.readers.satellites.contract import Clues
from oceanwind.readers.satellites.formats import clues_from
from oceanwind.readers.text import decode_text
from oceanwind.storage.locations.connections import CONCURRENT_REQUESTS
from oceanwind.storage.locations.earthdata import log_in
from oceanwind.storage.locations.failures import (
    CredentialsError,
    LoginError,
    MissingError,
    RefusedError,
    StorageError,
)
from oceanwind.storage.locations.location import Location, concurrently, read_small_file
from oceanwind.storage.locations.logins import bound, web_hosts
from oceanwind.storage.locations.versions import FileVersion, with_peers

MAX_LIST_BYTES = 128 * 1024**2
"""The largest text file of URLs."""

NOT_THERE = "It does not exist."

_DATA_SUFFIXES = (
    ".nc",
    ".nc4",
    ".nc3",
    ".cdf",
    ".h5",
    ".hdf5",
    *COMPRESSED_SUFFIXES,
    *GRIB_SUFFIXES,
)
_MAX_DEPTH = 16
_FOLDERS_AT_ONCE = 16

_Children = list[tuple[Location, Mapping[str, Any]]]


@dataclass(frozen=True, slots=True)
class ListedFile:
    """A file as the listing saw it."""

    file: FileVersion
    clues: Clues
    named: bool
    """Whether the user named this very file, and so must be told if it is of no use."""


@dataclass
class Listing:
    """What one source holds for a run."""

    source: Source
    files: list[ListedFile] = field(default_factory=list)
    unwanted: int = 0
    """Files and folders that lie outside the run's box, period or missions."""
    unreachable: dict[str, str] = field(default_factory=dict)
    """Why each listed URL that gave no answer did not."""
    averages: int = 0
    other_files: Counter[str] = field(default_factory=Counter)
    """Files that are not named like data, by suffix."""
    wanted: Wanted = field(default_factory=Wanted)
    clues_of: Callable[[str], Clues] = clues_from
    passed_over: set[str] = field(default_factory=set)
    """The unwanted folders."""
    searched: bool = False
    """Whether the box has also left out files by their footprints."""
    missions: set[str] = field(default_factory=set)
    """Those that the names of files and folders gave, wanted or not."""

    def covers(self, url: str) -> bool:
        """Tell whether a file would have been found by its name and folder, had it been there."""
        folder, _, name = url.partition("?")[0].rpartition("/")
        if not self.wanted.has_file(self.clues_of(unquote(name))):
            return False
        while folder and folder not in self.passed_over:
            folder = folder.rpartition("/")[0]
        return not folder


def list_source(
    source: Source, wanted: Wanted, exclude: Location | None = None, limit: int | None = None
) -> Listing:
    """List a source, leaving out the folder `exclude`. A public bucket needs no credentials.

    A listing of more than `limit` files is incomplete: it stops soon after passing that number.
    """
    wanted = wanted.only(source.args.get("mission"), source.args.get("tile"))
    if is_searched(source):
        return _Lister(source, wanted, exclude, limit).search()
    try:
        return _Lister(source, wanted, exclude, limit).listing()
    except CredentialsError as missing:
        anonymous = replace(
            source,
            locations=tuple(_anonymous(location) for location in source.locations),
            options={**source.options, "anon": True},
        )
        try:
            listing = _Lister(anonymous, wanted, exclude, limit).listing()
        except OceanwindError:
            raise missing from None
        if listing.unreachable and not listing.files:
            raise
        return listing
    except (RefusedError, LoginError) as refused:
        login = source.metadata.get("login", "none")
        raise refused if login == "none" else type(refused)(f"{refused} Login: {login}") from None


def _anonymous(location: Location) -> Location:
    return replace(location, options={**location.options, "anon": True})


class _Lister:
    def __init__(
        self, source: Source, wanted: Wanted, exclude: Location | None, limit: int | None
    ) -> None:
        self.source, self.wanted, self.exclude, self.limit = source, wanted, exclude, limit
        self.result = Listing(source, wanted=wanted)

    def listing(self) -> Listing:
        for location in self.source.locations:
            if not self._is_full():
                self._add(location)
        return self._finished()

    def search(self) -> Listing:
        """Without an Earthdata login, the user's own AWS keys may still open NASA's bucket."""
        try:
            login = log_in()
        except CredentialsError as missing:
            try:
                return self.listing()
            except LoginError as error:
                raise LoginError(f"{missing} Your AWS keys do not serve instead. {error}") from None
            except StorageError:
                raise missing from None
        self.result.searched = True
        for folder in self.source.locations:
            collection, before = Collection(self.source, folder, login), len(self.result.files)
            count = collection.count()
            for file in collection.search(self.wanted):
                clues = clues_from(name := unquote(file.location.name))
                # A collection is one mission's, so there is no need to page through the rest.
                if self._is_full() or not self._wants(Clues(clues.mission)):
                    break
                if self._is_data(name) and not clues.average:
                    self.result.files.append(ListedFile(file, clues, named=False))
            self.result.unwanted += count > len(self.result.files) - before
        return self._finished()

    def _finished(self) -> Listing:
        files = with_peers([listed.file for listed in self.result.files])
        self.result.files = [
            listed if file is listed.file else ListedFile(file, listed.clues, listed.named)
            for listed, file in zip(self.result.files, files, strict=True)
        ]
        return self.result

    def _is_full(self, coming: int = 0) -> bool:
        return self.limit is not None and len(self.result.files) + coming > self.limit

    def _add(self, location: Location) -> None:
        if location.is_web and not self._is_data(location.name) and not _is_list(location):
            self._walk([location])
        elif re.search(r"\*" if location.is_web else r"[*?\[]", location.url) and not (
            location.is_local and location.exists()
        ):
            self._expand(location)
        elif (info := location.info())["type"] == "directory":
            self._walk([location])
        elif _is_list(location):
            self._read_list(location)
        elif self._wants(clues := clues_from(location.name)):
            self.result.files.append(ListedFile(FileVersion.of(location, info), clues, named=True))

    def _expand(self, pattern: Location) -> None:
        if pattern.is_local:  # Fsspec's glob would pass over linked folders.
            paths = glob.glob(pattern.url, recursive=True)  # noqa: PTH207
            matches = {path: _linked(path) for path in sorted(paths)}
        else:
            matches = pattern.attempt("list", lambda: pattern.fs.glob(pattern.url, detail=True))
        prefix = "" if pattern.is_local or pattern.is_web else f"{pattern.protocol}://"
        found = [(replace(pattern, url=prefix + path), info) for path, info in matches.items()]
        found = [(location, info) for location, info in found if not self._is_excluded(location)]
        self._take([pair for pair in found if pair[1]["type"] != "directory"], sift=True)
        if "**" not in pattern.url:
            self._walk([location for location, info in found if info["type"] == "directory"])

    def _walk(self, roots: list[Location]) -> None:
        level = [(root, "") for root in roots]
        visited: set[Path] = set()
        for depth in range(_MAX_DEPTH):
            deeper = []
            contents = self._contents([folder for folder, _ in level])
            for (_, path), children in zip(level, contents, strict=True):
                self._take([pair for pair in children if pair[1]["type"] != "directory"], sift=True)
                if self._is_full():
                    return
                for child in (
                    location for location, info in children if info["type"] == "directory"
                ):
                    below = f"{path}/{child.name}".lstrip("/")
                    if self._is_excluded(child) or _seen_before(child, visited):
                        continue
                    if self._wants_folder(below, depth):
                        deeper.append((child, below))
                    else:
                        self.result.unwanted += 1
                        self.result.passed_over.add(str(child))
            if not (level := deeper):
                return
        raise OceanwindError(f"{level[0][0]} is over {_MAX_DEPTH} folders deep. Name a lower one.")

    def _contents(self, folders: list[Location]) -> Iterator[_Children]:
        """List a few at a time: raw entries are large, and a limit may make the rest needless."""
        step = CONCURRENT_REQUESTS if self.limit is None else _FOLDERS_AT_ONCE
        for first in range(0, len(folders), step):
            yield from concurrently(_children, folders[first : first + step])

    def _read_list(self, location: Location) -> None:
        folder = replace(location, url=location.url.rpartition("/")[0])
        listed = []
        text = decode_text(read_small_file(location, MAX_LIST_BYTES))
        lines = [line.strip(" \t\N{NO-BREAK SPACE},;").strip("\"'") for line in text.split("\n")]
        options = bound(self.source.options, web_hosts([location.url]) or web_hosts(lines))
        for number, line in enumerate(lines, 1):
            if not line or line.startswith("#"):
                continue
            absolute = "://" in line or line.startswith(("/", "~"))
            if not absolute and not self._is_data(line.rpartition("/")[2]):
                raise OceanwindError(
                    f"{location} is read as a list of URLs, but line {number} is not the URL or "
                    "path of a data file. Put one on each line, and start comments with #."
                )
            listed.append(Location.at(line, options) if absolute else folder / line)
        self._take([(location, {}) for location in listed], sift=False)

    def _take(self, found: Sequence[tuple[Location, Mapping[str, Any]]], *, sift: bool) -> None:
        """Keep the wanted files, asking for the size and version of those that lack them."""
        incomplete: list[tuple[Location, Clues]] = []
        for location, info in found:
            if self._is_full(len(incomplete)):
                break
            if (sift and not self._is_data(location.name)) or location.name.endswith(".md5"):
                if not location.name.startswith("."):
                    self.result.other_files[Path(location.name).suffix.lower() or "no suffix"] += 1
            elif not self._wants(clues := clues_from(unquote(location.name))):
                continue
            elif clues.average:
                self.result.averages += 1
            elif info.get("size") is None:
                incomplete.append((location, clues))
            else:
                self.result.files.append(ListedFile(FileVersion.of(location, info), clues, False))
        versions = concurrently(_version, [location for location, _ in incomplete])
        for (location, clues), version in zip(incomplete, versions, strict=True):
            if isinstance(version, str):
                self.result.unreachable[str(location)] = version
            else:
                self.result.files.append(ListedFile(version, clues, False))

    def _is_data(self, name: str) -> bool:
        if name.startswith("."):
            return False
        if self.source.args.get("pattern"):
            return self.source.fits_pattern(name)
        plain = "." not in name or name.rpartition(".")[2][:1].isdigit()
        return name.lower().endswith(_DATA_SUFFIXES) or (plain and clues_from(name) != Clues())

    def _is_excluded(self, location: Location) -> bool:
        inside = self.exclude is not None and f"{location.url}/".startswith(f"{self.exclude.url}/")
        return inside or location.name.startswith(".") or location.name == "__MACOSX"

    def _wants(self, clues: Clues) -> bool:
        wanted = self.wanted.has_file(clues)
        self.result.unwanted += not wanted
        self.result.missions.update(filter(None, [clues.mission]))
        return wanted

    def _wants_folder(self, path: str, depth: int) -> bool:
        of_mission = self.source.args.get("mission_folders") and path[0].isalpha()
        if depth == 0 and of_mission:
            wanted = self.wanted.has_mission(path)
        else:
            dated = bool(self.source.args.get("date_folders"))
            wanted = self.wanted.has_folder(path, plain_dates=dated)
        if of_mission and not wanted:
            self.result.missions.add(path.partition("/")[0].upper())
        return wanted


def _is_list(location: Location) -> bool:
    return location.name.lower().endswith(LIST_SUFFIXES)


def _seen_before(folder: Location, visited: set[Path]) -> bool:
    """Guards against symbolic links that lead round in a circle."""
    if not folder.is_local:
        return False
    known = len(visited)
    visited.add(Path(folder.url).resolve())
    return len(visited) == known


def _children(folder: Location) -> _Children:
    url = folder.url + "/" * folder.is_web
    infos = folder.attempt("list", lambda: folder.fs.ls(url, detail=True))
    children: _Children = []
    for info in sorted(infos, key=lambda info: info["name"]):
        parent, _, name = info["name"].rstrip("/").rpartition("/")
        # Index pages link upwards too, and S3 lists a folder's own marker.
        if folder.is_local or parent.split("://")[-1] == folder.url.split("://")[-1]:
            if info.get("islink") or info["type"] == "other":
                info = _linked(info["name"])
            children.append((folder / name, info))
    return children


def _linked(path: str) -> dict[str, Any]:
    return {"type": "directory" if Path(path).is_dir() else "file"}


def _version(location: Location) -> FileVersion | str:
    try:
        return FileVersion.of(location, location.info())
    except MissingError:
        return NOT_THERE

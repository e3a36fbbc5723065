"""Paths and URLs, with the options that reach them and errors that say what to do."""

import os
import re
import sys
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, TypeVar

import fsspec

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.connections import (
    CONCURRENT_REQUESTS,
    complete_options,
    file_system,
    forget_credentials,
)
from oceanwind.storage.locations.failures import (
    RESUME,
    CredentialsError,
    LoginError,
    MissingError,
    RefusedError,
    StorageError,
    explained,
    retried,
    status_of,
)
from oceanwind.storage.locations.pages import refuse_page
from oceanwind.storage.locations.secrets import without_secrets

LocationLike = str | os.PathLike[str]

_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+]+)://")
_UNUSABLE = re.compile(r"\w+::.*://|s3a?://[^/]*[:@]|\w+://[^/:@\[]+:(?!\d+/)[^@/]*/[^@]*@")

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True, repr=False, slots=True)
class Location:
    """An absolute path or a URL. Printing one never shows its options or its secrets."""

    url: str
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)
    peers: tuple["Location", ...] = field(default=(), compare=False)
    """Some files of the same source and host, which show whether a refusal is of this one alone."""

    def __post_init__(self) -> None:
        # A store's record of a listed file then holds no second copy.
        object.__setattr__(self, "url", sys.intern(str(self.url)))

    @classmethod
    def at(cls, given: LocationLike, options: Mapping[str, Any] | None = None) -> Self:
        url = os.fspath(given)
        if not url.strip():
            raise OceanwindError("A path or URL is empty. Name a file, a folder or a bucket.")
        url = url.removeprefix("file://")
        if _UNUSABLE.match(url):
            raise OceanwindError(
                "A URL is chained with ::, or holds keys or a password with a slash. Give a plain "
                "URL, and credentials as storage options or in the environment."
            )
        if not _SCHEME.match(url):
            return cls(os.path.abspath(Path(url).expanduser()))  # noqa: PTH100
        return cls(url.rstrip("/"), dict(options or {}))

    def __repr__(self) -> str:
        return without_secrets(self.url)

    def __truediv__(self, name: str) -> Self:
        return type(self)(f"{self.url.rstrip('/')}/{name}", self.options, self.peers)

    @property
    def protocol(self) -> str:
        return match[1].lower() if (match := _SCHEME.match(self.url)) else "file"

    @property
    def is_local(self) -> bool:
        return self.protocol == "file"

    @property
    def is_web(self) -> bool:
        return self.protocol in ("http", "https")

    @property
    def name(self) -> str:
        has_query = "?" in self.url and self.is_web
        return (self.url.partition("?")[0] if has_query else self.url).rpartition("/")[2]

    @property
    def fs_options(self) -> dict[str, Any]:
        """The options to give a library that makes a file system of its own."""
        return complete_options(self.protocol, self.url, self.options)

    @property
    def fs(self) -> fsspec.AbstractFileSystem:
        try:
            return file_system(self.protocol, self.fs_options)
        except (ImportError, ValueError) as error:
            raise StorageError(f"Cannot use {self}: {without_secrets(str(error))}") from None

    def exists(self) -> bool:
        try:
            self.info()
        except MissingError:
            return False
        return True

    def info(self) -> dict[str, Any]:
        return self.attempt("reach", lambda: self.fs.info(self.url))

    def names(self) -> list[str]:
        """Return the names directly inside this folder, which need not exist."""
        try:
            paths = self.attempt("list", lambda: self.fs.ls(self.url, detail=False))
        except MissingError:
            return []
        return sorted(path.rstrip("/").rpartition("/")[2] for path in paths)

    def sizes(self) -> dict[str, int]:
        """Return the size of every object at any depth below this folder, by relative path."""
        root = self.fs._strip_protocol(self.url).rstrip("/") + "/"
        try:
            found = self.attempt("list", lambda: self.fs.find(self.url, detail=True))
        except MissingError:
            return {}
        inside = ((path, info) for path, info in found.items() if path.startswith(root))
        return {path[len(root) :]: info["size"] for path, info in inside if info["type"] == "file"}

    def read(self, start: int | None = None, stop: int | None = None) -> bytes:
        """Return the content, or a range of it."""

        def read() -> bytes:
            content = self.fs.cat_file(self.url, start=start, end=stop)
            if self.is_web and not self.name.lower().endswith((".html", ".htm")):
                refuse_page(content)
            return content

        return self.attempt("read", read)

    def write(self, content: bytes) -> None:
        """Store `content` so that a reader sees all of it or none."""
        if not self.is_local:
            self.attempt("write", lambda: self.fs.pipe_file(self.url, content))
            return
        with self.failures("write"):
            path = Path(self.url)
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f".{uuid.uuid4().hex}.partial")
            try:
                partial.write_bytes(content)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def write_all(self, contents: Mapping[str, bytes]) -> None:
        """Store several objects below this place, concurrently where that helps."""
        if self.is_local:
            for name, content in contents.items():
                (self / name).write(content)
        else:
            concurrently(lambda name: (self / name).write(contents[name]), list(contents))

    def remove_all(self, names: Collection[str]) -> None:
        """Remove those of the named objects below this place that are there."""

        def remove(name: str) -> None:
            with suppress(MissingError):
                (location := self / name).attempt("remove", lambda: self.fs.rm_file(location.url))

        concurrently(remove, list(names))

    def attempt(self, action: str, operation: Callable[[], T]) -> T:
        """Run an operation on this place, again if the failure may pass."""

        def once() -> T:
            with self.failures(action):
                return operation()

        try:
            return retried(once)
        except LoginError:
            if self.is_web:
                raise
            # New keys may be at hand, from Earthdata or in a credentials file.
            return retried(once)
        except RefusedError as refusal:
            if self._peers_are_refused():
                raise LoginError(
                    f"{refusal} Other files of this source are refused too, so the login is "
                    f"missing or has expired. {RESUME}"
                ) from None
            raise

    def _peers_are_refused(self) -> bool:
        refused = 0
        others = [peer for peer in self.peers if peer != self]
        for peer in others:
            try:
                peer.read(0, 1)
            except (RefusedError, MissingError):
                refused += 1
        return bool(self.peers) and (not others or refused > len(others) / 2)

    @contextmanager
    def failures(self, action: str) -> Iterator[None]:
        """Turn whatever a file system raises into a `StorageError`."""
        try:
            yield
        except OceanwindError:
            raise
        except Exception as error:
            cause = self._fuller_cause(error)
            failure = explained(cause, f"Cannot {action} {self}", local=self.is_local)
            if isinstance(failure, CredentialsError | LoginError):
                forget_credentials(self.protocol)
            raise failure from None

    def _fuller_cause(self, error: Exception) -> Exception:
        """S3's answer to HEAD has no body to say that keys have expired, so ask by GET."""
        of_head = getattr(error.__cause__, "operation_name", "").startswith("Head")
        if not of_head or status_of(error) not in (400, 403):
            return error
        bucket, key, _ = self.fs.split_path(self.url)
        try:
            if key:
                self.fs.call_s3("get_object", Bucket=bucket, Key=key, Range="bytes=0-0")
            else:
                self.fs.call_s3("list_objects_v2", Bucket=bucket, MaxKeys=1)
        except Exception as fuller:
            if isinstance(explained(fuller, "", local=False), LoginError):
                return fuller
        return error


def concurrently(function: Callable[[T], U], items: Sequence[T]) -> list[U]:
    """Map a function that mostly waits, on threads. The first failure cancels the rest."""
    if len(items) < 2:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(CONCURRENT_REQUESTS)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


Span = tuple[Location, int | None, int | None]
"""A byte range of an object, or all of it."""


def read_all(spans: Sequence[Span]) -> list[bytes]:
    """Read byte ranges, concurrently where that helps."""

    def read(span: Span) -> bytes:
        location, start, stop = span
        return location.read(start, stop)

    local = all(location.is_local for location, _, _ in spans)
    return [read(span) for span in spans] if local else concurrently(read, spans)


def read_small_file(given: LocationLike | Location, limit: int) -> bytes:
    """Return a user's file, refusing one of more than `limit` bytes before reading it."""
    location = given if isinstance(given, Location) else Location.at(given)
    info = location.info()
    if info["type"] == "directory":
        raise OceanwindError(f"{location} is a folder. Name a file.")
    if (info.get("size") or 0) > limit:
        raise OceanwindError(
            f"{location} is larger than the limit of {limit:,} bytes for such a file."
        )
    return location.read()

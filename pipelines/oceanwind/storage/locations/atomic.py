"""Changing one small object while other runs may be changing it too."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.failures import MissingError, status_of
from oceanwind.storage.locations.location import Location

_MAX_CONFLICTS = 20
_LOST_RACE = (409, 412)
_NOT_IMPLEMENTED = 501


def update(location: Location, edit: Callable[[bytes | None], bytes | None]) -> None:
    """Replace an object's content, which is None if it is absent, by `edit` of it.

    `edit` returns None once there is nothing left to change. A disk is locked and S3 is written
    conditionally. Elsewhere a lost race is noticed only if it shows on reading back.
    """
    for _ in range(_MAX_CONFLICTS):
        with _locked(location):
            try:
                etag, content = location.info().get("ETag"), location.read()
            except MissingError:
                etag, content = None, None
            if (edited := edit(content)) is None:
                return
            if not location.protocol.startswith("s3"):
                location.write(edited)
            elif _write_if_unchanged(location, edited, etag):
                return
            if location.is_local:
                return
    raise OceanwindError(f"{location} keeps being changed by other runs. Try again when they end.")


def _write_if_unchanged(location: Location, content: bytes, etag: str | None) -> bool:
    def write() -> bool:
        try:
            location.fs.pipe_file(
                location.url, content, **({"IfMatch": etag} if etag else {"mode": "create"})
            )
        except OSError as error:
            if status_of(error) == _NOT_IMPLEMENTED:
                location.fs.pipe_file(location.url, content)
            elif status_of(error) not in _LOST_RACE and not isinstance(error, FileExistsError):
                raise
            return False
        return True

    return location.attempt("write", write)


@contextmanager
def _locked(location: Location) -> Iterator[None]:
    folder = Path(location.url).parent
    if not location.is_local or os.name != "posix" or not folder.is_dir():
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)

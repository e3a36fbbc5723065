"""Files too large for memory, which appear at their place only once they are whole."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import Location, LocationLike


def beside(
    given: LocationLike, output: LocationLike, options: Mapping[str, Any] | None
) -> Location:
    """Return a place with the output's storage options, unless they are for another service."""
    shared = Location.at(output).protocol in ("file", Location.at(given).protocol)
    return Location.at(given, options if shared else None)


@contextmanager
def staged(location: Location) -> Iterator[Path]:
    """Yield a local path to write. What was at `place` stays there if the writing fails."""
    if not location.is_local:
        with Location.at(gettempdir()).failures("write in"), TemporaryDirectory() as folder:
            path = Path(folder, "staged")
            with _full_disk_noticed(path):
                yield path
            location.attempt("write", lambda: location.fs.put_file(str(path), location.url))
        return
    path = Path(location.url)
    if path.is_dir():
        raise StorageError(f"{location} is a folder. Name a file.")
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    with location.failures("write"):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with _full_disk_noticed(partial):
                yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def _full_disk_noticed(path: Path) -> Iterator[None]:
    """NetCDF calls a full disk a denied permission or an HDF error. A plain write tells."""
    try:
        yield
    except (OSError, RuntimeError):
        with path.open("ab") as file:
            file.write(bytes(1024**2))
        raise

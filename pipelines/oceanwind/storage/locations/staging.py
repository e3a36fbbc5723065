"""Files too large for memory, which appear at their place only once they are whole."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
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
        with TemporaryDirectory() as folder, location.failures("write"):
            yield Path(folder, "staged")
            location.fs.put_file(str(Path(folder, "staged")), location.url)
        return
    path = Path(location.url)
    if path.is_dir():
        raise StorageError(f"{location} is a folder. Name a file.")
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    with location.failures("write"):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

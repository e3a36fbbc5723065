"""Reading part of a file through a library that hides why a read failed."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import Location


@contextmanager
def open_stream(location: Location, block_bytes: int) -> Iterator[IO[bytes]]:
    """Yield a file whose reads are retried.

    HDF5 and kerchunk report a failed read as damage, or pass over it. So the failure is raised
    again on the way out, in place of whatever they made of it.
    """

    def start() -> IO[bytes]:
        if location.is_local:
            return open(location.url, "rb")  # noqa: PTH123
        return location.fs.open(location.url, "rb", block_size=block_bytes, cache_type="blockcache")

    with location.attempt("read", start) as file:
        stream = _Stream(file, location)
        try:
            yield cast(IO[bytes], stream)
        finally:
            if stream.failure:
                raise stream.failure from None


class _Stream(io.RawIOBase):
    def __init__(self, file: IO[bytes], location: Location) -> None:
        self._file, self._location = file, location
        self.failure: StorageError | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        if self.failure:
            raise self.failure
        position = self._file.tell()

        def read() -> int:
            self._file.seek(position)
            return cast(io.RawIOBase, self._file).readinto(buffer) or 0

        try:
            return self._location.attempt("read", read)
        except StorageError as error:
            self.failure = error
            raise

"""A location as a read-only Zarr store, with our retries and errors, whatever its path holds."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any, NoReturn

from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype

from oceanwind.storage.locations.failures import MissingError, StorageError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import CHUNK_KEY


class LocationStore(Store):
    """Zarr reads a lost chunk as its fill value. With `remedy`, that is an error instead."""

    supports_writes = supports_deletes = False
    supports_listing = True

    def __init__(self, location: Location, remedy: str | None = None) -> None:
        super().__init__(read_only=True)
        self.location, self._remedy = location, remedy

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LocationStore) and other.location == self.location

    def __repr__(self) -> str:
        return str(self.location)

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        try:
            content = await asyncio.to_thread((self.location / key).read, *_ends(byte_range))
        except MissingError:
            if self._remedy and CHUNK_KEY.fullmatch(key.rpartition("/")[2]):
                raise StorageError(f"{self.location / key} is missing. {self._remedy}") from None
            return None
        return prototype.buffer.from_bytes(content)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread((self.location / key).exists)

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        for name in await asyncio.to_thread((self.location / prefix).names):
            yield name

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError("This store is only read, one object at a time.")

    set = delete = list = list_prefix = _refuse


def _ends(request: ByteRequest | None) -> tuple[int | None, int | None]:
    if request is None:
        return None, None
    if isinstance(request, RangeByteRequest):
        return request.start, request.end
    return (request.offset if isinstance(request, OffsetByteRequest) else -request.suffix), None

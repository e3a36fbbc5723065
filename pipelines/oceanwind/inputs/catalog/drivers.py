"""The Intake drivers that the shipped catalog and each output's catalog name."""

import re
from typing import Any

import xarray as xr
from intake.source.base import DataSource

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.listing import list_source
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.zarr_maps import open_zarr
from oceanwind.storage.references.kerchunk_json import ReferenceStore, open_through, scan
from oceanwind.version import __version__


class _XarraySource(DataSource):
    container = "xarray"
    version = __version__

    def to_dask(self) -> xr.Dataset:
        raise NotImplementedError

    def read(self) -> xr.Dataset:
        return self.to_dask().load()


class ArchiveSource(_XarraySource):
    """An archive of files. Narrow it to one with the entry's parameters to open that one.

    `references` is an output whose stored kerchunk references are used if they are current.
    """

    name = "oceanwind_archive"

    def __init__(
        self,
        urlpath: str | list[str],
        references: str | None = None,
        metadata: dict[str, Any] | None = None,
        **args: Any,
    ) -> None:
        super().__init__(metadata=metadata)
        self._references = references
        self._source = Source.from_args(
            "The entry", {"urlpath": urlpath, **args}, self.metadata, {}
        )

    def files(self) -> list[str]:
        """Return the URLs of the files that the parameters select."""
        return [str(listed.file.location) for listed in list_source(self._source, Wanted()).files]

    def to_dask(self) -> xr.Dataset:
        """Open the one selected file lazily, through kerchunk references."""
        files = list_source(self._source, Wanted()).files
        if len(files) != 1:
            raise OceanwindError(
                f"{self.name} selects {len(files):,} files, and one is needed. Choose it with the "
                "entry's parameters, such as mission='JASON-1', tile='021N-201E'."
            )
        file = files[0].file
        stored = (
            ReferenceStore(Location.at(self._references)).whole(file) if self._references else None
        )
        return open_through(stored or scan(file), file)


class ZarrSource(_XarraySource):
    """A published product."""

    name = "oceanwind_zarr"

    def __init__(
        self,
        urlpath: str,
        storage_options: dict[str, Any] | None = None,
        consolidated: bool = True,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(metadata=metadata)
        # Intake ends CATALOG_DIR with a slash on some file systems and not on others.
        self._location = Location.at(re.sub(r"(?<![:/])//", "/", urlpath), storage_options)

    def to_dask(self) -> xr.Dataset:
        return open_zarr(self._location)

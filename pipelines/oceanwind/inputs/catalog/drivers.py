"""The Intake drivers that the shipped catalog and each output's catalog name."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import xarray as xr
from intake.source.base import DataSource

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.inputs.catalog.mirrors import for_mirror
from oceanwind.inputs.catalog.opening import Archive
from oceanwind.inputs.catalog.sources import Source
from oceanwind.settings.selection import Selection
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.observations.table import ObservationTable
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_maps import open_zarr
from oceanwind.storage.references.kerchunk_json import ReferenceStore
from oceanwind.version import __version__

if TYPE_CHECKING:
    import dask.dataframe as dd
    import pandas as pd

# Intake gives this for every text parameter, whether or not it holds a command.
warnings.filterwarnings("ignore", "Shell command not executed", module="intake")

_GLOBE = (-180.0, -90.0, 180.0, 90.0)


class _Driver(DataSource):
    version = __version__
    _keywords: tuple[str, ...] = ()
    """What a caller may set, besides the entry's own parameters and arguments."""
    _given: Mapping[str, Any] = {}

    def configure_new(self, **parameters: Any) -> Self:
        """Return this entry with some parameters set.

        Intake's own method forgets an earlier call's `root`, takes None for a template's text,
        rounds an array's numbers, and passes a misspelt name on without a word.
        """
        if self._entry is None:
            return super().configure_new(**parameters)
        given = {
            name: _listed(value) if name in ("bbox", "mission") else value
            for name, value in {**self._given, **parameters}.items()
            if value is not None
        }
        source = self._entry(**given)
        described = self.describe()
        known = {each["name"] for each in described["user_parameters"]} | set(self._keywords)
        passed_on = given.keys() & source._captured_init_kwargs.keys()
        for name in passed_on - known - {"storage_options", "metadata", *described["args"]}:
            hint = f" {did_you_mean(name, known)}" if known else ""
            raise OceanwindError(f"{self.name} has no parameter {name}.{hint}")
        if "storage_options" not in given and isinstance(source, ArchiveSource):
            args = for_mirror(source._captured_init_kwargs, self._entry()._captured_init_kwargs)
            if args != source._captured_init_kwargs:
                source = self._entry(**given, storage_options=args["storage_options"])
        source._given = given
        return source

    __call__ = get = configure_new


class ArchiveSource(_Driver):
    """An archive of files, of which `mission`, `bbox` and `tile` select some.

    `references` is an output whose stored kerchunk references are used if they are current.
    """

    name = "oceanwind_archive"
    container = "xarray"
    _keywords = (
        "bbox", "mission", "tile", "references", "format", "pattern", "mission_folders",
        "date_folders",
    )  # fmt: skip

    def __init__(
        self,
        urlpath: str | list[str],
        references: str | None = None,
        metadata: dict[str, Any] | None = None,
        *,
        bbox: Any = None,
        mission: Any = None,
        **args: Any,
    ) -> None:
        super().__init__(metadata=metadata)
        self._source = Source.from_args(self.name, {"urlpath": urlpath, **args}, self.metadata, {})
        self._selection = _selection(bbox, mission)
        self._stored = ReferenceStore(Location.at(references)) if references else None

    @property
    def _archive(self) -> Archive:
        # Intake gives a source its entry's name only after making it.
        return Archive(replace(self._source, name=self.name), self._selection, self._stored)

    def files(self) -> list[str]:
        """Return the URLs of the files that the parameters select."""
        return [str(listed.file.location) for listed in self._archive.files()]

    def to_dask(self) -> xr.Dataset:
        """Open the selected files lazily, through kerchunk references.

        Tiles are joined and sorted along TIME. One file, selected without a box, comes as it is.
        """
        return self._archive.open()

    def read(self) -> xr.Dataset:
        return self.to_dask().load()


class ZarrSource(_Driver):
    """A published product, or a model's Zarr store."""

    name = "oceanwind_zarr"
    container = "xarray"

    def __init__(
        self,
        urlpath: str,
        storage_options: dict[str, Any] | None = None,
        consolidated: bool = True,
        metadata: dict[str, Any] | None = None,
        variables: dict[str, str] | None = None,
    ) -> None:
        super().__init__(metadata=metadata)
        self._location = _location(urlpath, storage_options)

    def to_dask(self) -> xr.Dataset:
        return open_zarr(self._location)

    def read(self) -> xr.Dataset:
        return self.to_dask().load()


class ObservationSource(_Driver):
    """An output's latest observations within `bbox`, before any screening or calibration."""

    name = "oceanwind_observations"
    container = "dataframe"

    def __init__(
        self,
        urlpath: str,
        bbox: Any = None,
        storage_options: dict[str, Any] | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(metadata=metadata)
        folder = _location(urlpath, storage_options)
        self._output = Output(replace(folder, url=folder.url.removesuffix("/observations")))
        self._box = _selection(bbox).bbox or _GLOBE

    def to_dask(self) -> "dd.DataFrame":
        return ObservationTable(ObservationStore.open(self._output), self._box).lazy()

    def read(self) -> "pd.DataFrame":
        return ObservationTable(ObservationStore.open(self._output), self._box).read()


def _location(urlpath: str, options: Mapping[str, Any] | None) -> Location:
    # Intake ends CATALOG_DIR with a slash on some file systems and not on others.
    args = {"urlpath": re.sub(r"(?<![:/])//", "/", urlpath), "storage_options": options}
    return Source.from_args("The entry", args, {}, {}).locations[0]


def _listed(value: Any) -> str:
    """Return text as it is, and several values with commas between them."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return ",".join(map(str, value)) if several else str(value)


def _selection(bbox: Any, mission: Any = None) -> Selection:
    """Check a box and missions. A list that went through a template comes with its brackets."""
    box, missions = (
        "" if value is None else re.sub(r"[][()'\"]", "", _listed(value)).strip()
        for value in (bbox, mission)
    )
    edges = re.split(r"[\s,;]+", box) if box else None
    return Selection.of(bbox=edges, missions=missions or None, resolution=1)

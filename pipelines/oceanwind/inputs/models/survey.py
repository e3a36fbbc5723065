"""Learning on the workers what each of a model's files holds, once for each output."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from pydantic import ConfigDict, TypeAdapter

from oceanwind.cluster.workers import Workers
from oceanwind.code_digest import code_digest
from oceanwind.errors import UnreadableError
from oceanwind.inputs.kinds import Kind, cause_for, is_satellite
from oceanwind.readers.files import COMPRESSED_SUFFIXES
from oceanwind.readers.models.layout import (
    ModelLayout,
    ModelVariable,
    NoQuantityError,
    SoughtVariables,
    read_layout,
)
from oceanwind.readers.models.sliceable import Sliceable, SliceableHdf5
from oceanwind.readers.models.zipped import ZipOfFilesError
from oceanwind.storage.locations.failures import MissingError, RefusedError
from oceanwind.storage.locations.location import concurrently
from oceanwind.storage.locations.versions import FileVersion, digest
from oceanwind.storage.references.arrays import opened
from oceanwind.storage.references.kerchunk_json import (
    LARGE_FILE_BYTES,
    NotReferableError,
    ReferenceStore,
    note_variables,
)

_LAYOUTS = TypeAdapter(
    list[ModelLayout],
    config=ConfigDict(
        ser_json_bytes="base64", val_json_bytes="base64", ser_json_inf_nan="constants"
    ),
)
_FILES_PER_TASK = 8


@dataclass(frozen=True)
class Surveyor:
    """Surveys files. With a `store`, it keeps their layouts and kerchunk references."""

    sought: SoughtVariables
    store: ReferenceStore | None = None
    vouched: bool = False
    """Whether a catalog entry says that the files are a model's."""
    code: str = field(default_factory=partial(code_digest, __file__))

    def survey(
        self, files: Sequence[FileVersion], workers: Workers
    ) -> tuple[dict[FileVersion, ModelLayout], dict[str, str]]:
        """Return the layouts in the files' order, and why each unreadable file is so."""
        workers.needs(*(file.location for file in files))
        results: dict[FileVersion, list[ModelLayout] | str] = dict(self._recalled(files))
        new = [file for file in files if file not in results]
        size = min(max(len(new) // 16, 1), _FILES_PER_TASK)
        tasks = [new[first : first + size] for first in range(0, len(new), size)]
        for task, found in workers.map(partial(_survey, self), tasks, "Surveying the model"):
            results |= zip(task, found, strict=True)
        layouts = {
            replace(file, member=layout.member): layout
            for file in files
            if not isinstance(own := results[file], str)
            for layout in own
        }
        causes = {
            str(file.location): each for file, each in results.items() if isinstance(each, str)
        }
        return layouts, causes

    def layouts(self, file: FileVersion) -> list[ModelLayout]:
        """Return a file's layout, or one for each file of a zip that holds anything of use."""
        try:
            found = [self.layout(file)]
        except ZipOfFilesError as archive:
            found = []
            cause: UnreadableError = archive
            for member in archive.members:
                try:
                    found.append(replace(self.layout(replace(file, member=member)), member=member))
                except UnreadableError as error:
                    cause = UnreadableError(f"{member}: {error}")
                    if not isinstance(error, NoQuantityError):
                        raise cause from None
            if not found:
                raise cause from None
        if self.store:
            (self.store.folder / self._name(file)).write(_LAYOUTS.dump_json(found))
        return found

    def layout(self, file: FileVersion) -> ModelLayout:
        with opened(file) as arrays:
            if not self.vouched and is_satellite(file, arrays):
                raise UnreadableError(Kind.SATELLITE.value)
            layout = read_layout(arrays, self.sought)
            if self.store:
                _keep_references(self.store, file, arrays, layout)
        return layout

    def _name(self, file: FileVersion) -> str:
        sought = digest([self.sought.height, dict(self.sought.named), self.vouched, self.code])
        return ReferenceStore.name(file, whole=True).removesuffix("json") + f"{sought}.layout"

    def _recalled(self, files: Sequence[FileVersion]) -> dict[FileVersion, list[ModelLayout]]:
        if self.store is None:
            return {}
        folder = self.store.folder
        stored = set(folder.names())

        def recall(file: FileVersion) -> list[ModelLayout] | None:
            # One that is damaged is made again.
            with suppress(ValueError, MissingError):
                return _LAYOUTS.validate_json((folder / self._name(file)).read())
            return None

        known = [file for file in files if file.version and self._name(file) in stored]
        layouts = zip(known, concurrently(recall, known), strict=True)
        return {file: layout for file, layout in layouts if layout}


def needs_references(file: FileVersion) -> bool:
    """A small file on a disk is read as quickly without."""
    if file.member or file.location.name.endswith(COMPRESSED_SUFFIXES):
        return False
    return file.size > LARGE_FILE_BYTES or not (file.location.is_local or file.location.is_web)


def _keep_references(
    store: ReferenceStore, file: FileVersion, arrays: Sliceable, layout: ModelLayout
) -> None:
    if not isinstance(arrays, SliceableHdf5) or not needs_references(file):
        return
    wanted = (*layout.variables.values(), layout.coordinates.lat, layout.coordinates.lon)
    used = {each.name for each in wanted if isinstance(each, ModelVariable)}
    name = store.name(file, whole=False)
    if earlier := store.load(name):
        used |= {key.partition("/")[0] for key in earlier["refs"] if "/" in key}
    with suppress(NotReferableError):
        store.save({name: note_variables(arrays, used, file)})


def _survey(surveyor: Surveyor, files: Sequence[FileVersion]) -> list[list[ModelLayout] | str]:
    results: list[list[ModelLayout] | str] = []
    for file in files:
        try:
            results.append(surveyor.layouts(file))
        except UnreadableError as error:
            cause = str(error) if surveyor.vouched else cause_for(file, Kind.MODEL, error)
            results.append(cause)
        except (MissingError, RefusedError) as error:
            results.append(str(error))
    return results

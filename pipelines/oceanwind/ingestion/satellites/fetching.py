"""Getting a file's observations by the cheapest way: through its references, or whole."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from urllib.parse import unquote

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import MAX_FILE_BYTES, InputFile
from oceanwind.readers.netcdf.containers import Netcdf4
from oceanwind.readers.satellites.contract import Clues, Reading
from oceanwind.readers.satellites.formats import Quality, clues_from, read_file
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.kerchunk_json import (
    LARGE_FILE_BYTES,
    NotReferableError,
    References,
    ReferenceStore,
    may_have_references,
    note_variables,
    scan,
)
from oceanwind.storage.references.ranges import ReferencedNetcdf

_BYTES_IN_FLIGHT = 32 * 1024**2
_MAX_IN_FLIGHT = 16


@dataclass(frozen=True)
class Fetched:
    """A file's observations, and the references to keep for it, if they are new."""

    format: str
    reading: Reading
    references: dict[str, References]


@dataclass(frozen=True)
class Fetcher:
    """Reads the files of one source. Without a `store`, it makes and uses no references."""

    quality: Quality
    format: str | None = None
    store: ReferenceStore | None = None

    def ahead(
        self, files: Sequence[tuple[FileVersion, str | None]]
    ) -> Iterator[Callable[[], Fetched]]:
        """Yield a function that returns each file's result, while later files are downloading.

        Each file comes with the name of its stored references, if it has any.
        """
        if files[0][0].location.is_local:
            yield from (partial(self.fetch, *each) for each in files)
            return
        largest = max(file.size or LARGE_FILE_BYTES // 4 for file, _ in files)
        window = min(max(_BYTES_IN_FLIGHT // largest, 1), _MAX_IN_FLIGHT)
        with ThreadPoolExecutor(window) as pool:
            pending = deque(pool.submit(self._download, *each) for each in files[:window])
            for later in range(window, len(files) + window):
                download = pending.popleft()
                pending.extend(pool.submit(self._download, *each) for each in files[later:][:1])
                yield lambda download=download: download.result()()  # type: ignore[misc]

    def may_mistake(self, file: FileVersion) -> bool:
        """Tell whether neither a file's name nor the user has said that it is a satellite's."""
        unnamed = clues_from(_name(file)) == Clues()
        return unnamed and self.format is None and "cf-grid" not in self.quality

    def fetch(self, file: FileVersion, references: str | None = None) -> Fetched:
        return self._download(file, references)()

    def _download(self, file: FileVersion, stored: str | None) -> Callable[[], Fetched]:
        """Do the waiting, and return what is left: decoding, which takes the memory."""
        if self.store and (stored or (file.size > LARGE_FILE_BYTES and may_have_references(file))):
            # Whatever goes wrong here, reading the file whole gives the true answer or cause.
            with suppress(UnreadableError):
                fetched = self._through_references(self.store, file, stored)
                return lambda: fetched
        if file.size > MAX_FILE_BYTES:
            raise UnreadableError(
                f"It has {file.size:,} bytes, and the limit for a file that is read whole is "
                f"{MAX_FILE_BYTES:,}. If it is satellite data, split it in time."
            )
        return partial(self._decode, file, file.location.read())

    def _through_references(
        self, store: ReferenceStore, file: FileVersion, stored: str | None
    ) -> Fetched:
        references = store.load(stored) if stored else scan(file)
        if references is None:
            raise NotReferableError("Its references are damaged.")
        netcdf = ReferencedNetcdf(references, file.location)
        format, reading = read_file(InputFile(_name(file), netcdf), self.quality, self.format)
        if not file.is_current():
            raise NotReferableError("It was rewritten after it was listed.")
        return Fetched(
            format, reading, {} if stored else {store.name(file, whole=True): references}
        )

    def _decode(self, file: FileVersion, content: bytes) -> Fetched:
        opened = InputFile(_name(file), content)
        format, reading = read_file(opened, self.quality, self.format)
        references = {}
        referable = not opened.compressed and len(content) == file.size
        if self.store and referable and isinstance(opened.netcdf, Netcdf4) and opened.netcdf.used:
            with suppress(UnreadableError):
                name = self.store.name(file, whole=False)
                references[name] = note_variables(opened.netcdf, opened.netcdf.used, file)
        return Fetched(format, reading, references)


def _name(file: FileVersion) -> str:
    return unquote(file.location.name) if file.location.is_web else file.location.name

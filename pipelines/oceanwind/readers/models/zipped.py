"""The model files in a zip, as the Climate Data Store sends them."""

import zipfile
import zlib
from typing import IO

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import MAX_UNPACKED_BYTES
from oceanwind.readers.models.grib import GRIB_SUFFIXES

MAX_ZIPPED_FILES = 2000
MAX_ZIPPED_BYTES = 8 * 1024**3
"""All of a zip's model files together. Each may have `MAX_UNPACKED_BYTES`."""

_DAMAGED = "The zip file is damaged or encrypted. Unzip it, or fetch it again."


class ZipOfFilesError(UnreadableError):
    """A zip is not opened itself, but each of its `members` is."""

    def __init__(self, members: list[str]) -> None:
        super().__init__("The zip file holds no NetCDF or GRIB file. Check that it is the one.")
        self.members = members


def member_names(stream: IO[bytes]) -> list[str]:
    """List the NetCDF and GRIB files, refusing a zip that would unpack past the limits."""
    try:
        members = [
            each for each in zipfile.ZipFile(stream).infolist()
            if each.filename.lower().endswith((".nc", ".nc4", *GRIB_SUFFIXES))
            and not each.filename.rpartition("/")[2].startswith(".")
        ]  # fmt: skip
    except zipfile.BadZipFile:
        raise UnreadableError(_DAMAGED) from None
    sizes = [each.file_size for each in members]
    if len(sizes) > MAX_ZIPPED_FILES:
        raise UnreadableError(f"It holds over {MAX_ZIPPED_FILES:,} files, the limit. Unzip it.")
    if sum(sizes) > MAX_ZIPPED_BYTES or max(sizes, default=0) > MAX_UNPACKED_BYTES:
        raise UnreadableError(
            f"It unpacks past the limits of {MAX_UNPACKED_BYTES:,} bytes for one file and "
            f"{MAX_ZIPPED_BYTES:,} for all. Unzip it."
        )
    return sorted(each.filename for each in members)


def read_member(stream: IO[bytes], name: str) -> bytes:
    try:
        with zipfile.ZipFile(stream).open(name) as member:
            return member.read(MAX_UNPACKED_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, EOFError):
        raise UnreadableError(_DAMAGED) from None

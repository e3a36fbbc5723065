"""An input file as readers see it: a name, and bytes or NetCDF variables."""

import bz2
import gzip
import io
import re
import zlib
from functools import cached_property

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.containers import (
    CLASSIC_SIGNATURES,
    HDF5_SIGNATURE,
    Netcdf,
    Netcdf3,
)
from oceanwind.readers.netcdf.quick_netcdf import QuickNetcdf4

MAX_FILE_BYTES = 1024**3
"""The largest satellite file that is read whole."""

MAX_UNPACKED_BYTES = 256 * 1024**2
"""The most that a gzip or bzip2 of NetCDF may unpack to."""

COMPRESSED_SUFFIXES = (".gz", ".bz2")

_GZIP_SIGNATURE = b"\x1f\x8b"
_COMPRESSED = re.compile(_GZIP_SIGNATURE + rb"|BZh[1-9]1AY&SY")


class InputFile:
    """A file's base name with its bytes, or with variables reached through references."""

    def __init__(self, name: str, content: bytes | Netcdf) -> None:
        self.name = name
        self._content = content

    @property
    def compressed(self) -> bool:
        return isinstance(self._content, bytes) and bool(_COMPRESSED.match(self._content))

    @property
    def gzip_labels(self) -> tuple[str, str]:
        """The original name and the comment in a gzip's header, each empty if there is none."""
        if not isinstance(self._content, bytes) or len(self._content) < 12:
            return "", ""
        if not self._content.startswith(_GZIP_SIGNATURE):
            return "", ""
        has_extra, has_name, has_comment = (self._content[3] & bit for bit in (4, 8, 16))
        start = 12 + int.from_bytes(self._content[10:12], "little") if has_extra else 10
        texts = iter(self._content[start : start + 2048].decode("latin-1").split("\0"))
        return next(texts, "") if has_name else "", next(texts, "") if has_comment else ""

    def head(self, length: int = 512) -> bytes:
        """Return the first bytes, unpacked."""
        if not isinstance(self._content, bytes):
            return HDF5_SIGNATURE
        return _unpack(self._content, length) if self.compressed else self._content[:length]

    def unpacked(self, limit: int) -> bytes:
        """Return all the bytes, refusing as soon as unpacking has given more than `limit`."""
        if not isinstance(self._content, bytes):
            raise UnreadableError("It is NetCDF, and this format is not.")
        if not self.compressed:
            return self._content
        content = _unpack(self._content, limit + 1)
        if len(content) > limit:
            raise UnreadableError(
                f"It unpacks to more than {limit:,} bytes, the limit for its format. "
                "Check that it is the file you meant."
            )
        return content

    @cached_property
    def netcdf(self) -> Netcdf | None:
        """The file's variables, or None if it is not NetCDF."""
        if not isinstance(self._content, bytes):
            return self._content
        head = self.head(len(HDF5_SIGNATURE))
        if head == HDF5_SIGNATURE:
            return QuickNetcdf4(self.unpacked(MAX_UNPACKED_BYTES))
        if head.startswith(CLASSIC_SIGNATURES):
            return Netcdf3(self.unpacked(MAX_UNPACKED_BYTES))
        if head.startswith(b"CDF\x05"):
            raise UnreadableError("It is CDF-5. Convert it with `nccopy -k nc4`.")
        return None

    def require_netcdf(self) -> Netcdf:
        if self.netcdf is None:
            raise UnreadableError("It is not NetCDF. Check the source, and fetch it again.")
        return self.netcdf


def _unpack(content: bytes, length: int) -> bytes:
    kind, packed = "gzip" if content.startswith(_GZIP_SIGNATURE) else "bzip2", io.BytesIO(content)
    try:
        with gzip.GzipFile(fileobj=packed) if kind == "gzip" else bz2.BZ2File(packed) as stream:
            return stream.read(length)
    except EOFError as error:
        raise UnreadableError(f"The {kind} file is truncated. Fetch it again.") from error
    except (OSError, zlib.error) as error:
        raise UnreadableError(f"The {kind} file is damaged. Fetch it again.") from error

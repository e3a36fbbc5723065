"""Telling results of this code from those of an earlier build with the same version number."""

from functools import cache
from pathlib import Path

from oceanwind import __version__
from oceanwind.storage.versions import digest


@cache
def code_digest(*patterns: str) -> str:
    """Name the source of the package's modules that match these globs."""
    package = Path(__file__).parents[1]
    paths = sorted(path for pattern in patterns for path in package.glob(pattern))
    return digest(b"".join([__version__.encode(), *(path.read_bytes() for path in paths)]))

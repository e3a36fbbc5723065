"""Listing a model's files. A Zarr store counts as one file, and is never walked."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatch
from importlib.util import find_spec

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.listing import ListedFile, Listing, list_source
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.readers.models.grib import GRIB_SUFFIXES
from oceanwind.readers.satellites.contract import Clues
from oceanwind.science.units import DAY, to_seconds
from oceanwind.storage.locations.failures import (
    CredentialsError,
    LoginError,
    StorageError,
    TransientError,
)
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion, digest
from oceanwind.storage.references.arrays import ZARR

_NETCDF = (".nc", ".nc4", ".nc3", ".cdf", ".h5", ".hdf5", ".nc.gz", ".nc.bz2")
_FILES = (*_NETCDF, *GRIB_SUFFIXES, ".zip")
_NOT_FOLDERS = (*_FILES, ".gz", ".txt", ".lst", ".list", ".urls")
_ZARR_MARKERS = (".zmetadata", "zarr.json", ".zgroup")
_DATED_NAMES = (
    re.compile(r"\.(\d{4})(\d\d)(\d\d)\d\d_(\d{4})(\d\d)(\d\d)\d\d\.nc$"),
    re.compile(r"^MERRA2_\d+\.\w+\d_\dd_\w+\.(\d{4})(\d\d)(\d\d)\."),
)


def is_plainly_model(source: Source) -> bool:
    """Tell, without opening a file, that a source is a model. Others may still be."""
    if source.metadata.get("kind") or source.args.get("format"):
        return source.metadata.get("kind") == "model"
    return any("wrfout" in location.name or _stores(location) for location in source.locations)


def list_model(source: Source, wanted: Wanted, exclude: Location | None = None) -> Listing:
    """List the stores and files of a model, without those whose names lie outside the period."""
    listing = Listing(source, wanted=Wanted(period=wanted.period), clues_of=model_clues)
    given = source.args.get("pattern") or [*(f"*{suffix}" for suffix in _FILES), "wrfout_*"]
    patterns = [str(each).lower() for each in (given if isinstance(given, list) else [given])]
    for location in source.locations:
        if stores := _stores(location):
            listing.files += [ListedFile(store, Clues(), named=True) for store in stores]
            continue
        args = {**source.args, "pattern": None if location.is_web else "*"}
        found = list_source(
            replace(source, locations=(location,), args=args), Wanted(period=wanted.period), exclude
        )
        listing.unreachable |= found.unreachable
        listing.unwanted += found.unwanted
        listing.passed_over |= found.passed_over
        for listed in found.files:
            name = listed.file.location.name
            if not (listed.named or any(fnmatch(name.lower(), each) for each in patterns)):
                if "pattern" not in source.args:
                    listing.other_files["".join(name.lower().rpartition(".")[1:])] += 1
            elif wanted.has_file(model_clues(name)):
                listing.files.append(listed)
            else:
                listing.unwanted += 1
    return listing


def zarr_at(location: Location) -> FileVersion | None:
    """Return the store that `location` is, if it is one."""
    return next((store for store in _stores(location) if store.location == location), None)


def zarr_version(location: Location) -> FileVersion | None:
    """Return the state of a Zarr store's metadata, or None if `location` is not one."""
    for marker in _ZARR_MARKERS:
        if (location / marker).exists():
            stamps = [_stamp(location / marker)]
            if marker != _ZARR_MARKERS[0] and not location.is_web:
                # Without consolidation, appending changes only the arrays' own metadata.
                own = "zarr.json" if marker == "zarr.json" else ".zarray"
                arrays = [location / name / own for name in location.names() if "." not in name]
                stamps += [_stamp(array) for array in arrays if array.exists()]
            return FileVersion(location, 0, ZARR + digest(stamps))
    return None


def _stamp(location: Location) -> list[str]:
    # A store that is written anew has the same metadata, so the ETag alone would not tell.
    info = location.info()
    return [FileVersion.of(location, info).version, str(info.get("LastModified", ""))]


def _stores(location: Location) -> list[FileVersion]:
    if location.protocol in ("gs", "gcs") and not find_spec("gcsfs"):
        raise OceanwindError(
            f"{location} is in Google Cloud Storage, which needs gcsfs. Install it with "
            "`pip install 'oceanwind[gcs]'`."
        )
    if location.name.lower().endswith(_NOT_FOLDERS) or (
        location.is_web and "zarr" not in location.url
    ):
        return []
    for attempt in (location, replace(location, options={**location.options, "anon": True})):
        try:
            return list(_stores_at(attempt))
        except CredentialsError:
            continue
        except (LoginError, TransientError):
            raise
        except StorageError:
            # Listing it as a folder will give the cause.
            break
    return []


def _stores_at(location: Location) -> Iterator[FileVersion]:
    if "*" in location.url:
        with location.failures("list"):
            paths = location.fs.glob(location.url) if ".zarr" in location.name else []
        prefix = "" if location.is_local else f"{location.protocol}://"
        inside = [replace(location, url=prefix + path) for path in sorted(paths)]
    elif store := zarr_version(location):
        yield store
        return
    else:
        names = location.names()
        if any("." not in name or name.lower().endswith(_FILES) for name in names):
            return
        inside = [location / name for name in names if name.endswith(".zarr")]
    yield from filter(None, map(zarr_version, inside))


def model_clues(name: str) -> Clues:
    for form in _DATED_NAMES:
        if match := form.search(name):
            first, last = (
                to_seconds(np.datetime64("-".join(parts)))
                for parts in (match.groups()[:3], match.groups()[-3:])
            )
            return Clues(period=(first, last + DAY - 1))
    return Clues()

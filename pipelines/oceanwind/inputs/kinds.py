"""What a file is, and so which command takes it. Every command asks here."""

import re
from contextlib import suppress
from dataclasses import replace
from enum import Enum

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.auxiliary.ibtracs import holds_tracks, is_extended_best_track
from oceanwind.readers.auxiliary.power_curves import MAX_CURVE_BYTES, read_power_curve
from oceanwind.readers.files import InputFile
from oceanwind.readers.models.layout import SoughtVariables, read_layout
from oceanwind.readers.models.sliceable import Sliceable
from oceanwind.readers.models.zipped import ZipOfFilesError
from oceanwind.readers.satellites.bytemap import BYTEMAP
from oceanwind.readers.satellites.cf_grid import describes_a_model, names_a_satellite
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.readers.stations.containers import station_tables
from oceanwind.readers.stations.series import is_series
from oceanwind.readers.stations.times import has_times
from oceanwind.readers.tables.table import MAX_TABLE_BYTES
from oceanwind.storage.locations.failures import MissingError, RefusedError
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.arrays import opened, stream_of

_HEAD_BYTES = 1024**2
_MEMBERS_TRIED = 8
_POLYGONS = rb'\A\0\0\x27\x0a|\ASQLite format 3.{53}GPKG|"(Multi)?Polygon"|<(\w+:)?outerBoundaryIs'
_MODEL_NAMES = {"u10", "U10", "U10M", "si10", "u100"}


class Kind(Enum):
    """Each value tells a user what to do with such a file."""

    SATELLITE = (
        "It holds satellite observations, not a model or a station. Give it to `oceanwind run`, "
        "with an --out of its own; two atlases can then be compared."
    )
    ZIPPED_SATELLITE = "It is a zip of satellite files. Unzip it, and give it to `oceanwind run`."
    MODEL = "It is a model's grid. Give it to `oceanwind compare`, or to `oceanwind run`."
    STATION = "It is a station's record. Give it to `oceanwind station`."
    TURBINE = "It is a turbine's power curve. Give it as --turbines."
    AREA = "It holds an area. Give it to `oceanwind study`, or as --area."
    TRACKS = "It holds cyclone tracks. Give it as --cyclone-tracks."


def kind_of(file: FileVersion) -> Kind | None:
    """Open a file to tell. None stands for one that is unreadable, or that no command takes."""
    with suppress(MissingError, RefusedError):
        try:
            with opened(file) as arrays:
                return _of_arrays(file, arrays)
        except ZipOfFilesError as archive:
            for member in archive.members[:_MEMBERS_TRIED]:
                if kind := kind_of(replace(file, member=member)):
                    return Kind.ZIPPED_SATELLITE if kind is Kind.SATELLITE else kind
        except UnreadableError:
            pass
        if not file.member:
            with suppress(OceanwindError):
                return _of_content(file)
    return None


def cause_for(file: FileVersion, expected: Kind, error: Exception) -> str:
    """Return why a command cannot read a file: the reader's error, unless it is of another kind."""
    kind = kind_of(file)
    return kind.value if kind not in (None, expected) else str(error)


def is_satellite(file: FileVersion, arrays: Sliceable) -> bool:
    """Tell whether a file is in a satellite product's format, or names its satellite."""
    given = InputFile(file.location.name, arrays)
    if any(each.recognises(given) for name, each in FORMATS.items() if name != "cf-grid"):
        return True
    return names_a_satellite(arrays)


def _of_arrays(file: FileVersion, arrays: Sliceable) -> Kind | None:
    if is_satellite(file, arrays):
        return Kind.SATELLITE
    with suppress(UnreadableError):
        layout = read_layout(arrays, SoughtVariables())
        if layout.variables or not is_series(arrays):
            return Kind.MODEL
    if is_series(arrays):
        return Kind.STATION
    # A model that cannot be used is best refused in a model's terms.
    return Kind.MODEL if _MODEL_NAMES & {*arrays.names} or describes_a_model(arrays) else None


def _of_content(file: FileVersion) -> Kind | None:
    with stream_of(file) as stream:
        content = stream.read(_HEAD_BYTES + 1)
    name = file.location.name
    if content.startswith(b"GRIB"):
        return Kind.MODEL
    if len(content) > _HEAD_BYTES:
        if file.size > MAX_TABLE_BYTES:
            return None
        if InputFile(name, content).compressed or content.startswith(b"PK"):
            content = file.location.read()
    if BYTEMAP.recognises(given := InputFile(name, content)):
        return Kind.SATELLITE
    if not content.startswith(b"PK") and len(content := given.head(_HEAD_BYTES)) == _HEAD_BYTES:
        content = content[: content.rfind(b"\n") // 2 * 2]  # An even length suits UTF-16.
    if re.search(rb"<(\w+:)?PerformanceTable|^performance:", content, re.MULTILINE):
        return Kind.TURBINE
    if re.search(_POLYGONS, content, re.DOTALL):
        return Kind.AREA
    if is_extended_best_track(content):
        return Kind.TRACKS
    table = next(station_tables(content, name))
    if holds_tracks(table):
        return Kind.TRACKS
    if has_times(table):
        return Kind.STATION
    read_power_curve(content[:MAX_CURVE_BYTES], name)
    return Kind.TURBINE

"""From what a user names as stations to their clean records."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.kinds import Kind, kind_of
from oceanwind.inputs.object_names import names_an_object
from oceanwind.inputs.stations.cleaning import EmptyRecordError, clean_station
from oceanwind.inputs.stations.listing import StationFiles
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.readers.stations.channels import Channel, read_station_file, read_station_files
from oceanwind.readers.stations.ndbc import Deployment, StationTable
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.units import to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions
from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.locations.versions import FileVersion

SAME_PLACE_KM = 5.0
"""Files whose positions lie this close may be one station's."""

_DATE_IN_NAME = re.compile(r"(?<!\d)(19|20)\d\d([-_.T]?\d\d){0,5}(?!\d)")
_SUFFIXES = re.compile(r"(\.[a-z]{2,5})?(\.gz|\.bz2)?$", re.IGNORECASE)


def load_stations(
    names: Iterable[SourcesLike],
    recipe: Recipe,
    options: StationOptions | None = None,
    *,
    station_table: LocationLike | None = None,
    catalog: Catalogs = None,
    source_options: Mapping[str, Any] | None = None,
    as_one: bool = False,
) -> tuple[list[StationRecord], list[str]]:
    """Return the records in files, folders, globs, URLs and `ndbc:ID:YEARS`, and all notices.

    Files are one station's if they give the same id, or else the same position, or else are named
    alike but for a date. The recipe gives the period, the profile and `despike`. A station with no
    wind in the period is left out with a notice, and one whose position is unknown has None for it.

    `as_one` says that the files are all one station's, and that its position is not essential.
    """
    options = options or StationOptions()
    files = StationFiles(catalog, source_options or {})
    files.table = files.location(station_table) if station_table else None
    first, after = recipe.period
    files.add(names, (int(to_text(first)[:4]), int(to_text(after - 1)[:4])))
    channels = _read(files, options)
    groups = _as_one(channels) if as_one else _by_station(channels)
    if options.lat is not None and len(groups) > 1:
        raise OceanwindError(
            f"One position is given for several stations ({_some(groups)}). Put lat and lon "
            "columns in their files instead."
        )
    histories = _Histories(files, positions=not as_one and options.lat is None)
    records, empty = [], []
    for name, own in groups.items():
        try:
            records.append(clean_station(name, own, partial(histories.of, own), recipe, options))
        except EmptyRecordError as error:
            empty.append(error)
    if not records:
        raise empty[0]
    notices = [*files.notices, *map(str, empty), *(n for record in records for n in record.notices)]
    return records, list(dict.fromkeys(notices))


def unplaced_stations(
    content: bytes, name: str, recipe: Recipe, options: StationOptions
) -> list[tuple[StationRecord, bool]]:
    """Return one file's records without asking any server, and whether each has its heights."""
    groups = _by_station(read_station_file(content, name, options))
    lenient = options.model_copy(update={"fallback_height": options.fallback_height or 10.0})
    return [
        (
            clean_station(station, own, lambda _: (), recipe, lenient),
            bool(options.height or options.fallback_height or all(c.height for c in own)),
        )
        for station, own in groups.items()
    ]


def _read(files: StationFiles, options: StationOptions) -> list[Channel]:
    seen: list[Location] = []

    def contents() -> Iterator[tuple[bytes, str]]:
        for place, content in files.contents():
            seen.append(place)
            yield content, str(place)
        seen.clear()

    try:
        channels = read_station_files(contents(), options)
    except OceanwindError as error:
        if seen and str(error).startswith(str(seen[-1])):
            kind = kind_of(FileVersion.of(seen[-1], seen[-1].info()))
            if kind not in (None, Kind.STATION):
                raise UnreadableError(f"{seen[-1]}: {kind.value}") from None
        raise
    ids = {str(place): station for place, station in files.locations.items()}
    return [replace(each, station=ids.get(each.file) or each.station) for each in channels]


class _Histories:
    """NDBC's station table, fetched only if it was named or cannot be done without."""

    def __init__(self, files: StationFiles, positions: bool) -> None:
        self.files, self.positions = files, positions
        self.table: StationTable | None = None

    def of(self, channels: Sequence[Channel], heights: bool) -> tuple[Deployment, ...]:
        station = next((c.station for c in channels if c.ndbc and c.station), None)
        positions = self.positions and any(np.isnan(c.lat).all() for c in channels)
        if station is None or not (heights or positions or self.files.table):
            return ()
        what, option = ("height", "--height") if heights else ("position", "--lat and --lon")
        instead = f"name a copy of stationmetadata.xml with --station-table, or give {option}."
        try:
            if self.table is None:
                wanted = f"the {what} of {station}"
                self.table = self.files.station_table(wanted, f"To work offline, {instead}")
        except StorageError as error:
            raise StorageError(
                f"What is the {what} of the anemometer of {station}? Its file does not say, and "
                f"NDBC's station table is not to be had. {error} Or {instead}"
            ) from None
        return self.table.get(station.upper(), ())


def _as_one(channels: list[Channel]) -> dict[str, list[Channel]]:
    identified = [c for c in channels if c.station]
    groups = _by_station(identified or [c for c in channels if _position(c)])
    if len(groups) > 1:
        raise OceanwindError(
            f"The files hold {len(groups)} stations ({_some(groups)}). Give one station at a time."
        )
    return {next(iter(groups), _stem(channels[0].file)): channels}


def _by_station(channels: list[Channel]) -> dict[str, list[Channel]]:
    groups: dict[str, list[Channel]] = defaultdict(list)
    names: dict[object, str] = {}
    places: list[tuple[float, float]] = []
    for channel in channels:
        key: object = (channel.file.rpartition("/")[0], _stem(channel.file).lower())
        if channel.station:
            key = channel.station.upper()
        elif position := _position(channel):
            near = (place for place in places if distance_km(*place, *position) <= SAME_PLACE_KM)
            if (key := next(near, position)) is position:
                places.append(position)
        if key not in names:
            name = channel.station or _stem(channel.file)
            names[key] = f"{name} ({len(groups) + 1})" if name in groups else name
        groups[names[key]].append(channel)
    return groups


def _position(channel: Channel) -> tuple[float, float] | None:
    known = np.flatnonzero(~np.isnan(channel.lat + channel.lon))
    if not known.size:
        return None
    middle = known[known.size // 2]
    return float(channel.lat[middle]), float(channel.lon[middle])


def _stem(file: str) -> str:
    """Return a file's name without its date and suffixes.

    >>> _stem("/data/lidar.z06.20201201.000000.sta.gz"), _stem("mast2_2019.csv")
    ('lidar.z06', 'mast2')
    """
    stem = _SUFFIXES.sub("", file.partition("?")[0].rpartition("/")[2], count=1)
    stem = stem[1:-1] if names_an_object(file) else stem
    return _DATE_IN_NAME.sub("", stem).strip("-_. ") or "station"


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:5]) + (", ..." if len(listed) > 5 else "")

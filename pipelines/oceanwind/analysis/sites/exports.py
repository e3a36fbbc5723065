"""A site's or a station's winds as a CSV file, and their climate as a WAsP file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oceanwind.analysis.sites.results import (
    label_of,
    time_texts,
    write_tab,
)
from oceanwind.analysis.sites.series import SiteSeries
from oceanwind.errors import OceanwindError
from oceanwind.inputs.stations.records import Level, StationRecord
from oceanwind.science.climate.sectors import sector_of
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height, height_table
from oceanwind.science.units import DIRECTION_STEPS, NO_DIRECTION, to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.exports.spreadsheet import csv_bytes
from oceanwind.storage.locations.location import Location

_ROWS_AT_ONCE = 100_000


def export_site(
    series: SiteSeries, recipe: Recipe, csv: Location | None, tab: Location | None, height: float
) -> list[str]:
    """Write the files that are named, with the climate at `height`, and return any notices."""
    if csv:
        csv.write(csv_bytes(*_time_series(series, recipe)))
    if not tab:
        return []
    winds = series.observations
    period = " to ".join(to_text(moment)[:10] for moment in winds.time[[0, -1]])
    title = f"{'SYNTHETIC winds' if series.synthetic else 'Winds'} from oceanwind, {period}"
    speed = height_table(REFERENCE_HEIGHT, float(height), recipe.profile)[winds.speed]
    position = (series.lat, series.lon, height)
    return write_tab(tab, title, position, speed, sector_of(winds.direction, winds.speed))


def export_station(
    record: StationRecord, recipe: Recipe, csv: Location | None, tab: Location | None, height: float
) -> list[str]:
    """Do the same for a station's clean record."""
    for target in {str(csv), str(tab)} & set(record.files):
        raise OceanwindError(f"{target} is one of the station's files. Export under another name.")
    if tab and (record.lat is None or record.lon is None):
        raise OceanwindError("A .tab file states the station's position. Give --lat and --lon.")
    if csv:
        header = ("time", "lat", "lon", "height", "speed", "direction", "equivalent_10m")
        csv.write(csv_bytes(header, (row for level in record.levels for row in _rows(level))))
    if not tab:
        return []
    level = record.nearest(height)
    packed = level.observations()
    speed = change_height(level.speed_10m, REFERENCE_HEIGHT, height, recipe.profile)
    title = f"{record.name}, {to_text(level.time[0])[:10]} to {to_text(level.time[-1])[:10]}"
    position = (record.lat or 0.0, record.lon or 0.0, height)
    return write_tab(tab, title, position, speed, sector_of(packed.direction, packed.speed))


def _time_series(series: SiteSeries, recipe: Recipe) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    mark = " (synthetic)" if series.synthetic else ""
    missions = np.array([sensor.label + mark for sensor in series.sensors])
    tables = [height_table(REFERENCE_HEIGHT, height, recipe.profile) for height in recipe.heights]

    def rows() -> Iterator[tuple[Any, ...]]:
        for first in range(0, len(series.observations), _ROWS_AT_ONCE):
            part = series.observations[first : first + _ROWS_AT_ONCE]
            degrees = np.where(part.direction == NO_DIRECTION, np.nan, part.direction)
            columns = [
                *(each.round(4) for each in unpack_position(part.tile, part.north, part.east)),
                missions[part.sensor],
                degrees / DIRECTION_STEPS,
                *(table[part.speed].round(3) for table in tables),
            ]
            yield from zip(time_texts(part.time), *(each.tolist() for each in columns), strict=True)

    speeds = [f"speed_{label_of(height)}m" for height in recipe.heights]
    return ["time", "lat", "lon", "mission", "direction", *speeds], rows()


def _rows(level: Level) -> Iterator[tuple[Any, ...]]:
    numbers = (level.lat, level.lon, level.height, level.speed, level.direction, level.speed_10m)
    return zip(time_texts(level.time), *(each.round(4).tolist() for each in numbers), strict=True)

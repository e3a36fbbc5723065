"""What would be read from one file."""

from collections import Counter
from typing import Any

import numpy as np

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.ingestion.models.description import describe_model
from oceanwind.ingestion.satellites.fetching import Fetched, Fetcher
from oceanwind.inputs.kinds import Kind, kind_of
from oceanwind.inputs.models.listing import zarr_at
from oceanwind.inputs.stations.loading import unplaced_stations
from oceanwind.inputs.stations.records import level_summary
from oceanwind.readers.stations.containers import SUFFIXES
from oceanwind.readers.tables.table import MAX_TABLE_BYTES
from oceanwind.science.units import NO_DIRECTION, SPEED_STEPS, to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions
from oceanwind.storage.locations.location import Location, read_small_file
from oceanwind.storage.locations.versions import FileVersion


def describe_file(location: Location, recipe: Recipe, options: StationOptions) -> dict[str, Any]:
    """Describe a satellite file's good observations, a model's 10 m winds or a station's."""
    if store := zarr_at(location):
        return describe_model(store, recipe)
    info = location.info()
    if info["type"] == "directory":
        raise OceanwindError(f"{location} is a folder. Name one file in it.")
    file, fetcher = FileVersion.of(location, info), Fetcher(recipe.quality)
    kind = kind_of(file) if fetcher.may_mistake(file) else Kind.SATELLITE
    if kind is Kind.MODEL:
        return describe_model(file, recipe)
    if kind is Kind.STATION or (kind is None and SUFFIXES.search(location.name)):
        return _describe_stations(location, recipe, options)
    if kind not in (None, Kind.SATELLITE):
        raise OceanwindError(f"{location} holds no winds that can be described. {kind.value}")
    try:
        return _describe_observations(location, fetcher.fetch(file), recipe)
    except UnreadableError as error:
        raise OceanwindError(f"{location}: {error}") from None


def _describe_stations(
    location: Location, recipe: Recipe, options: StationOptions
) -> dict[str, Any]:
    """The totals are those of each station's sensor nearest to 10 m."""
    content = read_small_file(location, MAX_TABLE_BYTES)
    found = unplaced_stations(content, str(location), recipe, options)
    levels = [record.surface for record, _ in found]
    speed = np.concatenate([level.speed for level in levels])
    notices = [notice for record, _ in found for notice in record.notices]
    if not all(has_heights for _, has_heights in found):
        notices.append("The file does not give its sensor's height. Give `station` a --height.")
    return {
        "file": str(location),
        "format": "station",
        "mission": ", ".join(record.name for record, _ in found),
        "instrument": "station",
        "start": to_text(min(level.time[0] for level in levels)),
        "end": to_text(max(level.time[-1] for level in levels)),
        "count": speed.size,
        "with_direction": sum(int(np.isfinite(level.direction).sum()) for level in levels),
        "mean_speed": float(speed.mean()),
        "max_speed": float(speed.max()),
        "dropped": dict(sum((Counter(level.dropped) for level in levels), Counter())),
        "sensors": [
            level_summary(level) | ({} if has_heights else {"heights": {}})
            for record, has_heights in found
            for level in record.levels
        ],
        "synthetic": False,
        "notices": list(dict.fromkeys(notices)),
    }


def _describe_observations(location: Location, fetched: Fetched, recipe: Recipe) -> dict[str, Any]:
    reading = fetched.reading
    observations, dropped = reading.everything(), Counter(reading.dropped)
    if reading.near_land and not recipe.keep_near_land:
        observations = reading.observations
        dropped["quality flag"] += len(reading.near_land)
    time, speed = observations.time, observations.speed
    return {
        "file": str(location),
        "format": fetched.format,
        "mission": reading.sensor.mission,
        "instrument": reading.sensor.instrument,
        "start": to_text(time.min()) if time.size else None,
        "end": to_text(time.max()) if time.size else None,
        "count": time.size,
        "with_direction": int((observations.direction != NO_DIRECTION).sum()),
        "mean_speed": float(speed.mean()) / SPEED_STEPS if time.size else None,
        "max_speed": float(speed.max()) / SPEED_STEPS if time.size else None,
        "dropped": dict(dropped),
        "synthetic": reading.synthetic,
        "notices": list(reading.notices),
    }

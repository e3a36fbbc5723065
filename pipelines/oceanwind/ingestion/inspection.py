"""What an ingest would take from one file."""

from collections import Counter
from typing import Any

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.ingestion.models.description import describe_model
from oceanwind.ingestion.models.detect import looks_like_model
from oceanwind.ingestion.satellites.fetching import Fetcher
from oceanwind.inputs.models.listing import zarr_at
from oceanwind.readers.satellites.contract import Clues
from oceanwind.readers.satellites.formats import clues_from
from oceanwind.science.units import NO_DIRECTION, SPEED_STEPS, to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion


def describe_file(location: Location, recipe: Recipe) -> dict[str, Any]:
    """Describe a satellite file's good observations, or all of a model's 10 m winds."""
    fetcher = Fetcher(recipe.quality)
    if store := zarr_at(location):
        return describe_model(store)
    info = location.info()
    if info["type"] == "directory":
        raise OceanwindError(f"{location} is a folder. Name one file in it.")
    version = FileVersion.of(location, info)
    try:
        unnamed = clues_from(location.name) == Clues() and "cf-grid" not in fetcher.quality
        if unnamed and looks_like_model(version):
            return describe_model(version)
        fetched = fetcher.fetch(version)
    except UnreadableError as error:
        raise OceanwindError(f"{location}: {error}") from None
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

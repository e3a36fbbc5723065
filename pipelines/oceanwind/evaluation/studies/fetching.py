"""Which observations a study needs, and getting them into its output."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oceanwind.analysis.sites.series import (
    ENOUGH_DAYS,
    SHORE_KM,
    WIDENINGS_KM,
    NothingHereError,
    load_area,
)
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.following import Policy
from oceanwind.ingestion.repeating import open_for_ingest
from oceanwind.ingestion.update import update_store
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.files import NoFileError, list_inputs
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.geometry.areas import Area
from oceanwind.science.geometry.coast_distance import inland_km
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output

IMOS = ("imos-scatterometer", "imos-altimeter")

_COAST_RULES_KM = (25.0, 15.0, 10.0, 5.0)
_KEPT_PERCENT = 90
_RESOLUTIONS = {3: 0.25, 8: 0.5, 360: 1.0}
"""By the most degrees that an area spans."""


def fitting_settings(whole: Area) -> dict[str, float]:
    """Return a resolution that shows the area, and the strictest coast rule that leaves it."""
    west, south, east, north = whole.bounds
    across = max(east - west, north - south)
    offshore = np.percentile(-inland_km(*whole.points(), coast_distance()), 100 - _KEPT_PERCENT)
    return {
        "resolution": next(degrees for most, degrees in _RESOLUTIONS.items() if across <= most),
        "min_coast_km": next((km for km in _COAST_RULES_KM if km <= offshore), _COAST_RULES_KM[-1]),
    }


def require_sea(areas: Sequence[Area]) -> None:
    for area in areas:
        if inland_km(*area.points(), coast_distance()).min() > SHORE_KM:
            lat, lon = area.centre
            raise OceanwindError(
                f"{area.name} lies on land, at latitude {lat:g}, longitude {lon:g}. A place is "
                "LAT,LON, and a polygon's corners have the longitude first."
            )


def with_box(recipe: Recipe, area: Area) -> Recipe:
    west, south, east, north = area.bounds
    box = Recipe.of(bbox=(west, max(south, -90), east, min(north, 90))).bbox
    return recipe.model_copy(update={"bbox": box})


def fetch_areas(
    areas: Sequence[Area],
    recipe: Recipe,
    sources: Sequence[Source],
    output: Output,
    workers: Workers,
    policy: Policy,
) -> tuple[ObservationStore, list[Area], dict[str, Any]]:
    """Ingest each area's box, and its surroundings only where it was seen too seldom.

    Returns the store, the areas as far as they were fetched, and the `files` read with `notices`.
    """
    store, notices = open_for_ingest(output)
    listed: set[str] = set()
    read = 0

    def ingest(area: Area) -> None:
        nonlocal store, read
        inputs = list_inputs(sources, own := with_box(recipe, area), output)
        store, summary = update_store(store, inputs, own, workers, policy)
        listed.update(inputs.urls)
        notices.extend(summary["notices"])
        read += summary["files"]["read"]

    fetched = []
    for area in areas:
        try:
            ingest(area)
            series = load_area(store, area, recipe)
            enough = not series.widened_km and series.days >= ENOUGH_DAYS
        except (NoFileError, NothingHereError):
            enough = False
        fetched.append(area if enough else area.widened(WIDENINGS_KM[-1]))
        try:
            if not enough:
                ingest(fetched[-1])
        except NoFileError as error:
            lat, lon = area.centre
            raise NoFileError(
                f"No file of the sources lies within {WIDENINGS_KM[-1]:g} km of {area.name}, at "
                f"latitude {lat:g}, longitude {lon:g}. Check it, --source, --missions and the "
                "dates."
            ) from error
    return store, fetched, {"files": {"listed": len(listed), "read": read}, "notices": notices}

"""The long record of a model at one place, from a grid or from a table of one point."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.kinds import Kind, kind_of
from oceanwind.inputs.models.at_station import ALWAYS, load_model, model_series
from oceanwind.inputs.stations.loading import load_stations
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.readers.models.quantities import SURFACE
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import DAY, Floats, Integers
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions
from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion

_TABLE = re.compile(r".*\.(csv|tsv|dat|xlsx)(\.gz|\.bz2)?|ndbc:.*", re.IGNORECASE)
_MODEL_HEIGHTS = (REFERENCE_HEIGHT, 100.0)


@dataclass(frozen=True)
class Winds:
    """One height's record, in order of time: seconds, m/s, and degrees or NaN."""

    time: Integers
    speed: Floats
    direction: Floats


@dataclass(frozen=True)
class Reference:
    name: str
    levels: dict[float, Winds]
    position: tuple[float, float] | None
    notices: tuple[str, ...] = ()
    credit: str = ""
    synthetic: bool = False
    surface: Mapping[str, Floats] = field(default_factory=dict)
    """Its temperatures and heat fluxes, at the times of its 10 m wind."""

    def nearest(self, height: float) -> tuple[float, Winds]:
        own = nearest_height(self.levels, height)
        return own, self.levels[own]


def nearest_height(levels: Mapping[float, Winds], height: float) -> float:
    return min(levels, key=lambda own: abs(np.log(own / height)))


def fullest(levels: Mapping[float, Winds]) -> dict[float, Winds]:
    """Leave out heights with under half the days of the best, which are of other weather."""
    days = {height: np.unique(winds.time // DAY).size for height, winds in levels.items()}
    return {height: levels[height] for height in levels if 2 * days[height] > max(days.values())}


def position_of(record: StationRecord) -> tuple[float, float] | None:
    return None if record.lat is None or record.lon is None else (record.lat, record.lon)


def load_reference(
    given: str | os.PathLike[str],
    position: tuple[float, float] | None,
    heights: Sequence[float],
    recipe: Recipe,
    workers: Workers,
    options: Mapping[str, Any],
) -> Reference:
    """Read all of a model's years. `options` may name a `catalog` and `source_options`."""
    catalog, source_options = options.get("catalog"), options.get("source_options")
    try:
        if _is_one_point(os.fspath(given), source_options):
            reference = _from_table(given, recipe, catalog, source_options)
        elif position is None:
            raise OceanwindError("A model's grid needs the station's place. Give --lat and --lon.")
        else:
            reference = _from_grid(given, position, heights, workers, catalog, source_options)
    except StorageError:
        raise
    except OceanwindError as error:
        # The flags that its advice names are for the station's own files.
        advice = re.search(r"--(column|unit|utc-offset|date-order|time-column)", str(error))
        more = (
            " That flag does not reach --long-term: say it in the file's header." if advice else ""
        )
        raise OceanwindError(f"--long-term: {error}{more}") from None
    for winds in reference.levels.values():
        if winds.time.size < 2 or np.median(np.diff(winds.time)) > DAY / 4:
            raise OceanwindError(
                f"{reference.name} has under four values a day. Give --long-term an hourly record."
            )
    return reference


def _is_one_point(name: str, options: Mapping[str, Any] | None) -> bool:
    if _TABLE.fullmatch(name):
        return True
    with suppress(OceanwindError):
        location = Location.at(name, options if "://" in name else None)
        if (info := location.info())["type"] == "file":
            return kind_of(FileVersion.of(location, info)) is Kind.STATION
        return location.is_local and all(map(_TABLE.fullmatch, location.names() or [""]))
    return False


def _from_table(
    given: str | os.PathLike[str], recipe: Recipe, catalog: Catalogs, options: Any
) -> Reference:
    whole = recipe.model_copy(update={"start": None, "end": None})
    [record], notices = load_stations(
        [given], whole, StationOptions(fallback_height=REFERENCE_HEIGHT),
        catalog=catalog, source_options=options, as_one=True,
    )  # fmt: skip
    levels = {
        level.usual_height: Winds(level.time.astype(np.int64), level.speed, level.direction)
        for level in record.levels
    }
    unknown = (
        f"{record.name} does not give its height, so it is shown as at 10 m. The long-term wind "
        "does not depend on that. To say it, name its column as in speed_100m."
    )
    kept = tuple(dict.fromkeys(unknown if "height" in notice else notice for notice in notices))
    return Reference(record.name, fullest(levels), position_of(record), kept)


def _from_grid(
    given: str | os.PathLike[str],
    position: tuple[float, float],
    heights: Sequence[float],
    workers: Workers,
    catalog: Catalogs,
    options: Any,
) -> Reference:
    found, errors = {}, []
    for height in dict.fromkeys([*_MODEL_HEIGHTS, *heights]):
        try:
            model = load_model(
                [given], workers, height=height, catalog=catalog, source_options=options
            )
        except StorageError:
            raise
        except OceanwindError as error:
            errors.append(error)
            continue
        extra = SURFACE if height == REFERENCE_HEIGHT else ()
        found[height] = model_series(model, *position, workers, ALWAYS, extra)
    if not found:
        raise errors[0]
    first = next(iter(found.values()))
    levels = {h: Winds(s.time.astype(np.int64), s.speed, s.direction) for h, s in found.items()}
    return Reference(
        first.model, levels, (first.lat, first.lon), first.notices, first.credit, first.synthetic,
        first.surface,
    )  # fmt: skip

"""One site's observations, read from its own tiles of the store."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import chain
from math import asin, cos, degrees, floor, radians, sin
from typing import TYPE_CHECKING, Any

import numpy as np

from oceanwind.analysis.atlases.latest import LATEST, resolved
from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.selection.accounts import Accounts
from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.analysis.selection.screening import screen
from oceanwind.analysis.selection.shortfalls import check_missions, shortfalls
from oceanwind.analysis.sites.storm_record import with_storm_record
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.file_reports import file_notices
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.geometry.coast_distance import inland_km
from oceanwind.science.geometry.great_circle import EARTH_RADIUS_KM, distance_km
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.passes import mean_of_cells
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tally import sensor_spans
from oceanwind.science.observations.tiles import (
    TILE_COLUMN,
    TILE_ROW,
    pack_position,
    unpack_position,
)
from oceanwind.science.units import DAY, Integers, Mask
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore

if TYPE_CHECKING:  # Shapely and PROJ are slow to import, and most commands need neither.
    from oceanwind.science.geometry.areas import Area

MAX_SITE_OBSERVATIONS = 50_000_000
"""The most that a site's tiles may hold, since one process reads them all."""

ENOUGH_DAYS = 300
"""An area that was seen on fewer has too few storms for a design wind, and is widened."""
WIDENINGS_KM = (10.0, 25.0, 50.0)

_EDGE = 1e-9
SHORE_KM = 3.0
"""The map of the coast cannot tell a place that is nearer to it from one at sea."""


class NothingHereError(OceanwindError):
    """No observation stands for a place."""


@dataclass(frozen=True)
class SiteSeries:
    """The screened and calibrated observations that stand for a place, in time order."""

    lat: float
    lon: float
    """The cell's centre for the method `nearest`, and otherwise the place itself."""
    observations: Observations
    sensors: tuple[Sensor, ...]
    grid: Grid | None
    """The one cell or the four. A radius has none."""
    dropped: dict[str, int]
    synthetic: bool
    credits: tuple[str, ...]
    notices: tuple[str, ...]
    on_land: bool = False
    area: "Area | None" = None
    widened_km: float = 0.0
    """How far beyond the `area` observations were taken."""

    @property
    def days(self) -> int:
        return np.unique(self.observations.time // DAY).size

    def cells(self) -> Cells:
        """Return the series as the products take it. One cell is just as in an atlas."""
        cells = Cells.single(self.lat, self.lon, self.observations, self.sensors)
        one_cell = self.grid is not None and self.grid.shape == (1, 1)
        resolution = self.grid.resolution if self.grid and one_cell else None
        return replace(cells, resolution=resolution, on_land=self.on_land)


def site_recipe(
    store: ObservationStore, recipe: RecipeLike | None, settings: Mapping[str, Any]
) -> tuple[Recipe, list[str]]:
    """Return `recipe`, or else that of the latest atlas with all products, and any notices."""
    listed = store.output.published().products.get("atlas")
    if recipe is not None or listed is None:
        return with_storm_record(load_recipe(resolved(store.output, recipe), **settings)), []
    products = settings.get("products") or "all"
    latest = load_recipe(resolved(store.output, LATEST), **{**settings, "products": products})
    latest = with_storm_record(latest)
    if listed.metadata.get("observations") == store.path:
        return latest, []
    return latest, ["The observations have changed since the atlas was made, so they may differ."]


def load_site(store: ObservationStore, lat: float, lon: float, recipe: Recipe) -> SiteSeries:
    """Return the series of a place, by the recipe's `site_method`."""
    check_missions(store, recipe)
    lon = round((lon + 180) % 360 - 180, 9)
    if recipe.site_method == "radius":
        series = _read(store, lat, lon, _around(lat, lon, recipe.site_radius_km), recipe)
    elif recipe.site_method == "four":
        series = _read(store, lat, lon, _four(lat, lon, recipe.resolution), recipe)
    else:
        series = _nearest(store, lat, lon, recipe)
    if not len(series.observations):
        raise _nothing_here(store, lat, lon, series.dropped)
    return _checked_for_land(series, lat, lon)


def load_area(store: ObservationStore, area: "Area", recipe: Recipe) -> SiteSeries:
    """Return the observations inside an area, and those around it only if these are too few."""
    check_missions(store, recipe)
    lat, lon = area.centre

    def within(km: float) -> SiteSeries:
        shape = area.widened(km) if km else area
        found = _read(store, lat, lon, _squares_of(shape), recipe, shape)
        return replace(found, area=area, widened_km=km)

    series = own = within(0)
    if own.days < ENOUGH_DAYS:
        widest = within(WIDENINGS_KM[-1])
        # A short record stays short however wide the area, so half the days of the widest suffice.
        wanted = min(ENOUGH_DAYS, widest.days / 2)
        choices = chain([own], map(within, WIDENINGS_KM[:-1]), [widest])
        series = next(each for each in choices if each.days >= wanted)
    if not len(series.observations):
        raise _nothing_here(store, lat, lon, series.dropped or widest.dropped, area.name)
    if series.widened_km:
        notice = (
            f"{area.name} was observed on only {own.days:,} days, so it was widened by "
            f"{series.widened_km:g} km, which gives {series.days:,}."
        )
        series = replace(series, notices=(notice, *series.notices))
    return _checked_for_land(series, lat, lon)


def _squares_of(area: "Area") -> Grid:
    west, south, east, north = area.bounds
    turn = (west + 180) // 360 * 360
    return Grid.covering(west - turn, max(south, -90), east - turn, min(north, 90), 1)


def _checked_for_land(series: SiteSeries, lat: float, lon: float) -> SiteSeries:
    if (inland := float(inland_km(lat, lon, coast_distance()))) > SHORE_KM:
        notice = (
            f"This place lies on land, about {inland:.0f} km from the sea. The values are those of "
            "the open water in its area, and do not hold here. Check its position."
        )
        return replace(series, on_land=True, notices=(notice, *series.notices))
    return series


def _own_cell(lat: float, lon: float, resolution: float) -> Grid:
    divisions = round(90 / resolution)
    row = min(floor((lat + 90) / resolution + _EDGE), 2 * divisions - 1)
    return Grid(divisions, row, floor((lon + 180) / resolution + _EDGE) % (4 * divisions), 1, 1)


def _four(lat: float, lon: float, resolution: float) -> Grid:
    """Return the cells whose centres surround a place."""
    corner = _own_cell(max(lat - resolution / 2, -90), lon - resolution / 2, resolution)
    return replace(corner, row=min(corner.row, 2 * corner.divisions - 2), rows=2, columns=2)


def _around(lat: float, lon: float, radius_km: float) -> Grid:
    """Return the one-degree cells of the box around a circle."""
    angle = radius_km / EARTH_RADIUS_KM
    reach = degrees(angle)
    wide = 180 if abs(lat) + reach >= 90 else degrees(asin(sin(angle) / cos(radians(lat))))
    west = (lon - wide + 180) % 360 - 180
    return Grid.covering(west, max(lat - reach, -90), west + 2 * wide, min(lat + reach, 90), 1)


def _nearest(store: ObservationStore, lat: float, lon: float, recipe: Recipe) -> SiteSeries:
    """Take the place's own cell, or else the nearest that adjoins it and has data."""
    own = _own_cell(lat, lon, recipe.resolution)
    first = _read(store, lat, lon, own, recipe)
    if len(first.observations):
        return first
    neighbours = [
        replace(own, row=own.row + north, column=(own.column + east) % (4 * own.divisions))
        for north in (-1, 0, 1)
        for east in (-1, 0, 1)
        if (north or east) and 0 <= own.row + north < 2 * own.divisions
    ]
    distances = {
        cell: float(distance_km(lat, lon, cell.lat[0], cell.lon[0])) for cell in neighbours
    }
    for cell in sorted(neighbours, key=distances.__getitem__):
        if len((series := _read(store, lat, lon, cell, recipe)).observations):
            notice = (
                "The place's own cell has no observations, so these are of the next one, whose "
                f"centre is {distances[cell]:.0f} km away. Near land, its wind can differ a lot."
            )
            return replace(series, notices=(notice, *series.notices))
    return first


def _read(
    store: ObservationStore,
    lat: float,
    lon: float,
    grid: Grid,
    recipe: Recipe,
    area: "Area | None" = None,
) -> SiteSeries:
    tiles, method = grid.tiles(), "area" if area else recipe.site_method
    if area:
        tiles = tiles[area.touches_squares(TILE_ROW[tiles] - 90, TILE_COLUMN[tiles] - 180)]
    if (total := int(store.counts[tiles].sum())) > MAX_SITE_OBSERVATIONS:
        raise OceanwindError(
            f"This site spans {total:,} observations, and the limit is {MAX_SITE_OBSERVATIONS:,}. "
            "Take a smaller area, or lower --radius-km or --resolution."
        )
    if not total:
        return SiteSeries(lat, lon, Observations.join([]), store.sensors, grid, {}, False, (), ())
    stored = store.excerpt(tiles).read()
    cell = grid.locate(stored.tile, stored.north, stored.east)
    inside: Mask = cell >= 0
    if area:
        inside = area.contains(*unpack_position(stored.tile, stored.north, stored.east))
    elif method == "radius":
        positions = unpack_position(stored.tile, stored.north, stored.east)
        inside = distance_km(lat, lon, *positions) <= recipe.site_radius_km
    screened = screen(stored, store.stored_sensors, recipe, inside)
    kept = screened.kept()
    records = store.manifest.files
    files = [records[number] for number in np.unique(kept.file)]
    regions = map(_squares_of, area.parts()) if area else [grid]
    notices = [
        *file_notices(files),
        *(n for own in regions for n in shortfalls(store, recipe, own)),
    ]
    notices += _account_notices(kept, store.sensors, screened.contradicted, recipe)
    if method == "four" and len(kept):
        kept, more = _mean_of_four(kept, cell[screened.keep], lat, lon)
        notices += more
    elif method == "nearest":
        lat, lon = float(grid.lat[0]), float(grid.lon[0])
    synthetic = any(record.synthetic for record in files)
    return SiteSeries(
        lat, lon, kept[np.argsort(kept.time, kind="stable")], store.sensors,
        grid=None if method in ("radius", "area") else grid,
        dropped=screened.dropped,
        synthetic=synthetic,
        credits=tuple(sorted({record.credit for record in files} - {""})),
        notices=tuple(dict.fromkeys([SYNTHETIC] * synthetic + notices)),
    )  # fmt: skip


def _account_notices(
    kept: Observations, sensors: tuple[Sensor, ...], contradicted: int, recipe: Recipe
) -> list[str]:
    spans = sensor_spans(kept.sensor, kept.time, np.ones(len(kept), dtype=bool), len(sensors))
    own = [
        [asdict(s), *map(int, span)] for s, *span in zip(sensors, *spans, strict=True) if span[0]
    ]
    accounts = Accounts()
    # A flag stands for a fit of the extremes, which is when radiometers need their warning.
    tally = {"dropped": {}, "flags": [(0, 1)], "cells": 1, "contradicted": contradicted}
    accounts.add(tally | {"sensors": own})
    return list(accounts.notices(recipe))


def _mean_of_four(
    kept: Observations, cell: Integers, lat: float, lon: float
) -> tuple[Observations, list[str]]:
    passes, seen = mean_of_cells(kept, cell)
    tile, north, east = pack_position(np.full(len(passes), lat), np.full(len(passes), lon))
    notices = ["Each value is one pass's mean over four cells, which smooths the highest winds."]
    if partial := int((seen < 4).sum()):
        notices.append(
            f"{partial:,} of {len(passes):,} passes saw only some of the four cells, and are the "
            "mean of those."
        )
    return replace(passes, tile=tile, north=north, east=east), notices


def _nothing_here(
    store: ObservationStore, lat: float, lon: float, dropped: Mapping[str, int], area: str = ""
) -> OceanwindError:
    start = f"{store.output.location} has no observations at latitude {lat:g}, longitude {lon:g}"
    if area:
        start += f" ({area}), or within {WIDENINGS_KM[-1]:g} km,"
        remedy = "Change --start, --end, --missions or --min-coast-km." if dropped else "Check it."
        losses = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items()) or "none"
        return NothingHereError(f"{start} that pass the recipe (dropped: {losses}). {remedy}")
    if dropped:
        losses = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        return NothingHereError(
            f"{start} that pass the recipe (dropped: {losses}). Change --start, --end, --missions "
            "or --min-coast-km, or take a wider area with --radius-km."
        )
    tiles = np.flatnonzero(store.counts).astype(np.uint16)
    if not tiles.size:
        return NothingHereError(f"{start}, or anywhere else. Check what was ingested.")
    corner = np.zeros(tiles.size, np.uint16)
    lats, lons = (each + 0.5 for each in unpack_position(tiles, corner, corner))
    distances = distance_km(lat, lon, lats, lons)
    nearest = distances.argmin()
    return NothingHereError(
        f"{start}. The nearest are around latitude {lats[nearest]:g}, longitude {lons[nearest]:g}, "
        f"{distances[nearest]:,.0f} km away. Check --lat and --lon and their signs, or take a "
        "wider area with --radius-km."
    )

"""Areas of the sea, which may have holes and several parts, and cross the antimeridian."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod, Proj

from oceanwind.science.units import Floats, Mask

Rings = Sequence[Floats]
"""A polygon's outline and then its holes, each as rows of longitude and latitude."""

_EARTH = Geod(ellps="WGS84")
_STEP = 0.1
"""Degrees. Edges are straight in longitude and latitude, so long ones are cut before projecting."""


@dataclass(frozen=True)
class Area:
    """Its longitudes run on past 180 where it crosses the antimeridian."""

    name: str
    shape: Any

    @classmethod
    def of(cls, name: str, polygons: Iterable[Rings]) -> Self:
        """No edge is taken to span more than half the globe.

        >>> ring = np.array([[179.0, 0], [-179, 0], [-179, 1], [179, 1]])
        >>> Area.of("Strait", [[ring]]).bounds
        (179.0, 0.0, 181.0, 1.0)
        """
        shapes = []
        for rings in polygons:
            shell, *holes = (_unwrapped(ring, rings[0][0, 0]) for ring in rings)
            valid = shapely.make_valid(
                shapely.Polygon(shell, holes), method="structure", keep_collapsed=False
            )
            shapes += [] if valid.is_empty else [valid]
        return cls(name, _joined(shapes))

    @classmethod
    def around(cls, name: str, lat: float, lon: float, radius_km: float) -> Self:
        bearings = np.linspace(0, 360, 181)
        ones = np.ones(bearings.size)
        east, north, _ = _EARTH.fwd(lon * ones, lat * ones, bearings, radius_km * 1000 * ones)
        return cls.of(name, [[np.column_stack([east, north])]])

    @classmethod
    def joining(cls, name: str, areas: Sequence["Area"]) -> Self:
        return cls(name, _joined([area.shape for area in areas]))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        return self.shape.bounds

    @cached_property
    def centre(self) -> tuple[float, float]:
        """A latitude and a longitude, in -180..180, that lie inside."""
        point = self.shape.centroid
        point = point if self.shape.contains(point) else self.shape.representative_point()
        return round(point.y, 3), round((point.x + 180) % 360 - 180, 3)

    @property
    def square_km(self) -> float:
        fine = shapely.orient_polygons(shapely.segmentize(self.shape, _STEP))
        return abs(_EARTH.geometry_area_perimeter(fine)[0]) / 1e6

    def contains(self, lat: ArrayLike, lon: ArrayLike) -> Mask:
        shapely.prepare(self.shape)
        west = self.bounds[0]
        return shapely.intersects_xy(self.shape, (np.asarray(lon) - west) % 360 + west, lat)

    def touches_squares(self, south: ArrayLike, west: ArrayLike) -> Mask:
        """Return which one-degree squares, given by their corners, hold some of the area."""
        west = (np.asarray(west) + 1 - self.bounds[0]) % 360 + self.bounds[0] - 1
        return shapely.intersects(self.shape, shapely.box(west, south, west + 1, np.add(south, 1)))

    def widened(self, km: float) -> Self:
        """Return the area with all that lies within `km` of it."""
        if len(parts := self.parts()) > 1:
            return self.joining(self.name, [part.widened(km) for part in parts])
        outline = self._on_plane().buffer(km * 1000)
        rings = [np.array(ring.coords).T for ring in (outline.exterior, *outline.interiors)]
        degrees = [np.column_stack(self._plane(x, y, inverse=True)) for x, y in rings]
        return self.of(self.name, [degrees])

    def distance_km(self, lat: float, lon: float) -> float:
        """Return how far a place lies outside."""
        return self._on_plane().distance(shapely.Point(self._plane(lon, lat))) / 1000

    def points(self, count: int = 30) -> tuple[Floats, Floats]:
        """Return the latitudes and longitudes of points spread over each part."""
        lats, lons = [], []
        for part in shapely.get_parts(self.shape):
            west, south, east, north = part.bounds
            lon, lat = np.meshgrid(np.linspace(west, east, count), np.linspace(south, north, count))
            inside, point = shapely.contains_xy(part, lon, lat), part.representative_point()
            lats += [*lat[inside], point.y]
            lons += [*lon[inside], point.x]
        return np.array(lats), np.array(lons)

    def parts(self) -> list["Area"]:
        return [Area(self.name, part) for part in shapely.get_parts(self.shape)]

    def rings(self) -> list[Floats]:
        """Return every outline and hole."""
        return [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(self.shape))]

    @cached_property
    def _plane(self) -> Proj:
        return Proj(proj="aeqd", lat_0=self.centre[0], lon_0=self.centre[1], ellps="WGS84")

    def _on_plane(self) -> Any:
        fine = shapely.segmentize(self.shape, _STEP)
        return shapely.transform(fine, self._plane, interleaved=False)


def _unwrapped(ring: Floats, near: float) -> Floats:
    lon = np.unwrap(ring[:, 0], period=360)
    return np.column_stack([lon - 360 * np.rint((lon[0] - near) / 360), ring[:, 1]])


def _joined(shapes: Sequence[Any]) -> Any:
    """Unite shapes on the side of the globe where they lie closest together."""
    if not shapes:
        return shapely.Polygon()
    wests = np.array([shape.bounds[0] for shape in shapes])
    ordered = np.sort((wests + 180) % 360 - 180)
    first = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    turns = np.ceil((first - wests) / 360 - 1e-9)
    moved = (
        shapely.transform(shape, lambda xy, turn=turn: xy + np.array([360 * turn, 0]))
        for shape, turn in zip(shapes, turns, strict=True)
    )
    return shapely.union_all(list(moved))

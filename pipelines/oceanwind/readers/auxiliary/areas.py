"""Polygons in GeoJSON, KML, a shapefile or a GeoPackage, in any coordinate system."""

import io
import json
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.text import decode_text, parse_xml
from oceanwind.science.geometry.areas import Area, Rings
from oceanwind.science.units import Floats

MAX_AREA_BYTES = 32 * 1024**2
MAX_AREAS = 100
SHAPEFILE_PARTS = ("shx", "dbf", "prj", "cpg")

_OWN_NAMES = ("name", r"(lease|area|site|project|zone)[ _]?name", r"lease[ _]?(num\w*|no|id)")
_OTHER_NAMES = (r".*(name|title|label).*", ".*")
_STYLE_KEYS = re.compile(r"fill.*|stroke.*|style.*|icon.*|descr.*|altitudemode|colou?r")
_SHAPEFILE, _GEOPACKAGE = b"\0\0\x27\x0a", b"SQLite format 3"


class _Feature(NamedTuple):
    properties: Mapping[str, Any]
    polygons: list[Rings]
    crs: str | None


def read_areas(content: bytes, name: str, beside: Mapping[str, bytes] | None = None) -> list[Area]:
    """Return a file's areas. Polygons that share a name are one. `beside` is a shapefile's rest."""
    try:
        features = [each for each in _features(content, beside or {}) if each.polygons]
        if not features:
            raise UnreadableError("It holds no polygon. Give an outline, or a place as LAT,LON.")
        grouped: dict[str, list[Rings]] = defaultdict(list)
        stem = PurePosixPath(name).name.partition(".")[0] or "Area"
        for label, feature in zip(_labels(features, stem), features, strict=True):
            grouped[label] += [[_in_degrees(r, feature.crs) for r in p] for p in feature.polygons]
        if len(grouped) > MAX_AREAS:
            raise UnreadableError(
                f"It holds {len(grouped):,} areas, and the limit is {MAX_AREAS}. Give the parts of "
                "one lease the same name, or split the file."
            )
    except UnreadableError as error:
        raise UnreadableError(f"{name}: {error}") from None
    areas = [Area.of(label, polygons) for label, polygons in grouped.items()]
    for area in areas:
        if area.shape.is_empty:
            raise OceanwindError(f"{name}: the outline of {area.name} encloses nothing. Redraw it.")
    return areas


def _features(content: bytes, beside: Mapping[str, bytes]) -> Iterator[_Feature]:
    content = InputFile("", content).unpacked(MAX_AREA_BYTES)
    if content.startswith(b"PK"):
        return _from_zip(content)
    if content.startswith(_SHAPEFILE):
        if missing := [f".{part}" for part in ("shx", "prj") if part not in beside]:
            raise UnreadableError(f"Its {' and '.join(missing)} must lie beside it. Copy them too.")
        return _through_gdal({"shp": content, **beside})
    if content.startswith(_GEOPACKAGE):
        return _through_gdal({"gpkg": content})
    text = decode_text(content).strip()
    if text.startswith("<") and (root := parse_xml(content)) is not None:
        return _from_kml(root)
    try:
        document = json.loads(text)
        crs = (document.get("crs") or {}).get("properties", {})
        return iter(list(_from_geojson(document, crs.get("name") or crs.get("code"))))
    except json.JSONDecodeError as error:
        cause = f"Its JSON is broken at line {error.lineno}." if text.startswith("{") else ""
    except (AttributeError, KeyError, TypeError, ValueError, IndexError, RecursionError):
        cause = "Its coordinates are not rings of numbers."
    raise UnreadableError(
        f"{cause or 'It is not a polygon file.'} Give GeoJSON, KML, a shapefile or a GeoPackage."
    )


def _from_zip(content: bytes) -> Iterator[_Feature]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [each for each in archive.infolist() if "__MACOSX" not in each.filename]
            if sum(each.file_size for each in members) > MAX_AREA_BYTES:
                raise UnreadableError(
                    f"It unpacks to more than {MAX_AREA_BYTES:,} bytes, the limit."
                )
            files = {each.filename.lower(): archive.read(each) for each in members}
    except (zipfile.BadZipFile, RuntimeError, NotImplementedError):
        raise UnreadableError("It is a damaged or locked zip. Unzip it.") from None
    for path, own in files.items():
        stem, _, suffix = path.rpartition(".")
        if suffix in ("shp", "kml", "gpkg", "geojson") and not own.startswith(b"PK"):
            rest = {part: files.get(f"{stem}.{part}") for part in SHAPEFILE_PARTS}
            yield from _features(own, {part: data for part, data in rest.items() if data})


def _from_geojson(node: Any, crs: Any) -> Iterator[_Feature]:
    kind = node["type"].lower()
    if kind == "featurecollection":
        for feature in node["features"]:
            yield from _from_geojson(feature, crs)
    elif kind == "feature":
        own = dict(node.get("properties") or {}) | ({"id": node["id"]} if "id" in node else {})
        yield _Feature(own, _polygons(node["geometry"]), crs and str(crs))
    else:
        yield _Feature({}, _polygons(node), crs and str(crs))


def _polygons(geometry: Any) -> list[Rings]:
    kind = geometry["type"].lower() if geometry else ""
    if kind == "geometrycollection":
        return [polygon for each in geometry["geometries"] for polygon in _polygons(each)]
    if kind.removeprefix("multi") in ("", "point", "linestring"):
        return []
    if kind not in ("polygon", "multipolygon"):
        raise UnreadableError(f"It has a geometry of the unknown type {kind[:40]!r}. Correct it.")
    parts = [geometry["coordinates"]] if kind == "polygon" else geometry["coordinates"]
    return [[np.array([xy[:2] for xy in ring], float) for ring in part] for part in parts if part]


def _from_kml(root: Element) -> Iterator[_Feature]:
    def ring(element: Element) -> Floats:
        places = re.sub(r"\s*,\s*", ",", element.text or "").split()
        try:
            return np.array([place.split(",")[:2] for place in places], float)
        except ValueError:
            raise UnreadableError("Its coordinates are not numbers. Export it again.") from None

    for mark in root.iterfind(".//{*}Placemark"):
        properties = {"name": mark.findtext("{*}name")}
        properties |= {e.get("name", ""): e.text for e in mark.iterfind(".//{*}SimpleData")}
        properties |= {
            e.get("name", ""): e.findtext("{*}value") for e in mark.iterfind(".//{*}Data")
        }
        outer, inner = (f"{{*}}{side}BoundaryIs//{{*}}coordinates" for side in ("outer", "inner"))
        polygons: list[Rings] = [
            [ring(each) for each in (*polygon.iterfind(outer), *polygon.iterfind(inner))]
            for polygon in mark.iterfind(".//{*}Polygon")
        ]
        yield _Feature(properties, [rings for rings in polygons if rings], None)


def _through_gdal(files: Mapping[str, bytes]) -> Iterator[_Feature]:
    try:
        from pyogrio import errors, list_layers, raw
    except ImportError:
        raise UnreadableError(
            "Shapefiles and GeoPackages need an extra: pip install 'oceanwind[gis]'. Or save it as "
            "GeoJSON or KML."
        ) from None
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for suffix, content in files.items():
            Path(folder, f"area.{suffix}").write_bytes(content)
        path = Path(folder, f"area.{next(iter(files))}")
        try:
            layers = [raw.read(path, layer=layer) for layer, kind in list_layers(path) if kind]
        except (errors.DataSourceError, errors.DataLayerError, errors.FeatureError, UnicodeError):
            raise UnreadableError("It is damaged or cut short. Export it again.") from None
    for meta, _, shapes, columns in layers:
        for row, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix")):
            properties = {key: own[row] for key, own in zip(meta["fields"], columns, strict=True)}
            yield _Feature(properties, _polygons(shape and shape.__geo_interface__), meta["crs"])


def _in_degrees(ring: Floats, crs: str | None) -> Floats:
    if ring.ndim != 2 or ring.shape[0] < 3 or ring.shape[1] != 2:
        raise UnreadableError("One of its outlines has under three corners. Redraw it.")
    if crs:
        try:
            ring = np.column_stack(_to_degrees(crs).transform(*ring.T))
        except ProjError:
            raise UnreadableError(f"Its coordinate system is unknown: {crs[:60]}.") from None
    lon, lat = abs(ring).max(0)
    if lat <= 90 and lon <= 540:
        return ring
    if lon <= 90 and lat <= 360:
        raise UnreadableError("Its latitudes pass 90. Write each corner's longitude first.")
    raise UnreadableError(
        "Its corners are not in degrees, or not in the coordinate system that it names. Export it "
        "with its system, or in WGS 84."
    )


@lru_cache(maxsize=4)
def _to_degrees(crs: str) -> Transformer:
    return Transformer.from_crs(CRS(int(crs) if crs.isdigit() else crs), 4326, always_xy=True)


def _labels(features: Sequence[_Feature], stem: str) -> list[str]:
    """Name features by a property that is their name, or else by a text that tells them apart."""
    numbered = [stem] if len(features) == 1 else [f"{stem} {k + 1}" for k in range(len(features))]
    keys = dict.fromkeys(key for feature in features for key in feature.properties)
    for pattern in (*_OWN_NAMES, *_OTHER_NAMES):
        for key in (key for key in keys if re.fullmatch(pattern, key.lower())):
            values = [feature.properties.get(key) for feature in features]
            texts = [" ".join(v.split())[:200] if isinstance(v, str) else "" for v in values]
            if pattern in _OWN_NAMES and any(texts):
                return [text or number for text, number in zip(texts, numbered, strict=True)]
            # A state's or an owner's name is shared by separate leases, which must not be joined.
            is_label = not _STYLE_KEYS.fullmatch(key.lower()) and re.search(
                r"[^\d\s.e+-]", texts[0]
            )
            if is_label and all(texts) and len(set(texts)) == len(texts):
                return texts
    return numbered

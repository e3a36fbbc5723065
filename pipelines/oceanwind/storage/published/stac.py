"""Describing an atlas as a STAC item, which lies at the top of its output."""

import json
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from oceanwind.storage.locations.location import Location, concurrently
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.published.zarr_parts import CONSOLIDATED, EPSG, read_array

CHECKSUM = "oceanwind:checksum"
"""Marks an item as ours, and shows whether anyone has changed it."""

_EXTENSIONS = [
    "https://stac-extensions.github.io/datacube/v2.2.0/schema.json",
    "https://stac-extensions.github.io/projection/v2.0.0/schema.json",
]
_DIGITS = 10


def stac_item(out: Location, path: str) -> bytes:
    """Return the item of the atlas at `path`. It holds no address but relative ones."""
    store = out / path
    metadata = json.loads((store / CONSOLIDATED).read())["metadata"]
    attrs = metadata[".zattrs"]
    arrays = {
        key.removesuffix("/.zattrs"): own for key, own in metadata.items() if "/.zattrs" in key
    }
    maps = {n: own for n, own in arrays.items() if own["_ARRAY_DIMENSIONS"][-2:] == ["lat", "lon"]}
    others = sorted({dim for own in maps.values() for dim in own["_ARRAY_DIMENSIONS"][:-2]})
    lat, lon, *labels = concurrently(
        lambda name: read_array(store, name, metadata).tolist(),
        ["lat_bounds", "lon_bounds", *others],
    )
    edges = (lon[0][0], lat[0][0], lon[-1][1], lat[-1][1])
    west, south, east, north = (round(edge, _DIGITS) for edge in edges)
    step = json.loads(attrs["settings"])["resolution"]
    dimensions = {
        "lon": _horizontal("x", lon, step),
        "lat": _horizontal("y", lat, step),
        **{n: _labelled(arrays[n], own) for n, own in zip(others, labels, strict=True) if own},
    }
    summary = f"Wind statistics over the sea in cells of {step:g} degrees, from {attrs['source']}."
    paragraphs = [summary, *attrs["acknowledgement"].splitlines(), *attrs["comment"].splitlines()]
    properties = {
        "title": attrs["title"],
        "description": "\n\n".join(paragraphs),
        "datetime": None,
        "start_datetime": attrs["time_coverage_start"],
        "end_datetime": attrs["time_coverage_end"],
        # The terms are those of the data's producers, whom the description credits.
        "license": "other",
        "oceanwind:acknowledgement": attrs["acknowledgement"],
        "oceanwind:synthetic": json.loads(attrs["synthetic"]),
        "oceanwind:version": attrs["oceanwind_version"],
        "proj:code": f"EPSG:{EPSG}",
        "proj:shape": [len(lat), len(lon)],
        "proj:bbox": [west, south, east, north],
        "proj:transform": [step, 0, west, 0, step, south],
        "cube:dimensions": dimensions,
        "cube:variables": {
            name: _variable(own)
            for name, own in maps.items()
            if dimensions.keys() >= set(own["_ARRAY_DIMENSIONS"])
        },
    }
    asset = {"href": f"./{path}", "type": "application/vnd+zarr", "roles": ["data"]}
    item = {
        "type": "Feature",
        "stac_version": "1.1.0",
        "stac_extensions": _EXTENSIONS,
        "id": f"oceanwind-atlas-{PurePosixPath(path).stem}",
        **footprint(west, south, east, north),
        "assets": {"atlas": asset | {"title": attrs["title"]}},
        "links": [],
        "properties": properties,
    }
    return json.dumps({CHECKSUM: digest(item), **item}, indent=1, allow_nan=False).encode()


def is_as_written(content: bytes) -> bool:
    """Tell whether an item is one of ours that nobody has changed."""
    try:
        item = dict(json.loads(content))
    except (ValueError, TypeError):
        return False
    return item.pop(CHECKSUM, None) == digest(item)


def footprint(west: float, south: float, east: float, north: float) -> dict[str, Any]:
    """Return GeoJSON's box and geometry, which is cut in two if `east` lies beyond 180.

    >>> footprint(178, -18, 182, -16)["bbox"]
    [178, -18, -178, -16]
    """

    def polygon(left: float, right: float) -> list[list[list[float]]]:
        return [[[left, south], [right, south], [right, north], [left, north], [left, south]]]

    geometry: dict[str, Any] = {"type": "Polygon", "coordinates": polygon(west, east)}
    if east > 180:
        east = round(east - 360, _DIGITS)
        halves = [polygon(west, 180), polygon(-180, east)]
        geometry = {"type": "MultiPolygon", "coordinates": halves}
    return {"bbox": [west, south, east, north], "geometry": geometry}


def _horizontal(axis: str, bounds: list[list[float]], step: float) -> dict[str, Any]:
    centres = [round(sum(cell) / 2, _DIGITS) for cell in (bounds[0], bounds[-1])]
    # EPSG:4326 is the default. Naming it would make validators fetch a further schema.
    return {"type": "spatial", "axis": axis, "extent": centres, "step": step}


def _labelled(attrs: Mapping[str, Any], values: list[Any]) -> dict[str, Any]:
    kind = {"type": "spatial", "axis": "z"} if attrs.get("axis") == "Z" else {"type": "other"}
    return {**kind, "values": values, **_meaning(attrs)}


def _variable(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {"type": "data", "dimensions": attrs["_ARRAY_DIMENSIONS"], **_meaning(attrs)}


def _meaning(attrs: Mapping[str, Any]) -> dict[str, Any]:
    names = {"description": "long_name", "unit": "units"}
    return {theirs: attrs[ours] for theirs, ours in names.items() if ours in attrs}

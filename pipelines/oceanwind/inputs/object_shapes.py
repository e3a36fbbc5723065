"""Geometries, GeoDataFrames and GeoJSON mappings as a GeoJSON file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oceanwind.errors import UnreadableError


def is_geometry(given: Any) -> bool:
    return isinstance(given, Mapping) or "__geo_interface__" in dir(given)


def write_geojson(given: Any, path: Path) -> None:
    """Write one shape, or a list of them."""
    if isinstance(given, list):
        document = {"type": "FeatureCollection", "features": [*map(_feature, given)]}
    else:
        document = _document(given)
    path.write_text(json.dumps(document, default=_plain))


def _document(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping) and "__geo_interface__" not in dir(given):
        return dict(given)
    if isinstance(given, pd.DataFrame | pd.Series):
        return _of_frame(given)
    document = dict(given.__geo_interface__)
    if crs := getattr(given, "crs", None):
        document["crs"] = {"type": "name", "properties": {"name": str(crs)}}
    return document


def _of_frame(given: Any) -> dict[str, Any]:
    """Its `__geo_interface__` has no coordinate system, and numbers the rows as if by an id."""
    frame = given.to_frame("geometry") if isinstance(given, pd.Series) else given
    if getattr(frame, "crs", None) is None:
        raise UnreadableError(
            "It has no coordinate system. Say which it is in, as in .set_crs(4326) for degrees."
        )
    counts = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    repeated = any(name in frame.columns for name in frame.index.names)
    return frame.to_crs(4326).reset_index(drop=counts or repeated).to_geo_dict(drop_id=True)


def _feature(given: Any) -> dict[str, Any]:
    document = _document(given)
    if "crs" in document or document.get("type") == "FeatureCollection":
        raise UnreadableError(
            "A list takes only single shapes in degrees. Join these in one GeoDataFrame."
        )
    is_feature = document.get("type") == "Feature"
    return document if is_feature else {"type": "Feature", "geometry": document}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return getattr(value, "__geo_interface__", None) or str(value)

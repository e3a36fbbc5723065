"""The STAC item, as pystac reads it and against the schemas that pystac ships."""

import json
import shutil
from importlib.resources import files

import numpy as np
import pystac
import pytest
import rioxarray  # noqa: F401
import shapely
import xarray as xr
from jsonschema import Draft7Validator, ValidationError
from pystac.validation.local_validator import get_local_schema_cache
from referencing import Registry, Resource

from oceanwind.storage.published.stac import footprint

ITEM = "https://schemas.stacspec.org/v1.1.0/item-spec/json-schema/item.json"


def validate(item):
    """Unlike pystac's own check, this can never fetch a schema."""
    schemas = get_local_schema_cache()
    for url in item["stac_extensions"]:
        name, version = url.split("/")[-3:-1]
        shipped = files("pystac.extensions") / f"json-schema/{name}/{version}.json"
        schemas = schemas | {url: json.loads(shipped.read_text(encoding="utf-8"))}
    registry = Registry().with_resources((u, Resource.from_contents(s)) for u, s in schemas.items())
    for url in (ITEM, *item["stac_extensions"]):
        Draft7Validator(schemas[url], registry=registry).validate(item)


def test_the_item_passes_its_schemas(fiji):
    item = json.loads((fiji / "stac.json").read_text())
    validate(item)
    for key, wrong in {"start_datetime": "2001", "proj:shape": [1], "cube:dimensions": []}.items():
        with pytest.raises(ValidationError):
            validate(item | {"properties": item["properties"] | {key: wrong}})


def test_the_item_describes_the_atlas_beside_it(fiji, tmp_path):
    out = shutil.copytree(fiji, tmp_path / "copy")
    item = pystac.Item.from_file(out / "stac.json")
    href = item.assets["atlas"].get_absolute_href()
    assert href.startswith(str(out))
    assert str(fiji.parent) not in (out / "stac.json").read_text()
    atlas = xr.open_zarr(href, chunks=None)

    assert item.bbox == [178, -18, -178, -16]
    halves = shapely.box(178, -18, 180, -16) | shapely.box(-180, -18, -178, -16)
    assert shapely.geometry.shape(item.geometry).equals(halves)
    period = item.common_metadata.start_datetime, item.common_metadata.end_datetime
    assert [moment.year for moment in period] == [2001, 2006]
    assert item.properties["oceanwind:synthetic"] is True
    assert "SYNTHETIC" in item.common_metadata.description

    assert (item.ext.proj.code, item.ext.proj.shape) == ("EPSG:4326", [2, 4])
    assert item.ext.proj.transform == list(atlas.rio.transform())[:6]
    cube = item.ext.cube
    assert {name: tuple(own.dimensions) for name, own in cube.variables.items()} == {
        name: array.dims for name, array in atlas.items()
    }
    assert cube.variables["mean_speed"].unit == "m s-1"
    assert (cube.dimensions["lon"].extent, cube.dimensions["lon"].step) == ([178.5, 181.5], 1)
    for name in set(atlas.indexes) - {"lat", "lon"}:
        np.testing.assert_array_equal(cube.dimensions[name].values, atlas[name])


@pytest.mark.parametrize("box", [(-180, -90, 180, 90), (179, 0, 180, 1), (-180, 0, -179, 1)])
def test_a_box_that_only_touches_the_antimeridian_is_not_cut(box):
    found = footprint(*box)
    assert found["bbox"] == list(box)
    assert shapely.geometry.shape(found["geometry"]).equals(shapely.box(*box))

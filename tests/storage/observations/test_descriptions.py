import gzip
import hashlib
import json

import pytest
from pydantic import TypeAdapter

from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.descriptions import (
    LostDescriptionError,
    load_description,
    save_description,
)
from oceanwind.storage.observations.manifest import (
    Extent,
    FileRecord,
    Layer,
    Manifest,
    Origin,
    Segment,
)

LIKE_JSON = 'é{"files":[],{"url":"],"sensors":[],"scopes":[\\'


def layer(count):
    sensor = Sensor("METOP-A", "scatterometer", "imos")
    files = tuple(
        FileRecord(
            url=f"/{LIKE_JSON}/{number}.nc",
            size=number,
            version="1",
            source=LIKE_JSON,
            format="cf-grid",
            rules="{}",
            sensor=sensor,
            dropped={"url": 1, "files": 2},
            credit="A long credit. " * 50,
            extent=Extent((0, number), (20, 21), (-160, -159), "c"),
        )
        for number in range(count)
    )
    return Layer(files, (sensor,), (Segment("a.zarr.zip", 9, (0, 9), bytes(range(252))),))


OPTIONS = {"a": {"files": [{"url": 1}, {"url": 2}], "sensors": [], "scopes": []}}
MANIFEST = Manifest((layer(2), layer(0), layer(2001), layer(1)), origins=(Origin("a", OPTIONS),))


@pytest.mark.parametrize("description", [MANIFEST, Manifest(), layer(0), layer(3)])
def test_description_is_stored_as_if_it_were_converted_at_once(description, tmp_path):
    name = save_description(Location.at(tmp_path), description)
    expected = TypeAdapter(type(description)).dump_json(description)
    assert gzip.decompress((tmp_path / name).read_bytes()) == expected
    assert name == f"{hashlib.sha256(expected).hexdigest()[:20]}.json.gz"
    assert load_description(Location.at(tmp_path / name), type(description)) == description


def test_manifest_that_another_program_has_laid_out_is_read(tmp_path):
    text = json.dumps(json.loads(TypeAdapter(Manifest).dump_json(MANIFEST)), indent=1)
    (tmp_path / "a").write_bytes(gzip.compress(text.encode(), 1))
    assert load_description(Location.at(tmp_path / "a"), Manifest) == MANIFEST


def test_loaded_records_hold_one_copy_of_what_they_have_in_common(tmp_path):
    name = save_description(Location.at(tmp_path), MANIFEST)
    files = load_description(Location.at(tmp_path / name), Manifest).files
    assert len({(id(each.credit), id(each.sensor), id(each.extent.lon)) for each in files}) == 1


@pytest.mark.parametrize("length", [0, 15, 500, -20])
def test_manifest_that_is_cut_short_is_damaged(length, tmp_path):
    text = TypeAdapter(Manifest).dump_json(Manifest((layer(2),)))
    for content in (gzip.compress(text[:length]), gzip.compress(text)[: min(length, 99)]):
        (tmp_path / "a").write_bytes(content)
        with pytest.raises(LostDescriptionError, match="damaged"):
            load_description(Location.at(tmp_path / "a"), Manifest)

"""What a release offered still works, and what it wrote still opens. `record.py` recorded both."""

import json
import shutil

import intake
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oceanwind
from oceanwind.settings.calibration import read_calibration
from oceanwind.simulate.imos import write_tile
from oceanwind.storage.locations.location import Location
from releases.archives import HERE, RELEASES, unpack
from releases.surface import public_surface
from support.tiles import good_records, random_tile

SOURCES = "s3://released/sources"
AS_RECORDED = {"bbox": (179, -41, 181, -40), "resolution": 1, "products": "climatology"}


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    return unpack(request.param, tmp_path / "release")


@pytest.fixture
def sources(release, s3):
    """The tiles that the release read, with the URLs and ETags that they had."""
    s3.client.create_bucket(Bucket="released")
    s3.upload(release / "sources", SOURCES)
    s3.requests.clear()
    return SOURCES


def recorded(release, name):
    return json.loads((release / "values.json").read_text())[name]


def assert_holds(atlas, values):
    for name in ("lat", "lon", "observation_count"):
        np.testing.assert_array_equal(atlas[name], values[name])
    means = np.array(values["mean_speed"])[: atlas.sizes["height"]]
    np.testing.assert_allclose(atlas["mean_speed"], means, rtol=1e-6)


@pytest.mark.parametrize("version", RELEASES)
def test_no_public_name_parameter_flag_or_recipe_key_has_gone(version):
    promised = (HERE / f"{version}.txt").read_text().splitlines()
    assert "oceanwind run --out VALUE" in promised
    assert sorted(set(promised) - set(public_surface())) == []


def test_its_atlas_opens_whole(release):
    atlas = oceanwind.open_atlas(release / "out").load()
    assert_holds(atlas, recorded(release, "standard"))
    [path] = (release / "out/atlas").iterdir()
    plain = xr.open_zarr(path, chunks=None, decode_timedelta=False)
    for name in plain.variables:
        np.testing.assert_array_equal(atlas[name], plain[name], name)
    listed = intake.open_catalog(str(release / "out/catalog.yaml"))["atlas"].to_dask()
    assert_holds(listed, recorded(release, "standard"))


def test_it_verifies_and_holds_nothing_to_clean(release, cluster):
    result = oceanwind.verify(release / "out", cluster=cluster)
    assert (result["ok"], result["faults"]) == (True, {})
    before = list((release / "out").rglob("*"))
    oceanwind.clean(release / "out", delete=True)
    assert all(path.exists() for path in before)

    [segment, *_] = (release / "out/observations/segments").iterdir()
    segment.write_bytes(segment.read_bytes()[::-1])
    assert list(oceanwind.verify(release / "out", cluster=cluster)["faults"]) == [str(segment)]


def test_its_store_gives_the_same_counts_and_means(release, cluster):
    summary = oceanwind.atlas(release / "out", cluster=cluster, **AS_RECORDED)
    assert summary["chunks"]["computed"] == summary["chunks"]["total"]
    assert_holds(oceanwind.open_atlas(release / "out"), recorded(release, "standard"))


def test_its_recipe_and_calibration_give_the_same_atlas(release, cluster):
    fitted = recorded(release, "relations")
    relations = read_calibration(Location.at(release / "calibration.yaml"))
    assert {r.mission: (r.slope, r.offset) for r in relations} == {
        f"{name}/scatterometer": (own["slope"], own["offset"]) for name, own in fitted.items()
    }
    oceanwind.atlas(release / "out", recipe=release / "recipe.yaml", cluster=cluster)
    assert_holds(oceanwind.open_atlas(release / "out"), recorded(release, "recipe"))


def test_new_files_join_its_store_and_old_ones_are_not_read(release, sources, s3, cluster):
    tiles = [random_tile(-41, 179, f"SIM-{k}", passes=20) for k in range(9)]
    # One at a time, so that the release's layer is at last merged with the new ones.
    for tile in tiles:
        write_tile(release / "new", tile)
        summary = oceanwind.ingest(sources, release / "new", out=release / "out", cluster=cluster)
        assert summary["files"]["read"] == 1
    assert not s3.downloads(sources)

    oceanwind.atlas(release / "out", cluster=cluster, **AS_RECORDED)
    atlas, old = oceanwind.open_atlas(release / "out"), recorded(release, "standard")
    new = pd.concat(map(good_records, tiles)).speed
    [counts], [means] = np.array(old["observation_count"]), np.array(old["mean_speed"][0])
    np.testing.assert_array_equal(atlas["observation_count"][0], counts + np.array([new.size, 0]))
    np.testing.assert_allclose(
        (atlas["mean_speed"].sel(height=10) * atlas["observation_count"])[0],
        counts * means + [new.sum(), 0],
        rtol=1e-6,
    )


def test_a_rewritten_file_replaces_its_rows_in_that_store(release, sources, s3, cluster):
    tile = random_tile(-41, 179, "SIM-B", passes=20)
    path = write_tile(release / "new", tile)
    s3.put(f"{sources}/{path.relative_to(release / 'new')}", path.read_bytes())
    summary = oceanwind.run(sources, out=release / "out", cluster=cluster, **AS_RECORDED)
    assert summary["files"]["replaced"] == 1
    atlas = oceanwind.open_atlas(release / "out").isel(lat=0).load()
    assert atlas["mission_count"].sel(mission="SIM-B/scatterometer")[0] == len(good_records(tile))
    old = recorded(release, "standard")
    assert atlas["observation_count"][1] == old["observation_count"][0][1]
    assert atlas["mean_speed"].sel(height=10)[1] == pytest.approx(old["mean_speed"][0][0][1])


def test_its_references_lead_to_the_same_observations(release, sources, cluster, tmp_path):
    shutil.copytree(release / "out/references", tmp_path / "again/references")
    oceanwind.run(sources, out=tmp_path / "again", cluster=cluster, **AS_RECORDED)
    oceanwind.atlas(release / "out", missions="SIM-A,SIM-B", cluster=cluster, **AS_RECORDED)
    again, stored = (oceanwind.open_atlas(out) for out in (tmp_path / "again", release / "out"))
    xr.testing.assert_equal(again.load(), stored.load())

import intake
import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.catalog.drivers import ZarrSource
from oceanwind.inputs.catalog.entries import load_entries
from oceanwind.inputs.catalog.sources import resolve_sources
from oceanwind.simulate.imos import write_tile
from support.models import era5, hours, steady
from support.s3 import S3Server
from support.tiles import BASIC, assert_gridded_like, random_tile, write_archive

OWN = """
sources:
  ours:
    description: Our tiles
    driver: oceanwind_archive
    parameters:
      folder: {description: Which, type: str, default: nowhere}
    args: {urlpath: "{{ CATALOG_DIR }}{{ folder }}"}
"""
SETTINGS = {
    "access": "s3",
    "root": "s3://our mirror/a&b", "mission": "METOP-B", "tile": "036S-151E", "bbox": "1,2,3,4",
    "version": "v8", "collection": "rssmif13d__7", "spacing": 0.125, "station": 44005, "year": 1999,
}  # fmt: skip


def test_both_imos_archives_are_listed():
    entries = oceanwind.sources()
    root = "s3://imos-data/IMOS/SRS/Surface-Waves/"
    assert entries["imos-scatterometer"]["url"] == root + "Wind-Scatterometry-DM00"
    assert entries["imos-altimeter"]["url"] == root + "Wave-Wind-Altimetry-DM00"


def test_intake_finds_every_shipped_entry():
    assert set(intake.cat.oceanwind) == set(load_entries())


@pytest.mark.parametrize("name", load_entries())
def test_intake_fills_in_an_entry_as_oceanwind_does(name):
    entry, source = load_entries()[name], intake.cat.oceanwind[name]
    declared = {each["name"]: each["default"] for each in source.describe()["user_parameters"]}
    assert declared == entry.defaults
    assert source.description == entry.description
    every = {key: SETTINGS[key] for key in entry.defaults}
    for given in ({}, *({key: value} for key, value in every.items()), every):
        arguments = dict(source(**given)._captured_init_kwargs)
        metadata = arguments.pop("metadata")
        assert arguments == entry.filled(given)
        assert (arguments != entry.filled({})) == bool(given)
        assert metadata == {**entry.metadata, "catalog_dir": metadata["catalog_dir"]}


@pytest.mark.parametrize("root", [None, "s3://mirror/winds", "/mirror/winds/"])
@pytest.mark.parametrize("name", load_entries())
def test_intake_reaches_the_same_places_with_the_same_options(name, root):
    given = {"root": root} if root and "root" in load_entries()[name].defaults else {}
    [ours], source = resolve_sources([name], options=given), intake.cat.oceanwind[name](**given)
    theirs = [source._location] if isinstance(source, ZarrSource) else source._source.locations
    assert [(each.url, each.options) for each in theirs] == [
        (each.url, each.options) for each in ours.locations
    ]


def test_a_models_mirror_opens_through_intake(s3, tmp_path):
    model = era5(steady(8.0), hours("2001-01-01", "2001-01-02"), [1.0, 0.0], [5.0, 6.0])
    model.to_zarr(tmp_path / "era5.zarr", zarr_format=2)
    names = [f"200101/e5.oper.an.sfc.128_{code}.ll025sc.nc" for code in ("165_10u", "151_msl")]
    (tmp_path / "200101").mkdir()
    for name in names:
        model.to_netcdf(tmp_path / name)
    mirror = s3.bucket(public=True)
    s3.upload(tmp_path, mirror)
    opened = intake.cat.oceanwind["era5-arco"](root=f"{mirror}/era5.zarr").read()
    xr.testing.assert_equal(opened, model)
    ncar = intake.cat.oceanwind["era5-ncar"](root=mirror)
    assert ncar.files() == [f"{mirror}/{names[0]}"]
    xr.testing.assert_equal(ncar.read(), model)


def test_a_run_refuses_the_box_that_is_meant_for_intake(tmp_path):
    with pytest.raises(OceanwindError, match="Use --bbox"):
        resolve_sources(["imos-altimeter"], options={"root": tmp_path, "bbox": "1,2,3,4"})


def test_a_remote_tile_opens_lazily_through_its_references(s3, cluster, tmp_path):
    write_archive(tmp_path / "tiles", [(-36, 150), (-37, 151)], ["SIM-A", "SIM-B"])
    tile = random_tile(-36, 151, "SIM-B")
    write_tile(tmp_path / "tiles", tile)
    mirror = s3.bucket(public=True)
    s3.upload(tmp_path / "tiles", mirror)
    oceanwind.index(mirror, out=tmp_path / "out", cluster=cluster)
    entry = intake.cat.oceanwind["imos-scatterometer"](root=mirror)
    assert len(entry.files()) == 5
    assert entry.to_dask().sizes == {"TIME": 5 * 400, "SLOT": 3}

    s3.requests.clear()
    chosen = {"root": mirror, "mission": "SIM-B", "tile": "036S-151E"}
    opened = entry(**chosen, references=str(tmp_path / "out")).to_dask()
    before = len(s3.downloads(mirror))
    np.testing.assert_allclose(opened["WSPD_CAL"], tile.speed, atol=1e-4)
    assert len(s3.downloads(mirror)) == before + 1
    assert all(request.range for request in s3.downloads(mirror))
    assert entry(**chosen).to_dask()["WSPD_CAL"].chunks


def test_an_anonymous_source_goes_to_another_endpoint_with_credentials(s3, cluster, tmp_path):
    records = write_archive(tmp_path, [(-36, 151)])
    mirror, other = s3.bucket(public=True), S3Server()
    s3.upload(tmp_path, mirror)
    out = f"{other.bucket()}/winds"
    options = {"endpoint_url": other.endpoint, "key": "writer", "secret": "a-dummy-secret"}
    s3.requests.clear()
    summary = oceanwind.run(
        "imos-scatterometer", out=out, source_options={"root": mirror}, storage_options=options,
        cluster=cluster, **BASIC,
    )  # fmt: skip
    assert_gridded_like(oceanwind.open_atlas(out, storage_options=options), records)
    assert {(request.method, request.signed) for request in s3.requests} <= {
        ("GET", False),
        ("HEAD", False),
    }
    assert all(request.signed for request in other.requests)
    published = intake.open_catalog(f"{out}/catalog.yaml", storage_options=options)
    assert published["atlas"].to_dask()["observation_count"].sum() == summary["observations"]
    table = published.observations(bbox=(151, -36, 152, -35)).to_dask()
    assert table["speed"].sum().compute() == pytest.approx(records.speed.sum())
    other.stop()


def test_a_catalog_of_ones_own_adds_entries(cluster, tmp_path, monkeypatch):
    records = write_archive(tmp_path / "tiles", [(5, 5)])
    (tmp_path / "own.yaml").write_text(OWN, encoding="utf-16")
    assert {"ours", "imos-altimeter"} <= set(oceanwind.sources(catalog=tmp_path / "own.yaml"))
    monkeypatch.setenv("OCEANWIND_CATALOG", str(tmp_path / "own.yaml"))
    options = {"ours.folder": "tiles"}
    oceanwind.run("ours", out=tmp_path / "out", source_options=options, cluster=cluster, **BASIC)
    assert_gridded_like(oceanwind.open_atlas(tmp_path / "out"), records)


@pytest.mark.parametrize("template", ["{{ env(HOME) }}", "{{ shell('true') }}", "{% if 1 %}"])
def test_a_catalog_cannot_run_anything(tmp_path, template):
    (tmp_path / "own.yaml").write_text(OWN.replace("{{ folder }}", template))
    with pytest.raises(OceanwindError, match="only the plain name"):
        oceanwind.run("ours", out=tmp_path / "out", catalog=tmp_path / "own.yaml")

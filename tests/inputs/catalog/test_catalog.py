import intake
import numpy as np
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.catalog.entries import load_entries
from oceanwind.simulate.imos import write_tile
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


def test_both_imos_archives_are_listed():
    entries = oceanwind.sources()
    root = "s3://imos-data/IMOS/SRS/Surface-Waves/"
    assert entries["imos-scatterometer"]["url"] == root + "Wind-Scatterometry-DM00"
    assert entries["imos-altimeter"]["url"] == root + "Wave-Wind-Altimetry-DM00"


def test_intake_finds_the_catalog_and_fills_in_every_entry_as_oceanwind_does():
    entries = load_entries()
    assert set(intake.cat.oceanwind) == set(entries)
    for name, entry in entries.items():
        arguments = intake.cat.oceanwind[name]._captured_init_kwargs
        assert {key: arguments[key] for key in entry.args} == entry.filled({})


def test_a_remote_tile_opens_lazily_through_its_references(s3, cluster, tmp_path):
    write_archive(tmp_path / "tiles", [(-36, 150), (-37, 151)], ["SIM-A", "SIM-B"])
    tile = random_tile(-36, 151, "SIM-B")
    write_tile(tmp_path / "tiles", tile)
    mirror = s3.bucket(public=True)
    s3.upload(tmp_path / "tiles", mirror)
    oceanwind.index(mirror, out=tmp_path / "out", cluster=cluster)
    entry = intake.cat.oceanwind["imos-scatterometer"](root=mirror)
    assert len(entry.files()) == 5
    with pytest.raises(OceanwindError, match="selects 5 files"):
        entry.to_dask()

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

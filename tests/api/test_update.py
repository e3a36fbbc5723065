"""An output over time: its settings, its readers, and the loss of its objects."""

import os
import re
import shutil
import time
from functools import partial

import intake
import numpy as np
import pytest
import yaml

import oceanwind
from oceanwind import OceanwindError
from oceanwind.simulate.imos import write_tile
from releases.tour import execute
from support.tiles import assert_gridded_like, assert_same_atlas, random_tile, write_archive

FINE = {"products": "climatology", "min_coast_km": 0, "resolution": 0.5, "bbox": (0, 0, 2, 1)}
CALIBRATION = """\
oceanwind_calibration: 1
relations: [{mission: SIM-A, product: imos, slope: 2, offset: 0}]
"""


class Kept:
    """An output made from a folder of tiles."""

    def __init__(self, folder, cluster):
        self.tiles, self.out = folder / "tiles", folder / "out"
        self.records = write_archive(self.tiles, [(0, 0), (0, 1)], passes=40)
        self.run = partial(oceanwind.run, self.tiles, out=self.out, cluster=cluster)
        for name in ("atlas", "update", "verify", "compare"):
            setattr(self, name, partial(getattr(oceanwind, name), self.out, cluster=cluster))
        self.clean = partial(oceanwind.clean, self.out, delete=True)
        self.first = self.run(**FINE)

    def opened(self):
        return oceanwind.open_atlas(self.out)

    def files(self):
        return {path for path in self.out.rglob("*") if path.is_file()}

    def grow(self):
        write_tile(self.tiles, random_tile(0, 0, "SIM-B", passes=40))
        return self.update()


@pytest.fixture
def kept(tmp_path, cluster):
    return Kept(tmp_path, cluster)


@pytest.fixture
def calibration(tmp_path):
    (path := tmp_path / "calibration.yaml").write_text(CALIBRATION)
    return path


def test_the_latest_recipe_keeps_the_resolution_under_a_calibration(kept, calibration, cluster):
    assert (kept.first["resolution"], kept.first["calibration"]) == (0.5, [])
    line = f"atlas {kept.out} --recipe latest --calibration {calibration} --cluster {cluster}"
    status, printed, _ = execute(line)
    assert status == 0
    assert re.search(r"Resolution +0.5 degree cells\nCalibration +SIM-A", printed)
    assert "Note" not in printed
    assert_gridded_like(kept.opened(), kept.records.assign(speed=2 * kept.records.speed))


def test_the_standard_recipe_names_what_it_dropped_and_how_to_get_it_back(kept, calibration):
    before = kept.opened().load()
    summary = kept.atlas(calibration=calibration, products="climatology", min_coast_km=0)
    assert summary["resolution"] == 2
    assert "bbox 0 0 2 1 (now none), resolution 0.5 (now 2)." in summary["notices"][-1]
    assert "displaced" not in kept.opened().attrs["comment"]
    [recipe] = re.findall(r"`--recipe (\S+json)`", summary["notices"][-1])
    kept.atlas(recipe=recipe)
    assert_same_atlas(kept.opened(), before)


def test_an_update_keeps_the_calibration_and_names_a_mission_that_it_lacks(kept, calibration):
    kept.update(calibration=calibration)
    calibration.unlink()
    summary = kept.grow()
    assert summary["calibration"] == ["SIM-A/scatterometer"]
    assert "calibration lacks SIM-B/scatterometer" in kept.opened().attrs["comment"]
    again = kept.run(**FINE)
    assert (again["calibration"], "calibration" in again["notices"][0]) == ([], True)


def test_winds_after_a_relations_end_are_named(kept):
    relation = {"mission": "SIM-A", "product": "imos", "slope": 1.1, "end": "2002"}
    assert "some dates of SIM-A" in kept.update(calibration=[relation])["notices"][0]


def test_a_second_region_says_that_it_displaces_the_first(kept):
    write_archive(kept.tiles, [(0, 30)], passes=40)
    [notice] = kept.run(**FINE | {"bbox": (30, 0, 31, 1)})["notices"]
    assert "displaced that of the box 0 0 2 1" in notice
    assert kept.run(**FINE | {"bbox": (0, 0, 31, 1)})["notices"] == []


def test_an_update_needs_an_atlas(tmp_path):
    with pytest.raises(OceanwindError, match="holds no finished atlas"):
        oceanwind.update(tmp_path)


def test_a_reader_keeps_its_atlas_for_a_week_and_then_gets_an_error(kept):
    held = kept.opened()
    # An atlas that was made long ago has readers all the same.
    age(kept.files(), days=30)
    kept.grow()
    assert len(kept.clean()["kept"]) == 1
    assert_gridded_like(held, kept.records)
    age(kept.files(), days=8)
    assert kept.clean()["kept"] == []
    for name in ("observation_count", "mean_speed"):
        with pytest.raises(OceanwindError, match=r"is missing.*open the output again"):
            held[name].load()


def age(paths, days):
    for path in paths:
        os.utime(path, (time.time() - days * 86400,) * 2)


@pytest.mark.parametrize("reader", ["export", "coast", "intake", "compare", "comparison"])
def test_every_reader_notices_a_lost_chunk(kept, reader, tmp_path, cluster):
    other = shutil.copytree(kept.out, tmp_path / "other")
    comparison = kept.compare(other)["comparison"]
    pattern = "comparisons/*/difference/0*" if reader == "comparison" else "atlas/*/mean_speed/0*"
    next(kept.out.glob(pattern)).unlink()
    (points := tmp_path / "points.csv").write_text("lat,lon\n0.5,0.5\n")
    read = {
        "export": lambda: oceanwind.export(kept.out, tmp_path / "wind.nc"),
        "coast": lambda: oceanwind.coast(kept.out, points=points, out=tmp_path / "coast.csv"),
        "intake": lambda: intake.open_catalog(str(kept.out / "catalog.yaml"))["atlas"].read(),
        "compare": lambda: kept.compare(other, name="again"),
        "comparison": lambda: oceanwind.open_atlas(comparison).load(),
    }[reader]
    with pytest.raises(OceanwindError, match=r"is missing.*oceanwind verify"):
        read()
    assert not {"wind.nc", "coast.csv"} & {path.name for path in tmp_path.iterdir()}


def test_a_copy_that_xarray_saved_without_its_empty_chunks_opens(kept, tmp_path):
    atlas = kept.opened().load()
    atlas["mean_speed"][:] = np.nan
    atlas.to_zarr(tmp_path / "copy.zarr", zarr_format=2)
    assert not list(tmp_path.glob("copy.zarr/mean_speed/0*"))
    assert_same_atlas(oceanwind.open_atlas(tmp_path / "copy.zarr"), atlas)


def test_a_lost_catalog_erases_nothing_and_is_rebuilt(kept, tmp_path):
    kept.grow()
    kept.atlas(recipe="latest", resolution=1)
    kept.atlas(recipe="latest", resolution=0.5)
    kept.compare(shutil.copytree(kept.out, tmp_path / "other"))
    catalog = kept.out / "catalog.yaml"
    before = yaml.safe_load(catalog.read_text())
    catalog.unlink()
    # A copy of an output does not keep the order in which its objects were written.
    age(files := kept.files(), days=1)
    for use in (kept.clean, kept.opened, partial(oceanwind.site, kept.out, lat=0.5, lon=0.5)):
        with pytest.raises(OceanwindError, match=r"catalog\.yaml is missing.*verify"):
            use()
    assert kept.files() == files
    assert "rebuilt" in kept.verify()["notices"][0]
    before["sources"]["comparison-other"]["metadata"]["source"] = None
    assert yaml.safe_load(catalog.read_text()) == before

    catalog.unlink()
    summary = kept.update()
    assert (summary["files"]["read"], summary["chunks"]["computed"]) == (0, 0)


@pytest.mark.parametrize("lost", ["segment", "chunk", "the catalog's atlas"])
def test_clean_removes_nothing_while_the_latest_data_are_in_doubt(kept, lost):
    earlier = kept.files()
    kept.grow()
    if lost == "the catalog's atlas":
        document = yaml.safe_load((catalog := kept.out / "catalog.yaml").read_text())
        catalog.write_text(yaml.safe_dump(document | {"sources": {}}))
    else:
        pattern = "observations/segments/*" if lost == "segment" else "atlas/*/mean_speed/0*"
        min(set(kept.out.glob(pattern)) - earlier).unlink()
    files = kept.files()
    with pytest.raises(OceanwindError, match="nothing was removed"):
        kept.clean(keep_days=0)
    assert kept.files() == files
    kept.run(**FINE)
    assert kept.clean(keep_days=0)["objects"] > 0


@pytest.mark.parametrize("folder", ["atlas", "observations", "pieces"])
def test_an_update_outlives_a_whole_folder(kept, folder):
    before = kept.opened().load()
    shutil.rmtree(kept.out / folder)
    kept.update()
    assert_same_atlas(kept.opened(), before)
    assert kept.verify()["ok"]


def test_a_run_after_a_lost_manifest_says_which_source_it_lacks(kept, tmp_path, cluster):
    write_archive(tmp_path / "more", [(0, 0)], ["SIM-B"], passes=40)
    shutil.rmtree(kept.out / "observations/manifests")
    oceanwind.run(tmp_path / "more", out=kept.out, recipe="latest", cluster=cluster)
    assert f"winds of {kept.tiles} were lost" in kept.opened().attrs["comment"]
    away = kept.tiles.rename(tmp_path / "unmounted")
    with pytest.raises(OceanwindError, match="looks absent"):
        kept.update(prune=True)
    away.rename(kept.tiles)
    assert len(kept.update()["missions"]) == 2
    assert kept.opened().attrs["comment"] == ""


def test_a_comparison_is_marked_once_its_atlas_is_replaced(kept, tmp_path):
    other = shutil.copytree(kept.out, tmp_path / "other")

    def is_marked():
        entry = intake.open_catalog(str(kept.out / "catalog.yaml"))["comparison-other"]
        return entry.metadata.get("stale", False)

    kept.compare(other)
    assert (is_marked(), kept.update()["notices"]) == (False, [])
    assert "comparison-other is stale" in kept.grow()["notices"][0]
    assert (is_marked(), kept.verify()["stale"]) == (True, ["comparison-other"])
    kept.compare(other)
    assert (is_marked(), kept.verify()["stale"]) == (False, [])


def test_a_users_own_entries_stay_as_they_are_and_keep_what_they_name(kept):
    catalog = kept.out / "catalog.yaml"
    document = yaml.safe_load(catalog.read_text())
    own = {
        "masts": {"driver": "csv", "args": {"urlpath": "s3://ours/masts.csv", "sep": ";"}},
        "atlas-2025": document["sources"]["atlas"] | {"description": "As sent to the bank"},
    }
    document["sources"] |= own
    document["metadata"]["owner"] = "metocean"
    catalog.write_text(yaml.safe_dump(document))
    kept.grow()
    kept.clean(keep_days=0)
    after = yaml.safe_load(catalog.read_text())
    assert {name: after["sources"][name] for name in own} == own
    assert after["metadata"]["owner"] == "metocean"
    assert_gridded_like(oceanwind.open_atlas(kept.first["atlas"]), kept.records)
    assert kept.verify()["ok"]


@pytest.mark.parametrize("name", ["a::b", "50% #1?", "{x}*"])
def test_any_folder_name_opens(kept, name, tmp_path):
    counts = kept.opened()["observation_count"].values
    moved = kept.out.rename(tmp_path / name)
    np.testing.assert_array_equal(oceanwind.open_atlas(moved)["observation_count"], counts)


def test_a_source_that_moved_when_the_manifest_was_lost_is_found_by_the_advice(kept, tmp_path):
    before = kept.opened().load()
    moved = kept.tiles.rename(tmp_path / "moved")
    shutil.rmtree(kept.out / "observations/manifests")
    with pytest.raises(OceanwindError, match=f"latest --forget {kept.tiles}`"):
        kept.update()
    oceanwind.run(moved, **kept.run.keywords, recipe="latest", forget=[kept.tiles])
    kept.update()
    assert_same_atlas(kept.opened(), before)
    assert kept.opened().attrs["comment"] == ""

"""A model that grows, moves or loses chunks."""

import shutil
from functools import partial

import numpy as np
import pytest
import xarray as xr
import zarr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.catalog.sources import resolve_sources
from oceanwind.inputs.models.model import find_model, open_model
from oceanwind.inputs.models.reader import StrandReader
from oceanwind.science.geometry.meshes import GLOBE
from oceanwind.science.units import END_SECOND, FIRST_SECOND
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.zarr_chunks import StoredChunks
from support.models import InProcess, era5, hours, steady
from support.tiles import write_archive

LAT, LON = np.array([-40.5, -41.5]), np.array([90.5, 91.5])
QUICK = {"products": "climatology", "bbox": (90, -42, 92, -40), "resolution": 2}
PACKED = {"dtype": "i2", "scale_factor": 0.01}


@pytest.fixture
def run(cluster, tmp_path):
    return partial(oceanwind.run, out=tmp_path / "out", cluster=cluster, **QUICK)


@pytest.fixture
def update(cluster, tmp_path):
    return partial(oceanwind.update, tmp_path / "out", cluster=cluster)


def winds(speed, start="2010-01", stop="2010-03"):
    return era5(steady(speed, 225), hours(start, stop, 24 * 4), LAT, LON)


def mean_speed(tmp_path):
    return oceanwind.open_atlas(tmp_path / "out")["mean_speed"].sel(height=10).values.item()


class Arco:
    """Its time axis reaches far ahead. A daily job fills in chunks, and moves valid_time_stop."""

    def __init__(self, path):
        self.path = path
        empty = era5(steady(np.nan), hours("2010-01", "2010-06", 72), LAT, LON)
        empty.chunk(valid_time=1).to_zarr(path, zarr_format=2)

    def write(self, steps, speed):
        group = zarr.open_group(self.path, mode="a", use_consolidated=False)
        group["u10"][steps], group["v10"][steps] = speed, 0

    def extend_to(self, day):
        group = zarr.open_group(self.path, mode="a", use_consolidated=False)
        group.attrs.update(valid_time_start="2010-01-01", valid_time_stop=day)
        zarr.consolidate_metadata(self.path)


@pytest.mark.parametrize("where", ["disk", "bucket"])
def test_a_store_that_grows_daily_keeps_its_finished_months(run, update, s3, tmp_path, where):
    store, bucket = Arco(tmp_path / "era5.zarr"), f"{s3.bucket()}/era5.zarr"

    def after(steps, speed, day, command):
        store.write(steps, speed)
        store.extend_to(day)
        if where == "bucket":
            s3.upload(store.path, bucket)
        s3.requests.clear()
        before = set((tmp_path / "out").glob("observations/segments/*"))
        summary = command()
        keys = [each.path.partition("/u10/")[2] for each in s3.downloads(f"{bucket}/u10")]
        assert before <= set((tmp_path / "out").glob("observations/segments/*"))
        return summary, {int(key.split(".")[0]) for key in keys if key[:1].isdigit()}

    # January has the steps up to 10, and February those up to 19.
    after(slice(0, 22), 8, "2010-03-05", partial(run, bucket if where == "bucket" else store.path))
    summary, read = after(22, 8, "2010-03-08", update)
    assert summary["observations"] == 23 * 4
    assert read == ({20, 21, 22} if where == "bucket" else set())
    assert after(slice(0, 0), 8, "2010-03-09", update)[0]["files"]["read"] == 0
    # Preliminary values are replaced later on.
    summary, read = after(15, 31, "2010-03-09", update)
    assert read == (set(range(11, 20)) if where == "bucket" else set())
    assert mean_speed(tmp_path) == pytest.approx(9)
    oceanwind.clean(tmp_path / "out", delete=True)
    assert len(list(tmp_path.glob("out/references/*.layout"))) == 1


def test_a_task_outlasts_the_daily_job_but_not_a_new_time_axis(tmp_path):
    store = Arco(tmp_path / "era5.zarr")
    store.write(slice(0, 22), 8)
    store.extend_to("2010-03-02")
    found = find_model(resolve_sources([store.path]), (FIRST_SECOND, END_SECOND))
    [strand] = open_model(found, InProcess(), 10).strands
    with StrandReader(strand) as reader:
        store.extend_to("2010-03-05")
        speeds = [maps.speed for part in reader.rectangles(GLOBE) for maps in part.maps()]
    assert (np.concatenate(speeds) == 8).all()
    with pytest.raises(OceanwindError, match="changed while"), StrandReader(strand) as reader:
        [list(part.maps()) for part in reader.rectangles(GLOBE)]
        winds(8, "2011-01", "2011-06").to_zarr(store.path, mode="w", zarr_format=2)


@pytest.mark.parametrize("separator", [".", "/"])
def test_a_long_array_is_listed_in_parts(s3, tmp_path, separator):
    group = zarr.open_group(tmp_path / "long.zarr", zarr_format=2)
    keys = {"name": "v2", "separator": separator}
    array = group.create_array(
        "u", shape=(200_000, 2), chunks=(1, 2), dtype="f4", chunk_key_encoding=keys
    )
    for step in (7, 12, 123_456, 123_457, 190_000):
        array[step] = step
    s3.upload(tmp_path / "long.zarr", url := f"{s3.bucket()}/long.zarr")
    chunks = StoredChunks(FileVersion(Location.at(url), 0, "zarr:1"), "u")
    assert set(chunks.states(0, [123_456, 123_458])) == {12, 123_456, 123_457}


@pytest.mark.filterwarnings("ignore:saving variable")
@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("encoding", [{}, PACKED], ids=["floats", "packed"])
def test_a_lost_chunk_is_a_reported_gap(run, update, tmp_path, encoding, zarr_format):
    store, options = tmp_path / "model.zarr", {"zarr_format": zarr_format, "consolidated": False}
    encodings = dict.fromkeys(["u10", "v10"], encoding)
    winds(8).chunk(valid_time=5).to_zarr(store, encoding=encodings, **options)
    chunk = store / "u10" / ("1.0.0" if zarr_format == 2 else "c/1/0/0")
    saved = chunk.rename(tmp_path / "saved")
    summary = run(store)
    assert (summary["observations"], summary["dropped"]) == (10 * 4, {"missing": 5 * 4})
    assert mean_speed(tmp_path) == pytest.approx(8, abs=0.01)
    assert "gap" in oceanwind.open_atlas(tmp_path / "out").attrs["comment"]
    saved.rename(chunk)
    summary = update()
    assert summary["observations"] == 15 * 4
    assert oceanwind.open_atlas(tmp_path / "out").attrs["comment"] == ""


@pytest.mark.filterwarnings("ignore:saving variable")
def test_a_comparison_reports_a_gap_until_it_is_filled(run, cluster, tmp_path):
    write_archive(tmp_path / "tiles", [(-41, 90)], years=1)
    run(tmp_path / "tiles")
    model = era5(steady(8, 225), hours("2000-01", "2000-03"), LAT, LON).chunk(valid_time=40)
    encodings = dict.fromkeys(["u10", "v10"], PACKED)
    model.to_zarr(store := tmp_path / "model.zarr", encoding=encodings, zarr_format=2)
    saved = (store / "u10/1.0.0").rename(tmp_path / "saved")
    for is_lost in (True, False):
        result = oceanwind.compare(tmp_path / "out", store, cluster=cluster)
        assert result["model_mean"] == pytest.approx(8, abs=0.01)
        assert any("gap" in notice for notice in result["notices"]) == is_lost
        shutil.copy(saved, store / "u10/1.0.0")


def test_a_lost_chunk_of_an_axis_is_an_error(run, tmp_path):
    encoding = {"valid_time": {"chunks": (5,)}}
    winds(8).to_zarr(store := tmp_path / "model.zarr", encoding=encoding, zarr_format=2)
    (store / "valid_time/1").unlink()
    with pytest.raises(OceanwindError, match="axis valid_time is missing"):
        run(store)


def test_a_models_files_are_known_again_and_can_be_pruned(run, update, tmp_path):
    for year, speed in ((2010, 6), (2011, 10)):
        (folder := tmp_path / f"a/{year}").mkdir(parents=True)
        winds(speed, f"{year}-01", f"{year}-03").to_netcdf(folder / "wind.nc")
    run(tmp_path / "a/2010")
    run(tmp_path / "a/2011")
    assert mean_speed(tmp_path) == pytest.approx(8)
    moved = (tmp_path / "a").rename(tmp_path / "b")
    assert run(moved)["files"]["read"] == 0

    with xr.open_dataset(moved / "2010/wind.nc") as old:
        (2 * old).to_netcdf(moved / "doubled.nc")
    shutil.rmtree(moved / "2010")
    assert update()["files"]["replaced"] == 1
    assert mean_speed(tmp_path) == pytest.approx(11)
    shutil.rmtree(moved / "2011")
    assert "--prune" in update()["notices"][-1]
    update(prune=True)
    assert mean_speed(tmp_path) == pytest.approx(12)

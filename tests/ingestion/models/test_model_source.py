"""A model as a source of `run`."""

import numpy as np
import pytest
from distributed import Client

import oceanwind
from oceanwind import OceanwindError
from oceanwind.simulate.imos import Mission, simulate_archive
from support.models import era5, hours, steady

LAT, LON = np.arange(-36.5, -42, -1), np.arange(176.5, 186)
BOX = (180, -42, 184, -38)


def gusty(lat, lon, seconds):
    return 8 + (lon - 180) / 2 + 4 * np.sin(seconds / 5e4 + lat), 100 + 0 * lat


@pytest.fixture(scope="module")
def client(cluster):
    with Client(cluster, set_as_default=False) as connected:
        yield connected


@pytest.fixture
def run(client, tmp_path):
    def call(*sources, stage=oceanwind.run, **settings):
        settings = {"products": "climatology", "min_coast_km": 0, "bbox": BOX} | settings
        return stage(*sources, out=tmp_path / "out", cluster=client, **settings)

    return call


def test_the_atlas_of_a_zarr_store_matches_xarray_with_land_kept_out(run, tmp_path):
    model = era5(gusty, hours("2010-01", "2010-04"), LAT, LON, lsm=lambda y, x, t: x == 181.5)
    model.to_zarr(tmp_path / "store", zarr_format=2)
    result = run(tmp_path / "store")
    speed = np.hypot(model["u10"], model["v10"]).where(model["lsm"] == 0)
    cells = speed.sel(latitude=slice(-38, -42), longitude=slice(180, 184)).sortby("latitude")
    january = cells.sel(valid_time="2010-01").values.reshape(-1, 2, 2, 2, 2)
    atlas = oceanwind.open_atlas(tmp_path / "out").sel(month=1)
    np.testing.assert_allclose(atlas["monthly_mean"], np.nanmean(january, (0, 2, 4)), atol=1e-3)
    np.testing.assert_allclose(
        atlas["monthly_percentile"].sel(percentile=90), np.nanpercentile(january, 90, (0, 2, 4)),
        atol=0.006,
    )  # fmt: skip
    assert (result["observations"], result["dropped"]) == (360 * 12, {"on land": 360 * 4})


def test_reruns_read_only_new_months_files_and_regions(run, s3, tmp_path):
    bucket = s3.bucket()

    def put(year, wind=gusty, months=3):
        model = era5(wind, hours(f"{year}-01", f"{year}-{months + 1:02d}", 12), LAT, LON, lsm=0)
        for name in ("u10", "v10"):
            model[[name, "lsm"]].to_netcdf(tmp_path / "file.nc")
            s3.put(f"{bucket}/{name}_{year}.nc", (tmp_path / "file.nc").read_bytes())

    def ingest(**settings):
        s3.requests.clear()
        result = run(bucket, stage=oceanwind.ingest, **settings)
        fetched = {request.path[-7:-3] for request in s3.downloads(bucket)}
        return result["observations"] / 2, result["files"]["read"], fetched

    put(2010)
    assert ingest(end="2010-01") == (31 * 16, 2, {"2010"})
    assert ingest(end="2010-01") == (31 * 16, 0, set())
    assert ingest()[0] == 90 * 16
    put(2011)
    assert ingest() == (180 * 16, 2, {"2011"})
    assert ingest(bbox=(184, -42, 186, -40))[0] == 180 * 20
    assert ingest() == (180 * 20, 0, set())
    put(2011, steady(3), months=1)
    assert ingest()[0] == 121 * 20
    run(bucket, start="2011")
    np.testing.assert_allclose(oceanwind.open_atlas(tmp_path / "out")["mean_speed"][0], 3)


def test_an_interrupted_ingest_resumes_and_a_lost_segment_is_read_again(run, tmp_path, monkeypatch):
    era5(gusty, hours("2010-01", "2010-02"), LAT, LON).to_netcdf(tmp_path / "m.nc")

    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("oceanwind.ingestion.update.transposed", interrupt)
        run(tmp_path / "m.nc", stage=oceanwind.ingest)
    resumed = run(tmp_path / "m.nc", stage=oceanwind.ingest)
    assert (resumed["files"]["read"], resumed["observations"]) == (0, 124 * 16)
    next(tmp_path.glob("out/observations/segments/*")).unlink()
    mended = run(tmp_path / "m.nc")
    assert (mended["files"]["read"], mended["observations"]) == (1, 124 * 16)


@pytest.mark.parametrize("order", ["model first", "satellites first", "together", "in one folder"])
def test_a_model_and_satellites_never_share_a_store(run, tmp_path, order):
    tiles, model = tmp_path / "tiles", tmp_path / ("tiles" if "folder" in order else "") / "m.nc"
    simulate_archive(tiles, (181, -40, 182, -39), [Mission("SIM", "2010-01", "2010-02")], gusty)
    era5(gusty, hours("2010-01", "2010-02"), LAT, LON).to_netcdf(model)
    runs = {"model first": [[model], [tiles]], "satellites first": [[tiles], [model]]}
    *earlier, last = runs.get(order, [[tiles] if "folder" in order else [tiles, model]])
    for sources in earlier:
        run(*sources, stage=oceanwind.ingest)
    with pytest.raises(
        OceanwindError, match=r"cannot share an atlas|satellite observations, not a"
    ):
        run(*last)


def test_two_models_never_share_a_store(run, tmp_path):
    model = era5(gusty, hours("2010-01", "2010-02"), LAT, LON)
    for title in ("ERA5", "MERRA-2"):
        model.assign_attrs(title=title).to_netcdf(tmp_path / f"{title}.nc")
    run(tmp_path / "ERA5.nc", stage=oceanwind.ingest)
    with pytest.raises(OceanwindError, match=r"holds ERA5.*MERRA-2"):
        run(tmp_path / "MERRA-2.nc")


def test_a_period_or_box_that_the_model_lacks_is_an_error(run, tmp_path):
    era5(gusty, hours("2010-01", "2010-02"), LAT, LON).to_netcdf(tmp_path / "m.nc")
    with pytest.raises(OceanwindError, match="covers 2010-01-01 to 2010-01-31"):
        run(tmp_path / "m.nc", start="2015")
    with pytest.raises(OceanwindError, match="the box -30 0 -28 2"):
        run(tmp_path / "m.nc", bbox=(-30, 0, -28, 2))

"""Synthetic models with the faults and habits of real ones."""

import zipfile

import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.models.at_station import load_model
from oceanwind.inputs.models.reader import StrandReader
from oceanwind.science.geometry.meshes import GLOBE
from support.models import InProcess, era5, hours, steady

LAT, LON = np.array([-40.5, -41.5]), np.array([180.5, 181.5])
DAY = hours("2010-01-01", "2010-01-02", 1)


@pytest.fixture
def atlas_of(cluster, tmp_path):
    def make(*models, **settings):
        for number, model in enumerate(models):
            model.to_netcdf(tmp_path / f"{number}.nc")
        result = oceanwind.run(
            tmp_path / "*.nc",
            out=tmp_path / "out",
            cluster=cluster,
            products="resource",
            **settings,
        )
        return result, oceanwind.open_atlas(tmp_path / "out").squeeze(["lat", "lon"])

    return make


def mean_of(model, tmp_path):
    model.to_netcdf(tmp_path / "m.nc")
    return oceanwind.inspect(tmp_path / "m.nc")["mean_speed"]


def test_years_weigh_alike_whatever_their_step(atlas_of):
    slow = era5(steady(6), hours("2010", "2011", 6), LAT, LON)
    result, atlas = atlas_of(slow, era5(steady(9), hours("2011", "2012", 1), LAT, LON))
    assert atlas["mean_speed"].sel(height=10) == pytest.approx(7.5, abs=0.002)
    assert any("time step changes" in notice for notice in result["notices"])


def test_an_isolated_false_wind_goes_and_a_hurricane_stays(atlas_of):
    speed = np.full((DAY.size, 2, 2), 5.0)
    speed[4:7, 0, 0] = 4.5, 70, 6.6
    speed[10:19, 1, 1] = 12, 19, 31, 58, 9, 55, 30, 18, 11
    result, atlas = atlas_of(era5(lambda *_: (speed, 270), DAY, LAT, LON))
    assert result["dropped"] == {"spike": 1}
    expected = speed[speed != 70].mean()
    assert atlas["mean_speed"].sel(height=10) == pytest.approx(expected, abs=0.001)


def test_a_model_with_only_hub_height_winds_keeps_them_at_that_height(atlas_of):
    result, atlas = atlas_of(era5(steady(12.1289), DAY, LAT, LON).rename(u10="u100", v10="v100"))
    assert atlas["mean_speed"].sel(height=[10, 100]).values == pytest.approx([10, 12.129], abs=0.01)
    assert any("no wind at 10 m" in notice for notice in result["notices"])


def test_every_step_of_a_360_day_year_stays_in_its_month(cluster, tmp_path):
    time = xr.date_range("2011-01-01", periods=1440, freq="6h", calendar="360_day")
    model = era5(steady(1), hours("2011", "2012")[:1440], LAT, LON).assign_coords(valid_time=time)
    (model * model["valid_time"].dt.month).to_netcdf(tmp_path / "m.nc")
    oceanwind.run(tmp_path / "m.nc", out=tmp_path / "out", cluster=cluster, products="climatology")
    atlas = oceanwind.open_atlas(tmp_path / "out").squeeze()
    assert atlas["monthly_mean"].values == pytest.approx(np.arange(1, 13))
    assert atlas["observation_count"] == 4 * 1440


def test_a_map_of_zeros_is_missing_but_a_calm_point_is_not(tmp_path):
    model = era5(steady(8), DAY, LAT, LON)
    model["u10"][0] = model["v10"][0] = 0
    assert mean_of(model, tmp_path) == pytest.approx(8)
    model["u10"][1, 0, 0] = 0
    assert mean_of(model, tmp_path) == pytest.approx(8 * 91 / 92)


def test_a_code_outside_the_valid_range_is_missing_unless_the_range_is_wrong(tmp_path):
    model = era5(steady(8, 90), DAY, LAT, LON)
    model["u10"].attrs["valid_min"] = 0.0
    assert mean_of(model, tmp_path) == pytest.approx(8)
    model["u10"][3] = -77
    model["u10"].attrs = {"valid_range": [-60.0, 60.0]}
    assert mean_of(model, tmp_path) == pytest.approx(8)


@pytest.mark.parametrize(
    ("label", "summed_hours"),
    [
        ({}, 1),
        ({"cell_methods": "time: sum (interval: 3 hours)"}, 3),
        ({"long_name": "Heat flux, accumulated over 3 h"}, 3),
        ({"GRIB_stepRange": "3-6"}, 3),
        ({"cell_methods": "time: sum"}, 6),
    ],
)
def test_a_summed_flux_is_divided_by_its_own_hours(label, summed_hours, tmp_path):
    model = era5(steady(8), DAY[::6], LAT, LON, sshf=-50 * 3600 * summed_hours)
    model["sshf"].attrs |= label
    model.to_netcdf(tmp_path / "m.nc")
    with StrandReader(load_model([tmp_path], InProcess()).strands[0]) as reader:
        maps = next(next(reader.rectangles(GLOBE)).maps(["sensible_heat"]))
    np.testing.assert_allclose(maps.values["sensible_heat"], 50)


def test_a_zip_that_unpacks_past_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.zip", "w") as archive:
        archive.writestr("m.nc", b"CDF")
        archive.filelist[0].file_size = 2**30
    with pytest.raises(OceanwindError, match=r"unpacks past the limits.*Unzip it"):
        load_model([tmp_path / "m.zip"], InProcess())

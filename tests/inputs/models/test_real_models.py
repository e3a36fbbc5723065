"""Each real model file gives what plain xarray does, or a refusal that names the cause."""

import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.models.at_station import OutsideModelError, load_model, model_series
from oceanwind.inputs.models.survey import Surveyor
from oceanwind.readers.models.layout import SoughtVariables
from oceanwind.readers.models.quantities import decoded
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.arrays import opened
from support.models import InProcess

WRF = "models/wrfout_katrina_2005-08-28.nc"


def quantity(path, role, height=10):
    file = FileVersion.of(Location.at(path), Location.at(path).info())
    variable = Surveyor(SoughtVariables(height)).layout(file).variables[role]
    box = (slice(0, variable.along(axis, variable.shape)) for axis in ("time", "y", "x"))
    with opened(file) as arrays:
        return decoded(role, variable.maps(arrays, *box))


@pytest.mark.parametrize(("height", "mean"), [(10, 7.9426), (100, 9.7404)])
def test_twelve_years_at_horns_rev_have_the_known_mean(data, height, mean):
    model = load_model([data / "era5/hornsrev_*"], InProcess(), height=height)
    series = model_series(model, 55.5, 7.75, InProcess())
    assert (series.time.size, series.speed.mean()) == (105_192, pytest.approx(mean, abs=5e-5))


def test_an_atlas_of_horns_rev_has_the_known_means(data, cluster, tmp_path):
    oceanwind.run(
        *sorted(data.glob("era5/hornsrev_*")), out=tmp_path, resolution=0.25, min_coast_km=0,
        products="climatology", cluster=cluster,
    )  # fmt: skip
    cell = oceanwind.open_atlas(tmp_path).sel(lat=55.625, lon=7.875)
    assert cell["observation_count"] == 105_192
    np.testing.assert_allclose(
        cell["mean_speed"].sel(height=[10, 100]), [7.9426, 9.5985], atol=1e-4
    )


@pytest.mark.parametrize(
    "name",
    ["era5/hornsrev_2000-2002.nc", "era5/newcds_bengal_u10v10.nc", "era5/oldcds_u10v10sst.nc", WRF],
)
def test_inspect_matches_plain_xarray(data, name):
    with xr.open_dataset(data / name) as plain:
        east, north = (plain.get(each, plain.get(each.upper())) for each in ("u10", "v10"))
        speed = np.hypot(east.values.astype(float), north.values)
        time = plain[next(each for each in ("valid_time", "time", "XTIME") if each in plain)].values
    found = oceanwind.inspect(data / name)
    assert (found["format"], found["count"]) == ("model", speed.size)
    assert found["mean_speed"] == pytest.approx(speed.mean(), rel=1e-7)
    assert (found["start"], found["end"]) == tuple(f"{str(each)[:19]}Z" for each in time[[0, -1]])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("oldcds_monthly_expver_u100.nc", r"monthly means.*si10"),
        ("newcds_chile_stepType-instant.nc", "no wind at 10 m, only sst"),
        ("newcds_chile_stepType-accum.nc", "no wind at 10 m, only slhf, sshf"),
    ],
)
def test_files_without_a_usable_wind_are_refused_with_the_cause(
    data, name, cause, cluster, tmp_path
):
    with pytest.raises(OceanwindError, match=cause):
        oceanwind.inspect(data / "era5" / name)
    with pytest.raises(OceanwindError, match=cause):
        oceanwind.run(data / "era5" / name, out=tmp_path, cluster=cluster)


def test_final_and_preliminary_versions_are_merged_and_not_summed(data):
    path = data / "era5/oldcds_monthly_expver_u100.nc"
    with xr.open_dataset(path) as plain:
        expected = plain["u100"].sel(expver=1).combine_first(plain["u100"].sel(expver=5))
        assert plain["u100"].sel(expver=1).isnull().any()
        np.testing.assert_allclose(quantity(path, "eastward", 100), expected, atol=1e-9)


def test_evaporation_off_chile_is_an_upward_flux_of_tens_of_watts(data):
    latent = quantity(data / "era5/newcds_chile_stepType-accum.nc", "latent_heat")
    assert 30 < latent[:, :, 0].mean() < 150


def test_a_point_follows_a_moving_nest(data):
    series = model_series(load_model([data / WRF], InProcess()), 25, -90, InProcess())
    with xr.open_dataset(data / WRF) as plain:
        distance = np.hypot(plain["XLAT"] - 25, (plain["XLONG"] + 90) * np.cos(np.radians(25)))
        nearest = distance.argmin(["south_north", "west_east"])
        assert np.ptp(nearest["west_east"].values) > 1
        np.testing.assert_allclose(
            series.speed, np.hypot(plain["U10"], plain["V10"]).isel(nearest), rtol=1e-6
        )


def test_a_point_inland_or_off_the_grid_is_refused(data):
    model = load_model([data / "era5/oldcds_u10v10sst.nc"], InProcess())
    for lat, lon in ((40.4, -3.7), (0, 0)):
        with pytest.raises(OutsideModelError, match="outside its grid, or on its land"):
            model_series(model, lat, lon, InProcess())

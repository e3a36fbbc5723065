"""`compare` on synthetic satellites and models whose true difference is known."""

import json
import shutil
from pathlib import Path

import intake
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from scipy.optimize import brentq

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from oceanwind.science.units import DAY, to_seconds
from oceanwind.simulate.imos import Mission, simulate_archive
from support.models import era5, hours, steady, turned_grid, wrf

BOX = (178, -40, 182, -36)
SEA = (-152, -42, -148, -38)

LAT, LON = np.arange(-37.25, -43, -0.5), np.arange(207.25, 213, 0.5)
YEAR = hours("2010", "2011")
NEW_YEAR = to_seconds(np.datetime64("2011"))


def truth(lat, lon, seconds):
    """8 m/s in 2010 and 12 m/s in 2011, with a step of 1 m/s between the rows of cells."""
    return 8 + 4.0 * (seconds >= NEW_YEAR) + (lat >= -40), 270 + 0 * lat


def lower(by):
    return lambda *at: (truth(*at)[0] - (by(*at) if callable(by) else by), truth(*at)[1])


@pytest.fixture(scope="module")
def client(cluster):
    with Client(cluster, set_as_default=False) as connected:
        yield connected


def make_atlas(folder, wind, box, end, client, **settings):
    mission = Mission("SIM", "2010-01-01", end, noise=0, coverage=0.3)
    simulate_archive(folder / "tiles", box, [mission], wind, slots=2)
    settings = {"products": "climatology", "min_coast_km": 0} | settings
    oceanwind.run(folder / "tiles", out=folder / "out", cluster=client, **settings)
    shutil.rmtree(folder / "tiles")
    return folder / "out"


@pytest.fixture(scope="module")
def out(tmp_path_factory, client):
    """An atlas of 2010 and 2011, whose archive is gone."""
    return make_atlas(tmp_path_factory.mktemp("atlas"), truth, SEA, "2011-12-31", client)


@pytest.fixture
def compare(out, client, tmp_path):
    def run(model, atlas=out, **options):
        if isinstance(model, xr.Dataset):
            model.to_netcdf(tmp_path / "model.nc")
            model = tmp_path / "model.nc"
        result = oceanwind.compare(atlas, model, cluster=client, **options)
        return result, xr.open_zarr(result["comparison"]).load()

    return run


def test_a_planted_bias_comes_back_over_the_common_period_alone(compare):
    def wind(lat, lon, seconds):
        before = seconds < to_seconds(np.datetime64("2010"))
        return np.where(before, 30, truth(lat, lon, seconds)[0] - 0.7), seconds / 1000 % 360

    result, maps = compare(era5(wind, hours("2009-10", "2010-12-31"), LAT, LON))
    assert (result["bias"], result["rmse"]) == pytest.approx((0.7, 0.7), abs=1e-3)
    assert (result["start"][:7], result["end"][:7]) == ("2010-01", "2010-12")
    assert (result["cells"], result["share_within_half"]) == (4, 0)
    np.testing.assert_allclose(maps["satellite_mean"], [[8, 8], [9, 9]], atol=1e-3)
    np.testing.assert_allclose(maps["monthly_difference"], 0.7, atol=1e-3)
    assert "stability_correction" not in maps


def test_scores_are_weighted_by_area_and_months_kept_apart(compare):
    def bias(lat, lon, seconds):
        july = (seconds >= to_seconds(np.datetime64("2010-07"))) & (
            seconds < to_seconds(np.datetime64("2010-08"))
        )
        return np.where(lat > -40, 2.0, 0.2) + july

    result, _ = compare(era5(lower(bias), YEAR[:-4], LAT, LON))
    areas, planted = np.diff(np.sin(np.radians([-42, -40, -38]))), np.array([0.2, 2.0])
    january, july = result["monthly"][0], result["monthly"][6]
    assert january["bias"] == pytest.approx(np.average(planted, weights=areas), abs=1e-4)
    assert january["rmse"] ** 2 == pytest.approx(np.average(planted**2, weights=areas), abs=1e-4)
    assert july["bias"] - january["bias"] == pytest.approx(1, abs=1e-4)
    assert result["share_within_half"] == 0.5


def test_a_gap_in_the_model_is_left_out_of_the_satellites_too(compare):
    time = np.concatenate([hours("2010-01", "2010-03"), hours("2010-11", "2010-12-20")])
    result, maps = compare(era5(lower(0), time, LAT, LON))
    months = maps["monthly_satellite_mean"].notnull().all(["lat", "lon"])
    assert set(maps["month"].values[months]) == {1, 2, 11, 12}
    assert result["model_steps"] == pytest.approx(time.size, abs=4)


@pytest.mark.parametrize("mask", ["lsm", "sst"])
def test_land_is_kept_out(compare, mask):
    def island(lat, lon, seconds):
        return (abs(lat + 41) < 0.6) & (abs(lon - 209) < 0.6)

    masks = {"lsm": island, "sst": lambda *at: np.where(island(*at), np.nan, 285)}
    model = era5(lower(lambda *at: 6 * island(*at)), YEAR[:200], LAT, LON, **{mask: masks[mask]})
    assert compare(model)[0]["rmse"] < 1e-3


def test_no_common_period_or_area_is_an_error_that_gives_both_sides(compare):
    with pytest.raises(OceanwindError, match=r"no common period.*1999-01-01.*2010-01"):
        compare(era5(steady(8), hours("1999-01", "1999-02"), LAT, LON))
    with pytest.raises(OceanwindError, match=r"no common area.*-152 -42 -148 -38.* 20\d -3 "):
        compare(era5(steady(8), YEAR[:40], LAT + 40, LON))
    with pytest.raises(OceanwindError, match="no common area"):
        compare(era5(steady(8), YEAR[:40], LAT, LON, lsm=1))


def test_a_cell_that_the_model_only_touches_is_left_out(compare):
    result, maps = compare(era5(lower(0), YEAR[:200], LAT, LON[LON < 210.5]))
    np.testing.assert_allclose(maps["model_coverage"], [[1, 0.25], [1, 0.25]], atol=1e-6)
    assert result["cells"] == 2
    assert "Left out 2 cells" in " ".join(result["notices"])


def test_collocation_tells_sampling_error_from_model_error(compare, client, tmp_path):
    def breeze(lat, lon, seconds):
        """2 m/s stronger at 6 and 18 local time, when the satellite passes."""
        return 8 - 2 * np.cos(4 * np.pi * (seconds / DAY + lon / 360)), 0 * lat

    atlas = make_atlas(tmp_path, breeze, BOX, "2010-03-01", client)
    lat, lon = np.arange(-39.75, -36, 0.5), np.arange(-179.75, 180, 0.5)
    lon = lon[abs(lon) > 177]
    model = era5(
        lambda *at: (breeze(*at)[0] - 0.3, 0), hours("2010", "2010-03", 1), lat, lon, lsm=0
    )
    plain, _ = compare(model, atlas)
    paired, maps = compare(tmp_path / "model.nc", atlas, collocate=True)
    assert plain["bias"] == pytest.approx(2.3, abs=0.15)
    np.testing.assert_allclose(maps["difference"], 0.3, atol=0.07)
    assert paired["sampling_error"]["bias"] + paired["bias"] == pytest.approx(plain["bias"])
    assert paired["observations"] == plain["observations"]
    assert maps["lon"].values.tolist() == [179, 181]
    assert len(list(atlas.glob("comparisons/*"))) == 2


@pytest.mark.parametrize("collocate", [False, True])
def test_a_turned_wrf_grid_gives_the_planted_bias(compare, collocate):
    lat, lon = turned_grid(-40, -150, 40, 0.2, 30)
    land = np.hypot(lat + 41, lon + 151) < 0.4
    speed = np.where(land, 1, 8.0 + (lat >= -40) - 0.4)
    model = wrf(YEAR[:160], lat, lon, U10=0.6 * speed, V10=0.8 * speed, LANDMASK=land)
    result, maps = compare(model, collocate=collocate)
    np.testing.assert_allclose(maps["difference"], 0.4, atol=0.04)
    assert result["bias"] == pytest.approx(0.4, abs=0.01)


def test_monthly_mean_speeds_serve_but_monthly_components_do_not(compare):
    months = np.arange("2010", "2011", dtype="datetime64[M]").astype("datetime64[ns]")
    model = era5(lower(0.5), months, LAT, LON)
    with pytest.raises(OceanwindError, match=r"monthly means of the wind's components.*si10"):
        compare(model)
    speeds = model.rename(u10="si10").drop_vars("v10")
    result, _ = compare(speeds)
    assert result["bias"] == pytest.approx(0.5, abs=1e-3)
    assert result["end"] > "2010-12-25"
    with pytest.raises(OceanwindError, match="monthly means, which cannot be sampled"):
        compare(speeds, collocate=True)


def test_at_another_height_the_satellites_are_lifted_to_the_models_own_wind(compare):
    model = era5(steady(1), hours("2011-02", "2011-04"), LAT, LON, u100=14.0, v100=0.0)
    result, maps = compare(model, height=100)
    friction = brentq(lambda u: u / 0.4 * np.log(10 * 9.81 / (0.0144 * u**2)) - 12, 0.1, 1)
    lifted = 12 + friction / 0.4 * np.log(10)
    np.testing.assert_allclose(maps["difference"][0], lifted - 14, atol=1e-3)
    assert result["entry"].endswith("-100m") or "-100m-" in result["entry"]


def test_differences_that_follow_air_minus_sea_temperature_correlate_with_it(compare):
    def warmer(lat, lon, seconds):
        return (lat > -40) * 1.0 + (lon > 210) * 2.0 - 2

    model = era5(
        lower(lambda *at: -0.3 * warmer(*at)), YEAR[:200], LAT, LON,
        sst=285.0, t2m=lambda *at: 285 + warmer(*at),
    )  # fmt: skip
    result, maps = compare(model)
    np.testing.assert_allclose(
        maps["air_sea_temperature_difference"], [[-2, 0], [-1, 1]], atol=1e-4
    )
    assert result["temperature_correlation"] == pytest.approx(-1, abs=1e-4)
    at_100 = maps["stability_correction"].sel(height=100).values
    assert at_100[0, 0] < at_100[1, 0] < -0.1 < 0.1 < at_100[1, 1]
    assert abs(at_100[0, 1]) < 1e-6
    assert maps["stable_share"].values.tolist() == [[0, 0], [0, 1]]
    assert "less than a year" in " ".join(result["notices"])
    assert "temperature_correlation" not in compare(model, wind_only=True)[0]


@pytest.mark.parametrize(
    ("length", "psi_10", "psi_100"), [(400, -0.125, -1.25), (-100, 0.2836, 1.1162)]
)
def test_fluxes_of_a_known_obukhov_length_give_the_closed_form_profile(
    compare, out, length, psi_10, psi_100
):
    friction = 0.3
    speed = friction / 0.4 * (np.log(10 * 9.81 / (0.0144 * friction**2)) - psi_10)
    upward = -(friction**3) * 288 * 1.225 * 1005 / (0.4 * 9.81 * length)
    result, maps = compare(era5(steady(speed), YEAR[:100], LAT, LON, sshf=-3600 * upward))
    assert result["stability_from"] == "fluxes"
    np.testing.assert_allclose(maps["mean_psi"].sel(height=100), psi_100, rtol=3e-3)
    neutral = oceanwind.open_atlas(out)["mean_speed"]
    np.testing.assert_allclose(maps["mean_speed_neutral"], neutral, rtol=1e-5)
    # Neutral speeds differ by u*/0.4 ln 10 between 10 m and 100 m.
    scale = (neutral.sel(height=100) - neutral.sel(height=10)) / np.log(10)
    expected = neutral.sel(height=100) - scale * psi_100
    np.testing.assert_allclose(maps["mean_speed_corrected"].sel(height=100), expected, atol=5e-3)


def test_a_flux_against_the_temperatures_gives_no_correction(compare):
    model = era5(steady(8), YEAR[:100], LAT, LON, t2m=283.0, sst=286.0, sshf=3600 * 30.0)
    result, maps = compare(model)
    assert "stability_correction" not in maps
    assert "from cold to warm" in " ".join(result["notices"])


def test_a_new_reanalysis_is_one_entry_and_joins_the_earlier_comparisons(
    compare, out, s3, tmp_path, cluster, capsys
):
    first, _ = compare(era5(lower(0.1), YEAR[:200], LAT, LON))
    theirs = era5(lower(-0.4), YEAR[:200], LAT, LON).rename(u10="zonal", v10="meridional")
    bucket = s3.bucket(public=True)
    theirs.to_zarr(tmp_path / "era6.zarr", zarr_format=2)
    s3.upload(tmp_path / "era6.zarr", f"{bucket}/v1")
    args = {
        "urlpath": f"{bucket}/v1",
        "variables": {"eastward": "zonal", "northward": "meridional"},
    }
    entry = {
        "driver": "oceanwind_zarr",
        "args": args,
        "metadata": {"kind": "model", "credit": "Us"},
    }
    (tmp_path / "own.yaml").write_text(json.dumps({"sources": {"era6": entry}}))
    command = ["compare", str(out), "era6", f"--catalog={tmp_path}/own.yaml", "--cluster", cluster]
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--json"])
    assert json.loads(capsys.readouterr().out)["bias"] == pytest.approx(-0.4, abs=1e-3)

    catalog = intake.open_catalog(out / "catalog.yaml")
    assert catalog[first["entry"]].to_dask()["difference"].mean() == pytest.approx(0.1, abs=1e-3)
    assert "Us" in catalog["comparison-era6"].to_dask().attrs["acknowledgement"]
    assert (
        oceanwind.open_atlas(out / catalog["comparison-era6"].metadata["atlas"]).sizes["lat"] == 2
    )

    s3.requests.clear()
    with pytest.raises(SystemExit, match="0"):
        main(command)
    assert "bias -0.40" in capsys.readouterr().out
    assert not s3.downloads(bucket)


def test_models_of_one_name_stand_side_by_side_and_a_rewritten_one_is_read_again(compare, tmp_path):
    results = []
    for folder, bias in (("a", 0.1), ("b", 0.2), ("a", 0.3)):
        (tmp_path / folder).mkdir(exist_ok=True)
        era5(lower(bias), YEAR[:99], LAT, LON).to_zarr(
            tmp_path / folder / "twin.zarr", mode="w", zarr_format=2
        )
        results.append(compare(tmp_path / folder / "twin.zarr")[0])
    assert [each["entry"][11:] for each in results] == ["twin", "twin-2", "twin"]
    assert [each["bias"] for each in results] == pytest.approx([0.1, 0.2, 0.3], abs=1e-3)


@pytest.mark.parametrize(
    "module", ["comparison/comparing.py", "comparison/scores.py", "geometry/regridding.py"]
)
def test_a_comparison_is_made_again_after_an_edit_of_its_code(out, client, monkeypatch, module):
    def comparison():
        return oceanwind.compare(out, out, name="itself", cluster=client)["comparison"]

    first, read = comparison(), Path.read_bytes
    assert comparison() == first
    monkeypatch.setattr(
        Path, "read_bytes", lambda path: read(path) + (b"EDITED = 1" if path.match(module) else b"")
    )
    assert comparison() != first


def test_two_atlases_differ_by_what_was_planted_in_percentiles_and_extremes(client, tmp_path):
    random = np.random.default_rng(0)
    time = hours("2000", "2012", 12)
    speed = np.round(9 * random.weibull(2, (time.size, 1, 1)), 2)
    for name, more in (("one", 1.5), ("two", 0)):
        model = era5(steady(speed + more), time, np.array([-41.0, -39]), np.array([209.0]))
        model.to_netcdf(tmp_path / f"{name}.nc")
        oceanwind.run(
            tmp_path / f"{name}.nc", out=tmp_path / name, products="climatology,extremes",
            cluster=client,
        )  # fmt: skip
    result = oceanwind.compare(tmp_path / "one", tmp_path / "two", cluster=client)
    maps = xr.open_zarr(result["comparison"])
    assert (result["mode"], result["entry"]) == ("atlas", "comparison-two")
    assert result["bias"] == pytest.approx(1.5, abs=1e-4)
    np.testing.assert_allclose(maps["monthly_percentile_difference"], 1.5, atol=1e-4)
    np.testing.assert_allclose(maps["return_level_difference"], 1.5, atol=1e-3)
    levels = result["statistics"]["return_level"]
    assert [each["return_period"] for each in levels] == [50, 100]

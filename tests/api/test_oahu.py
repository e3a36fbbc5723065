"""Real altimeter tiles, from S3 to S3 through worker processes.

The expected values were computed independently with pandas and SciPy.
"""

import json
import subprocess
import sys

import fsspec
import numpy as np
import pytest
import xarray as xr

import oceanwind


@pytest.fixture(scope="module")
def atlas(oahu):
    return xr.open_zarr(oahu.summary["atlas"]).sel(lat=21)


def test_counts_are_exact_and_each_file_is_fetched_once(oahu, atlas):
    _, summary, downloads = oahu
    assert atlas["lon"].values.tolist() == [-159, -157]
    assert atlas["observation_count"].values.tolist() == [179_194, 124_471]
    assert atlas["peak_count"].values.tolist() == [790, 825]
    assert summary["observations"] + sum(summary["dropped"].values()) == 358_359
    assert len(summary["missions"]) == 14
    assert len(downloads) == 110


def test_the_stac_item_credits_the_producers_and_is_not_marked_synthetic(oahu):
    about = json.loads(fsspec.get_mapper(oahu.out)["stac.json"])["properties"]
    assert about["oceanwind:synthetic"] is False
    assert "Integrated Marine Observing System" in about["description"]


def test_climatology_is_within_a_millimetre_per_second(atlas):
    percentiles = [[3.10, 3.16], [8.29, 9.02], [10.50, 11.46], [13.451, 14.364]]
    np.testing.assert_allclose(atlas["mean_speed"].sel(height=10), [7.0965, 7.8361], atol=1e-3)
    np.testing.assert_allclose(atlas["monthly_mean"].sel(month=1), [6.7618, 7.3071], atol=1e-3)
    np.testing.assert_allclose(atlas["monthly_percentile"].sel(month=1), percentiles, atol=1e-3)


def test_extremes_match_scipy(atlas):
    for name, expected in {
        "gpd_threshold": [10.21, 11.03],
        "record_years": [36.233, 36.209],
        "gpd_shape": [0.0752, 0.0076],
        "gpd_scale": [1.5947, 1.8003],
    }.items():
        np.testing.assert_allclose(atlas[name], expected, atol=1e-3, err_msg=name)
    np.testing.assert_allclose(
        atlas["return_level"], [[24.886, 24.047], [26.806, 25.367]], atol=0.002
    )
    assert (atlas["return_level_lower"] < atlas["return_level"]).all()
    assert (atlas["return_level"] < atlas["return_level_upper"]).all()


def test_under_standard_the_envisat_spike_no_longer_drives_the_fit(oahu, cluster, tmp_path):
    out = oahu.copy_to(tmp_path)
    summary = oceanwind.atlas(out, min_coast_km=0, products="extremes", cluster=cluster)
    cell = xr.open_zarr(summary["atlas"]).sel(lat=21, lon=-159, return_period=100)
    # A rough median filter, applied independently, gives 19.7 in place of 26.8.
    assert float(cell["return_level"]) == pytest.approx(19.7, abs=1.5)
    assert 0 < summary["dropped"]["spike"] < 0.0005 * summary["observations"]


def test_the_atlas_describes_itself_to_plain_xarray(oahu, atlas):
    summary = oahu.summary
    script = (
        "import sys, xarray; sys.modules['oceanwind'] = None; "
        "print(int(xarray.open_zarr(sys.argv[1], consolidated=True).observation_count.sum()))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, summary["atlas"]]) == b"303665\n"
    assert atlas["lon_bounds"].values.tolist() == [[-160, -158], [-158, -156]]
    assert "IMOS" in atlas.attrs["acknowledgement"]
    assert atlas.attrs["oceanwind_version"] == oceanwind.__version__
    assert json.loads(atlas.attrs["settings"])["record_length"] == "span"
    assert list(json.loads(atlas.attrs["inputs"])["sources"].values()) == [110]
    for name, variable in atlas.drop_vars(["lat_bounds", "lon_bounds"]).items():
        assert {"units", "flag_meanings"} & set(variable.attrs), name
        assert variable.attrs["long_name"]

"""NetCDF is read back by xarray and the CF checker, and GeoTIFF by GDAL."""

import json

import fsspec
import numpy as np
import pytest
import rasterio
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from support.atlases import TURBINES, cf_complaints, open_file, publish_known_atlas


@pytest.fixture(scope="module")
def pacific(tmp_path_factory):
    """Several chunks and tiles in each direction, the last of them partly filled."""
    out = tmp_path_factory.mktemp("pacific")
    return out, publish_known_atlas(out, (-180, -70, -40, 70), 0.5)


def test_netcdf_of_every_product_passes_the_cf_checker(fiji, tmp_path):
    result = oceanwind.export(fiji, out=tmp_path / "atlas.nc")
    assert cf_complaints(result["file"]) == []
    atlas, file = oceanwind.open_atlas(fiji), open_file(result["file"])
    assert set(atlas.variables) - set(file.variables) == {
        "spatial_ref",
        *(dim for dim in atlas.indexes if atlas[dim].dtype.kind == "U"),
    }
    assert file["sample_flag"].attrs["grid_mapping"] == "crs"
    assert "nodata" not in file["sample_flag"].attrs
    assert list(file["mission_name"].values) == ["SIM-A/scatterometer"]
    assert "SYNTHETIC" in file.attrs["acknowledgement"]
    assert result["synthetic"]


def test_netcdf_holds_every_value_in_its_type(pacific, tmp_path):
    out, atlas = pacific
    oceanwind.export(out, out=tmp_path / "atlas.nc")
    file = open_file(tmp_path / "atlas.nc")
    for name, array in atlas.items():
        np.testing.assert_array_equal(file[name].values, array.values, strict=True)
    assert list(file["turbine_name"].values) == TURBINES


def test_geotiff_bands_are_named_and_north_up(pacific, tmp_path):
    out, atlas = pacific
    result = oceanwind.export(out, out=tmp_path / "atlas.tif")
    with rasterio.open(result["file"]) as file:
        assert (file.crs.to_epsg(), tuple(file.bounds)) == (4326, (-180, -70, -40, 70))
        assert file.count == result["layers"] == 20
        assert np.isnan(file.nodata)
        bands = dict(zip(file.descriptions, file.read(), strict=True))
        units = dict(zip(file.descriptions, file.units, strict=True))
    for name, expected in {
        "monthly_mean_month_7": atlas["monthly_mean"].sel(month=7),
        f"annual_energy_turbine_{TURBINES[1]}_height_10": atlas["annual_energy"][1, 0],
        "observation_count": atlas["observation_count"],
    }.items():
        np.testing.assert_array_equal(bands[name], expected.values[::-1])
    assert units["mean_speed_height_100"] == "m s-1"


def test_gdal_finds_a_place_across_the_antimeridian_in_both_formats(fiji, tmp_path):
    expected = oceanwind.open_atlas(fiji)["gpd_threshold"].sel(lat=-16.5, lon=181.5).values
    for name in ("one.tif", "one.nc"):
        oceanwind.export(fiji, out=tmp_path / name, variables="gpd_threshold")
        with rasterio.open(tmp_path / name) as file:
            assert list(next(file.sample([(181.9, -16.1)]))) == [expected]


def test_counts_beyond_single_precision_stay_exact(tmp_path):
    publish_known_atlas(tmp_path, (-40, 0, -30, 10), 10)
    large = xr.Dataset({"observation_count": (("lat", "lon"), np.full((1, 1), 2**24 + 1, "i4"))})
    large.to_zarr(tmp_path / "known.zarr", mode="r+")
    oceanwind.export(tmp_path, out=tmp_path / "a.tif", variables=["observation_count"])
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.read().item() == 2**24 + 1


def test_command_writes_chosen_variables_to_s3(pacific, s3, tmp_path, capsys):
    url = f"{s3.bucket()}/some.nc"
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "export",
                str(pacific[0]),
                "--out",
                url,
                "--variables",
                "fit_flag,mean_speed",
                "--json",
            ]
        )
    assert json.loads(capsys.readouterr().out)["variables"] == ["fit_flag", "mean_speed"]
    fsspec.filesystem("s3").get_file(url, str(tmp_path / "some.nc"))
    file = open_file(tmp_path / "some.nc")
    assert set(file) == {"crs", "fit_flag", "mean_speed", "lat_bounds", "lon_bounds"}


@pytest.mark.parametrize(
    ("name", "variables", "message"),
    [("a.png", None, r"\.nc, .*\.tif"), ("a.nc", "mean_sped", "Did you mean mean_speed")],
)
def test_bad_request_names_the_way_out(pacific, tmp_path, name, variables, message):
    with pytest.raises(OceanwindError, match=message):
        oceanwind.export(pacific[0], out=tmp_path / name, variables=variables)


def test_damaged_atlas_leaves_the_earlier_file(tmp_path):
    publish_known_atlas(tmp_path, (-40, 0, -30, 10), 2)
    (tmp_path / "known.zarr/monthly_mean/0.0.0").write_bytes(b"junk")
    target = tmp_path / "files/atlas.nc"
    target.parent.mkdir()
    target.write_bytes(b"earlier")
    with pytest.raises(OceanwindError, match="Cannot read part of the atlas"):
        oceanwind.export(tmp_path, out=target)
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"earlier"]

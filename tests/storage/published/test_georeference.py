"""GDAL and rioxarray find each value where it belongs, with no help from oceanwind."""

import json
import shutil

import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import shapely
import xarray as xr
from rasterio.vrt import WarpedVRT

import oceanwind
from oceanwind.science.geometry.grid import Grid
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.zarr_maps import (
    as_stored,
    chunk_blocks,
    write_chunks,
    write_metadata,
)

pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul")


def planted(lon, lat):
    """A value that tells the place."""
    return 1000 * lat + lon


def write(folder, box, resolution):
    """Store maps of none, one and two other dimensions. The south-west cell has no speed."""
    grid = Grid.covering(*box, resolution)
    place = planted(*np.meshgrid(grid.lon, grid.lat))
    speed = np.stack([place, -place])
    speed[:, 0, 0] = np.nan
    maps = xr.Dataset(
        {
            "place": (("lat", "lon"), place),
            "flag": (("lat", "lon"), np.zeros(grid.shape, np.int8)),
            "speed": (("height", "lat", "lon"), speed),
            "level": (("period", "height", "lat", "lon"), np.stack([speed, 2 * speed])),
        },
        {"height": [10.0, 100.0], "period": [50.0, 100.0], "lat": grid.lat, "lon": grid.lon},
    )
    maps, store = as_stored(maps), Location.at(folder / "maps.zarr")
    for block in chunk_blocks(grid):
        rows, columns = grid.slices(block)
        write_chunks(store, grid, block, maps.isel(lat=rows, lon=columns))
    write_metadata(store, grid, maps)
    return folder / "maps.zarr"


def by_gdal(store, array, lon, lat):
    with rasterio.open(f'ZARR:"{store}":/{array}') as raster:
        assert raster.crs.to_epsg() == 4326
        return next(raster.sample([(lon, lat)])).tolist()


@pytest.mark.parametrize(
    ("box", "resolution", "asked", "centre"),
    [
        ((-160, 20, -156, 22), 0.25, (-157.4, 21.1), (-157.375, 21.125)),
        ((178, -18, 182, -16), 1, (181.2, -16.9), (181.5, -16.5)),
        ((-180, -90, 180, 90), 1, (179.9, 89.9), (179.5, 89.5)),
        ((3, 54, 4, 55), 0.1, (3.71, 54.39), (3.75, 54.35)),
    ],
)
def test_gdal_gives_the_value_at_a_place(tmp_path, box, resolution, asked, centre):
    store, value = write(tmp_path, box, resolution), planted(*centre)
    assert by_gdal(store, "place", *asked) == [value]
    assert by_gdal(store, "speed", *asked) == [value, -value]
    assert by_gdal(store, "level:1:1", *asked) == [-2 * value]
    assert np.isnan(by_gdal(store, "speed:0", box[0] + 0.01, box[1] + 0.01)).all()


@pytest.mark.parametrize("kept", ["grid mapping", "side file"])
def test_either_record_of_the_crs_lets_gdal_reproject(tmp_path, kept):
    """Older GDAL reads only the side file, which a copy made by xarray lacks."""
    store = write(tmp_path, (3, 54, 7, 56), 1)
    if kept == "grid mapping":
        (store / "pam.aux.xml").unlink()
    else:
        for path in store.rglob(".z*"):
            path.write_text(path.read_text().replace('"grid_mapping"', '"unknown"'))
    point = rasterio.Affine(1, 0, 657_909, 0, -1, 6_153_273)  # 5.5 E, 55.5 N in UTM zone 31.
    for array in ("place", "level:0:0"):
        with (
            rasterio.open(f'ZARR:"{store}":/{array}') as raster,
            WarpedVRT(raster, crs="EPSG:32631", transform=point, width=1, height=1) as utm,
        ):
            assert utm.read().item() == planted(5.5, 55.5)


@pytest.mark.parametrize("box", [(3, 54, 7, 56), (3, 55, 7, 56), (5, 54, 6, 56), (5, 55, 6, 56)])
def test_rioxarray_clips_even_one_row_or_cell(tmp_path, box):
    maps = xr.open_zarr(write(tmp_path, box, 1))
    assert maps.rio.bounds() == box
    clipped = maps.rio.clip([shapely.box(5.1, 55.1, 5.9, 55.9)])
    assert clipped["place"].values.tolist() == [[planted(5.5, 55.5)]]


def test_a_flag_outside_the_shape_does_not_read_as_no_doubt(tmp_path):
    maps = xr.open_zarr(write(tmp_path, (3, 54, 5, 56), 1))
    flag = maps["flag"].rio.clip([shapely.Polygon([(3, 54), (5.2, 54), (3, 56.2)])])
    assert flag.values.tolist() == [[0, 0], [0, flag.rio.nodata]]
    assert flag.rio.nodata < 0


def test_a_flipped_and_thinned_map_keeps_its_place(tmp_path):
    place = xr.open_zarr(write(tmp_path, (0, 50, 4, 54), 1))["place"]
    assert place[::-2, ::2].rio.bounds() == (-0.5, 50.5, 3.5, 54.5)


def test_an_atlas_clips_across_the_antimeridian_and_holds_only_maps(fiji):
    store = fiji / (fiji / "latest.txt").read_text()
    atlas = xr.open_zarr(store, chunks=None)
    assert {array.dims[-2:] for array in atlas.data_vars.values()} == {("lat", "lon")}
    assert atlas.rio.crs == oceanwind.open_atlas(fiji)["mean_speed"].rio.crs == "EPSG:4326"
    names = ["sample_flag", "mission_count", "design_wind"]
    clipped = atlas.drop_vars(set(atlas) - set(names)).rio.clip([shapely.box(179, -17, 181, -16)])
    assert set(clipped) == set(names)
    for name, array in clipped.items():
        np.testing.assert_array_equal(array, atlas[name].sel(lat=[-16.5], lon=[179.5, 180.5]))
    speeds = atlas["mean_speed"].sel(lat=-17.5, lon=181.5).values.tolist()
    assert by_gdal(store, "mean_speed", 181.4, -17.6) == speeds


def test_xarray_can_still_save_the_maps_as_netcdf(tmp_path):
    xr.open_zarr(write(tmp_path, (3, 54, 7, 56), 1)).to_netcdf(tmp_path / "copy.nc")
    assert xr.load_dataset(tmp_path / "copy.nc").rio.crs == "EPSG:4326"


def test_a_comparison_has_the_crs_too(fiji, tmp_path, cluster):
    out = shutil.copytree(fiji, tmp_path / "out")
    store = oceanwind.compare(out, fiji, cluster=cluster)["comparison"]
    assert xr.open_zarr(store).rio.crs == "EPSG:4326"
    assert by_gdal(store, "difference", 181.4, -17.6) == [0]


def test_points_name_no_grid_mapping_that_they_lack(fiji, tmp_path):
    oceanwind.coast(fiji, out=tmp_path / "points.zarr", variables="sample_flag")
    attrs = json.loads((tmp_path / "points.zarr/sample_flag/.zattrs").read_text())
    assert "flag_meanings" in attrs
    assert not {"grid_mapping", "nodata"} & set(attrs)

import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.formats import read_file
from oceanwind.readers.satellites.imos import folder_of, tiles_in_folder
from oceanwind.science.observations.tiles import tile_at, unpack_position
from oceanwind.simulate.imos import write_tile
from support.tiles import random_tile


def read(path, **rules):
    return read_file(InputFile(path.name, path.read_bytes()), {"imos-scatterometer": rules})[1]


def test_southern_altimeter_tiles_match_xarray(data):
    paths = sorted((data / "imos/nsw").glob("*.nc"))
    assert len(paths) == 9
    for path in paths:
        with xr.open_dataset(path, decode_timedelta=False) as tile:
            flags = (tile.SWH_KU_quality_control == 1) & (tile.SIG0_KU_quality_control == 1)
            good = tile.isel(TIME=(flags & (tile.WSPD_CAL >= 0) & (tile.WSPD_CAL <= 60)).values)
            found = read(path).observations
            lat, lon = unpack_position(found.tile, found.north, found.east)
            seconds = (good.TIME - np.datetime64("2000")) / np.timedelta64(1, "s")
            np.testing.assert_allclose(found.speed / 100, good.WSPD_CAL, atol=1e-4)
            np.testing.assert_allclose(found.time, seconds, atol=0.51)
            np.testing.assert_allclose([lat, lon], [good.LATITUDE, good.LONGITUDE], atol=2e-5)


def test_a_renamed_tile_gets_its_mission_from_its_title(data, tmp_path):
    original = next((data / "imos/oahu").rglob("*ENVISAT*.nc"))
    described = oceanwind.inspect(shutil.copy(original, tmp_path / "tile.nc"))
    assert (described["format"], described["mission"]) == ("imos-altimeter", "ENVISAT")


def test_inspect_counts_the_good_and_the_flagged(tmp_path):
    tile = random_tile(-36, 151)
    described = oceanwind.inspect(write_tile(tmp_path, tile))
    good = tile.flag == 1
    assert described["count"] == good.sum()
    assert described["mean_speed"] == pytest.approx(tile.speed[good].mean())
    assert described["dropped"] == {"quality flag": (~good).sum()}
    assert described["synthetic"]


@pytest.mark.parametrize("layout", ["transposed", "netcdf3", "unpacked"])
@pytest.mark.parametrize("passes", [3, 50])
def test_a_tile_saved_another_way_gives_the_same_observations(tmp_path, layout, passes):
    path = write_tile(tmp_path, random_tile(10, 200, passes=passes))
    other = tmp_path / path.name
    with xr.open_dataset(path, decode_times=False) as tile:
        tile = tile.transpose("SLOT", "TIME") if layout == "transposed" else tile
        if layout != "netcdf3":
            tile = tile.drop_encoding()
        tile.to_netcdf(other, format="NETCDF3_CLASSIC" if layout == "netcdf3" else "NETCDF4")

    def rows(found):
        return sorted(
            zip(found.time, found.north, found.east, found.speed, found.direction, strict=True)
        )

    assert rows(read(other).observations) == rows(read(path).observations)


def test_direction_is_turned_round_or_left_out_as_the_file_says(tmp_path):
    tile = random_tile(10, 200)
    path = write_tile(tmp_path, tile)
    truth = 10 * tile.direction[tile.flag == 1]
    np.testing.assert_array_equal(read(path).observations.direction, truth)
    with netCDF4.Dataset(path, "a") as file:
        file["WND_DIR"].delncattr("standard_name")
    unlabelled = read(path)
    assert (unlabelled.observations.direction == 65535).all()
    assert "direction" in unlabelled.notices[0]
    np.testing.assert_array_equal(read(path, direction="to").observations.direction, truth)


@pytest.mark.parametrize(
    ("south", "folder"),
    [(-1, "020S"), (-19, "020S"), (-20, "040S"), (-39, "040S"), (-40, "060S"), (0, "000N")],
)
def test_folder_rows(south, folder):
    assert folder_of(south, 151) == f"{folder}_140E"
    assert tile_at(south, 151) in tiles_in_folder(f"{folder}_140E")

import gzip

import numpy as np
import pytest

from oceanwind.errors import UnreadableError
from oceanwind.readers.satellites.contract import NotObservationsError
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import NO_DIRECTION, to_text
from oceanwind.simulate import rss
from support.readings import assert_holds_known_wind, known_wind, read, resaved, same_observations

QUIKSCAT, SSMI, WINDSAT = "qscat_20060919v4", "f13_20060919v7", "wsat_20060919v7.0.1"


def cells(*rows):
    """Return a bytemap whose first cells hold these bytes, one row of variables for each cell."""
    maps = np.full((2, len(rows[0]), 720 * 1440), 254, np.uint8)
    maps[0, :, : len(rows)] = np.transpose(rows)
    return maps.tobytes()


def speeds(reading):
    return (reading.observations.speed / 100).tolist()


@pytest.mark.parametrize("mission", ["QUIKSCAT", "METOP-A", "METOP-C", "WINDSAT", "F08"])
def test_simulated_day_returns_the_true_wind_without_the_rainy_cells(mission):
    reading = read(*rss.bytemap(mission, "1999-12-31", known_wind, rain=0.1))
    assert_holds_known_wind(reading, 0.2, None if mission == "F08" else 1.5)
    count = len(reading.observations)
    assert 400_000 < count < 900_000
    assert reading.dropped["rain"] / (count + reading.dropped["rain"]) == pytest.approx(0.1, 0.02)
    assert (reading.sensor.mission, reading.synthetic) == (mission, True)


@pytest.fixture(scope="module")
def edition():
    return rss.netcdf_edition("F17", "2020-02-29", known_wind, rain=0.1)


def test_both_editions_of_a_day_are_one_product_with_the_same_observations(edition):
    bytemap, netcdf = read(*rss.bytemap("F17", "2020-02-29", known_wind, rain=0.1)), read(*edition)
    assert (netcdf.sensor, netcdf.synthetic) == (bytemap.sensor, True)
    assert same_observations(netcdf, bytemap)


def test_netcdf_subset_without_rain_rates_says_so(edition):
    subset = resaved(edition.content, lambda d: d.drop_vars("rainfall_rate").isel(latitude=[300]))
    reading = read(edition.name, subset)
    assert "rainfall_rate is missing" in reading.notices[0]
    assert len(reading.observations) > 0
    assert "rain" not in reading.dropped


def test_netcdf_average_is_told_by_name_or_title(edition):
    with pytest.raises(NotObservationsError, match="weekly"):
        read("f17_ssmis_20200229v7_wk.nc", edition.content)
    titled = resaved(edition.content, lambda d: d.isel(latitude=[0]).assign_attrs(title="3-Day"))
    with pytest.raises(NotObservationsError, match="3-Day"):
        read("download.nc", titled)


def test_first_cell_calm_and_last_time_byte_are_real_values():
    found = read(QUIKSCAT, cells((240, 0, 60, 0), (0, 250, 240, 0))).observations
    lat, lon = unpack_position(found.tile, found.north, found.east)
    assert (lat.tolist(), lon.tolist()) == ([-89.875, -89.875], [0.125, 0.375])
    assert [to_text(time) for time in found.time] == [
        "2006-09-20T00:00:00Z",
        "2006-09-19T00:00:00Z",
    ]
    assert (found.speed.tolist(), found.direction.tolist()) == ([0, 5000], [2700, 1800])


def test_codes_are_counted_by_reason_and_land_is_not_a_record():
    reading = read(
        SSMI, cells(*[(10, code, 0, 0, 0) for code in range(250, 256)], (253, 9, 0, 0, 0))
    )
    assert speeds(reading) == [50]
    assert reading.dropped == {"no retrieval": 1, "sea ice": 1, "bad data": 1, "invalid time": 1}


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({}, [1, 3, 5]),
        ({"rain_flags": ["scatterometer"]}, [1, 3, 4, 5]),
        ({"rain_flags": []}, [1, 2, 3, 4, 5]),
    ],
)
def test_scatterometer_rain_needs_its_own_flag_or_a_radiometer_that_saw_rain(settings, kept):
    rain_bytes = [0b000, 0b001, 0b010, 0b110, 0b100]
    content = cells(*[(1, 5 * (n + 1), 0, rain) for n, rain in enumerate(rain_bytes)])
    assert speeds(read(QUIKSCAT, content, **settings)) == kept


@pytest.mark.parametrize(
    ("limit", "kept"), [(0, [1]), (0.3, [1, 2]), (1e9, [1, 2, 3]), (None, [1, 2, 3, 4])]
)
def test_radiometer_rain_limit_can_be_relaxed(limit, kept):
    content = cells(*[(1, 5 * (n + 1), 0, 0, rain) for n, rain in enumerate([0, 3, 4, 251])])
    assert speeds(read(SSMI, content, max_rain_rate=limit)) == kept


def test_f15_after_its_beacon_carries_the_producers_warning():
    content = cells((1, 5, 0, 0, 0))
    assert read("f15_20060813v7", content).notices == read("f13_20060814v7", content).notices == ()
    assert "beacon" in read("f15_20060814v7", content).notices[0]


def test_windsat_bands_are_separate_products_and_need_no_direction():
    content = cells((1, 99, 5, 10, 99, 99, 0, 15, 253))
    bands = ["low-frequency", "medium-frequency", "all-weather"]
    readings = [read(WINDSAT, content, windsat_speed=band) for band in bands]
    assert [speeds(reading) for reading in readings] == [[1], [2], [3]]
    assert len({reading.sensor for reading in readings}) == 3
    assert read(WINDSAT, content).sensor == readings[0].sensor
    assert readings[0].observations.direction.tolist() == [NO_DIRECTION]


@pytest.mark.parametrize(
    "name",
    ["copy of qscat_20060919v4.gz", "qscat_20060919v4 (1).gz", "QSCAT_20060919V4.GZ",
     "backup_qscat_20060919v4_old.gz", "qscat_20060919v4.gz.1"],
)  # fmt: skip
def test_renamed_copy_reads_the_same(name):
    content = cells((7, 40, 10, 0))
    original, copy = read(QUIKSCAT, content), read(name, gzip.compress(content, 1))
    assert copy.sensor == original.sensor
    assert same_observations(copy, original)


@pytest.mark.parametrize(
    ("name", "maps", "kind"),
    [
        (QUIKSCAT, 3, "weekly"),
        ("ascatb_20200104_v02.1", 4, "weekly"),
        (SSMI, 4, "weekly"),
        # This is exactly the size of a daily QuikSCAT file.
        (WINDSAT, 8, "weekly"),
        ("qscat_20060919v4_3day", 3, "3-day"),
        ("f13_20060919v7_d3d", 4, "3-day"),
        ("f13_200609v7", 4, "monthly"),
    ],
)
def test_averages_are_not_observations(name, maps, kind):
    with pytest.raises(NotObservationsError, match=f"{kind} average"):
        read(f"{name}.gz", gzip.compress(bytes(maps * 720 * 1440), 1))


@pytest.mark.parametrize(
    ("name", "size", "cause"),
    [
        (QUIKSCAT, 5_000_000, "5,000,000 bytes.*8,294,400.*truncated"),
        ("qscat_20060231v4", 8_294_400, "20060231, is not a day"),
        ("wind.bin", 8_294_400, "bytemap, restore its name"),
    ],
)
def test_wrong_size_or_name_is_explained(name, size, cause):
    with pytest.raises(UnreadableError, match=cause):
        read(name, bytes(size))

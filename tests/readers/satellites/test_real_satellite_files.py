"""The producers' own files. The counts and means were computed apart from this package."""

import gzip

import numpy as np
import pytest
import xarray as xr

from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.contract import NotObservationsError
from oceanwind.readers.satellites.formats import clues_from, read_file
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import NO_DIRECTION
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.kerchunk_json import scan
from oceanwind.storage.references.ranges import ReferencedNetcdf
from support.readings import read, resaved, same_observations

QUIKSCAT, EDITION = "rss/qscat_20060919v4.gz", "rss/f16_ssmis_20200102v7.nc"
ORBIT = "knmi/ascat_20150702_084200_*"


@pytest.fixture
def real(data):
    def load(pattern):
        (path,) = data.glob(pattern)
        return path.name, path.read_bytes()

    return load


@pytest.mark.parametrize(
    ("pattern", "format", "mission", "product", "count", "mean"),
    [
        (QUIKSCAT, "rss-bytemap", "QUIKSCAT", "rss-v4", 767_225, 8.0509),
        ("rss/wsat_*", "rss-bytemap", "WINDSAT", "rss-v7-low-frequency", 520_061, 8.2533),
        ("rss/f10_*", "rss-bytemap", "F10", "rss-v7", 590_688, 8.4794),
        (EDITION, "rss-netcdf", "F16", "rss-v7", 736_331, 7.3956),
        (ORBIT, "osisaf-l2", "METOP-A", "osisaf-25km", 38_478, 7.5408),
        ("knmi/*_102400_*", "osisaf-l2", "METOP-A", "osisaf-25km", 41_554, 8.1324),
        ("knmi/*_coa_*", "osisaf-l2", "METOP-A", "osisaf-coastal", 124_570, 8.3042),
        ("copernicus/*-asc-*", "copernicus-l3", "METOP-A", "copernicus-0.125deg", 29_255, 6.1956),
    ],
)
def test_file_gives_its_known_count_and_mean(real, pattern, format, mission, product, count, mean):
    name, content = real(pattern)
    detected, reading = read_file(InputFile(name, content), {})
    found = reading.observations
    assert (detected, reading.sensor.mission, reading.sensor.product) == (format, mission, product)
    assert len(found) == count
    # Speeds made from components are rounded to the store's 0.01 m/s.
    tolerance = 2e-4 if format == "copernicus-l3" else 5e-5
    assert found.speed.mean() / 100 == pytest.approx(mean, abs=tolerance)
    assert not reading.synthetic
    clues = clues_from(name)
    assert clues.mission == mission
    assert clues.period[0] <= found.time.min() <= found.time.max() < clues.period[1]


@pytest.mark.parametrize("pattern", [QUIKSCAT, EDITION, ORBIT, "knmi/*_coa_*", "copernicus/*"])
def test_file_that_lost_its_name_reads_the_same(real, pattern):
    original, renamed = read(*real(pattern)), read("download", real(pattern)[1])
    assert renamed.sensor == original.sensor
    assert same_observations(renamed, original)


def test_weekly_file_is_refused_as_an_average(real):
    with pytest.raises(NotObservationsError, match=r"weekly average \(4 maps; a daily file has 10"):
        read(*real("rss/weeks/f10_19950121v7.gz"))


def test_empty_subset_is_not_an_error(real):
    reading = read(*real("knmi/ascat_20211220_*"))
    assert (len(reading.observations), reading.dropped, reading.notices) == (0, {}, ())
    assert reading.sensor.mission == "METOP-B"


def mean_direction(reading, south, north, west, east):
    found = reading.observations
    lat, lon = unpack_position(found.tile, found.north, found.east)
    inside = (south < lat) & (lat < north) & (west < lon) & (lon < east)
    degrees = found.direction[inside & (found.direction != NO_DIRECTION)] / 10
    assert degrees.size > 200
    return np.degrees(np.angle(np.exp(1j * np.radians(degrees)).mean())) % 360


def test_pacific_trade_winds_come_from_the_east_north_east(real):
    assert mean_direction(read(*real(QUIKSCAT)), 12, 18, -170, -150) == pytest.approx(65, abs=11)


@pytest.mark.parametrize("pattern", ["rss/wsat_*", ORBIT, "knmi/*_102400_*"])
def test_other_products_have_easterly_trades_and_westerly_forties(real, pattern):
    reading = read(*real(pattern))
    assert 30 < mean_direction(reading, 10, 25, -180, 180) < 150
    assert 200 < mean_direction(reading, -60, -40, -180, 180) < 340


def test_copernicus_directions_oppose_the_mean_components(real, data):
    with xr.open_dataset(next(data.glob("copernicus/*"))) as dataset:
        unit = dataset.northward_wind.values + 1j * dataset.eastward_wind.values
    unit = unit[np.isfinite(unit) & (unit != 0)]
    expected = np.degrees(np.angle(-(unit / np.abs(unit)).mean())) % 360
    found = mean_direction(read(*real("copernicus/*")), -90, 90, -180, 180)
    assert found == pytest.approx(expected, abs=0.1)


def test_netcdf_edition_equals_the_bytemap_of_its_bytes(real, data):
    with xr.open_dataset(data / EDITION, decode_cf=False) as dataset:
        names = ["sst_dtime", "wind_speed", "wind_speed", "wind_speed", "rainfall_rate"]
        maps = np.stack([dataset[name].values for name in names], axis=1).astype(np.uint8)
    edition, bytemap = read(*real(EDITION)), read("f16_20200102v7", maps.tobytes())
    assert (edition.sensor, edition.dropped) == (bytemap.sensor, bytemap.dropped)
    assert same_observations(edition, bytemap)


def test_zeros_in_a_file_without_fill_values_survive_references(real, data):
    location = Location.at(data / EDITION)
    referenced = ReferencedNetcdf(scan(FileVersion.of(location, location.info())), location)
    assert same_observations(read(location.name, referenced), read(*real(EDITION)))


def test_netcdf_edition_saved_unpacked_does_not_turn_codes_into_gales(real):
    name, content = real(EDITION)

    def band(dataset):
        return dataset.isel(latitude=slice(80, 200))

    unpacked = resaved(content, lambda whole: band(whole).drop_encoding(), decode_times=False)
    assert same_observations(read(name, unpacked), read(name, resaved(content, band)))


def test_orbit_unpacked_or_gzipped_reads_the_same(real):
    name, content = real(ORBIT)
    unpacked = resaved(content, lambda dataset: dataset.drop_encoding(), decode_times=False)
    original = read(name, content)
    for copy in (unpacked, gzip.compress(content, 1)):
        assert same_observations(read(name, copy), original, ("time", "speed", "direction", "tile"))


def test_orbit_without_flags_keeps_all_winds_and_says_so(real):
    name, content = real(ORBIT)
    flagged = read(name, content)
    reading = read(name, resaved(content, lambda dataset: dataset.drop_vars("wvc_quality_flag")))
    assert len(reading.observations) == 38_478 + sum(flagged.dropped.values()) > 38_478
    assert "wvc_quality_flag is missing" in reading.notices[0]
    assert flagged.notices == ()


def test_dropping_the_light_wind_bit_raises_the_mean(real):
    strict = read(*real(ORBIT), drop_bits=[11, 14, 16, 17, 18])
    assert strict.observations.speed.min() >= 300
    assert 0.3 < strict.observations.speed.mean() / 100 - 7.5408 < 0.7

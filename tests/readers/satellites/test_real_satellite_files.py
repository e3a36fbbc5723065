"""The producers' own files. The counts and means were computed apart from this package."""

import bz2
import gzip

import numpy as np
import pytest
import xarray as xr

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.contract import NotObservationsError
from oceanwind.readers.satellites.formats import clues_from, read_file
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import NO_DIRECTION, to_text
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
        ("more/rss/f35_*", "rss-bytemap", "GMI", "rss-v8.2", 475_989, 7.9717),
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


@pytest.mark.parametrize(
    ("pattern", "format", "mission", "count", "mean"),
    [
        ("copernicus/*hy2d*", "copernicus-l3", "HY-2D", 25_775, 6.6439),
        ("copernicus/*metopb*", "copernicus-l3", "METOP-B", 15_024, 6.5935),
        ("altimeters/*s3a*", "copernicus-altimeter", "SENTINEL-3A", 5_039, 7.5051),
        ("altimeters/*s3b*", "copernicus-altimeter", "SENTINEL-3B", 5_407, 9.3056),
        ("altimeters/S6A*", "sentinel6-l2", "SENTINEL-6A", 4_605, 7.5727),
        ("knmi/oscat*", "osisaf-l2", "OCEANSAT-3", 43_694, 7.9726),
        ("ghrsst/*", "ghrsst-l2p", "AMSR2", 32_623, 7.156),
        ("sar/*", "imos-sar", "SENTINEL-1B", 6_643, 7.6434),
    ],
)
def test_file_is_known_by_its_content_alone(real, pattern, format, mission, count, mean):
    name, content = real(f"more/{pattern}")
    detected, reading = read_file(InputFile("download", content), {})
    found = reading.observations
    assert (detected, reading.sensor.mission, len(found)) == (format, mission, count)
    # A tenth of the speeds given to 0.001 m/s lie halfway between two of the store's steps.
    assert found.speed.mean() / 100 == pytest.approx(mean, abs=5e-4)
    first, after = clues_from(name).period or (-np.inf, np.inf)
    assert first <= found.time.min() <= found.time.max() < after


@pytest.mark.parametrize(
    ("pattern", "first", "last"),
    [("more/copernicus/*hy2d*", "08:15", "13:45"), ("more/ghrsst/*", "17:54", "18:08")],
)
def test_each_cell_has_its_own_time(real, pattern, first, last):
    time = read(*real(pattern)).observations.time
    assert (to_text(time.min())[11:16], to_text(time.max())[11:16]) == (first, last)


def test_radar_scene_has_winds_from_the_south(real):
    found = mean_direction(read(*real("more/sar/*")), -90, 90, -180, 180)
    assert found == pytest.approx(182, abs=1)


def test_ghrsst_read_as_a_generic_grid_has_the_same_times(real):
    name, content = real("more/ghrsst/*")
    rules = {"mission": "AMSR2", "instrument": "radiometer", "flag": "quality_level"}
    quality = {"cf-grid": rules | {"keep_flags": [3, 4, 5]}}
    _, generic = read_file(InputFile(name, content), quality, "cf-grid")
    assert same_observations(generic, read(name, content))


def test_ghrsst_says_that_it_lacks_storms_and_refuses_a_models_winds(real):
    name, content = real("more/ghrsst/*")
    assert "reject winds above 20 m/s" in read(name, content).notices[0]
    infrared = resaved(content, lambda dataset: dataset.assign_attrs(sensor="VIIRS"))
    with pytest.raises(UnreadableError, match="a model's, not one that VIIRS measured"):
        read(name, infrared)


def test_packed_calms_are_kept(real):
    name, content = real("synthetic/calm_packed.nc")
    for copy in (content, resaved(content, lambda d: d.drop_encoding(), decode_times=False)):
        assert sorted(read(name, copy).observations.speed) == [0, 0, 1000, 1000]


def test_a_mission_setting_cannot_relabel_another_satellite(real):
    name, content = real("synthetic/calm_packed.nc")
    with pytest.raises(UnreadableError, match=r"from WINDSAT, but .* says MetOp-A"):
        read(name, content, mission="MetOp-A")
    own = read(name, content, mission="WindSat-mine", instrument="radiometer")
    assert own.sensor.mission == "WINDSAT-MINE"


def test_joined_tiles_of_several_missions_are_refused(real):
    name, content = real("more/imos/three_missions.nc")
    with pytest.raises(UnreadableError, match="both the Ku and the Ka band, so it joins"):
        read(name, content)
    one_band = resaved(content, lambda d: d.drop_vars([each for each in d if "_KA" in each]))
    with pytest.raises(UnreadableError, match="years in which JASON-2 did not fly, so it joins"):
        read(name, one_band)


def test_every_renamed_tile_lies_within_its_missions_years(data):
    paths = sorted(data.glob("imos/*/**/IMOS*MW_*.nc"))
    assert len(paths) > 100
    for path in paths:
        assert read("tile.nc", path.read_bytes()).sensor.mission in path.name


def test_orbit_reads_the_same_as_bzip2_and_with_prefixed_attributes(real, tmp_path):
    def prefixed(dataset):
        dataset.attrs = {f"NC_GLOBAL.{key}": value for key, value in dataset.attrs.items()}
        return dataset

    name, content = real("more/knmi/oscat*")
    original, served = read(name, content), resaved(content, prefixed)
    (tmp_path / "subset.nc").write_bytes(served)
    location = Location.at(tmp_path / "subset.nc")
    referenced = ReferencedNetcdf(scan(FileVersion.of(location, location.info())), location)
    for copy in (bz2.compress(content, 1), served, referenced):
        found = read("subset", copy)
        assert found.sensor == original.sensor
        assert same_observations(found, original)


def test_bzip2_that_is_cut_short_or_too_large_is_refused():
    packed = bz2.compress(bytes(20_000_000))
    with pytest.raises(UnreadableError, match="unpacks to more than 8,294,400 bytes"):
        read("qscat_20060919v4.bz2", packed)
    with pytest.raises(UnreadableError, match="bzip2 file is truncated"):
        read("qscat_20060919v4.bz2", packed[:20])

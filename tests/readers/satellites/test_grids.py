from itertools import permutations

import numpy as np
import pytest
from pydantic import ValidationError

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.cf_grid import GridRules
from oceanwind.readers.satellites.contract import NotObservationsError
from oceanwind.readers.satellites.formats import read_file
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import NO_DIRECTION
from oceanwind.simulate.grids import cf_grid, copernicus_grid
from support.readings import assert_holds_known_wind, known_wind, read, resaved, same_observations

LAT, LON = np.arange(30.125, 20, -2), np.arange(170.125, 200, 3)
DAYS = ["2016-01-01", "2016-01-02", "2016-01-03"]
GRID = cf_grid("Oceansat-3", np.arange(4) * 40_000.0, LAT, LON, known_wind)
CELLS = 4 * LAT.size * LON.size


def read_changed(change, **settings):
    return read("winds.nc", resaved(GRID.content, change), **settings)


def describe(variable, **attrs):
    return lambda dataset: dataset.assign({variable: dataset[variable].assign_attrs(attrs)})


def test_copernicus_passes_are_one_product_with_the_true_wind_at_the_true_time():
    up, down = (
        read(*copernicus_grid("METOP-B", DAYS, LAT, LON, known_wind, ascending=ascending))
        for ascending in (True, False)
    )
    assert_holds_known_wind(up)
    assert_holds_known_wind(down)
    assert up.sensor == down.sensor == Sensor("METOP-B", "scatterometer", "copernicus-0.25deg")
    assert (up.notices, up.synthetic) == ((), True)


def test_copernicus_components_give_speed_direction_and_stamps_that_keep_the_passes_apart():
    def from_south_west(lat, lon, seconds):
        return 5.0, np.degrees(np.arctan2(-3, -4)) % 360

    for ascending, second in ((True, 0), (False, 1)):
        options = {"ascending": ascending, "components_only": True}
        reading = read(*copernicus_grid("METOP-A", DAYS, LAT, LON, from_south_west, **options))
        found = reading.observations
        assert (set(found.speed), set(found.direction)) == ({500}, {2169})
        assert set(found.time % 86400) == {second}
        assert "measurement_time is missing" in reading.notices[1]


def test_copernicus_flags_are_applied_and_one_component_is_not_enough():
    name, content = copernicus_grid("METOP-A", DAYS, LAT, LON, known_wind)
    iced = resaved(content, lambda d: d.assign(wvc_quality_flag=d.wvc_quality_flag | 1 << 14))
    assert read(name, iced).dropped == {"sea ice": len(read(name, content).observations)}
    with pytest.raises(UnreadableError, match="neither wind_speed nor both"):
        read(name, resaved(content, lambda d: d.drop_vars(["wind_speed", "northward_wind"])))
    with pytest.raises(UnreadableError, match="no variable lon"):
        read(name, resaved(content, lambda dataset: dataset.drop_vars("lon")))


def test_cf_grid_is_detected_by_its_standard_names():
    reading = read(*GRID)
    assert_holds_known_wind(reading)
    assert reading.sensor == Sensor("OCEANSAT-3", "scatterometer", "cf-grid")
    assert (len(reading.observations), reading.synthetic) == (CELLS, True)
    assert "No quality flag" in reading.notices[0]


@pytest.mark.parametrize("order", list(permutations(["time", "lat", "lon"])))
def test_each_variable_may_have_its_own_order_of_dimensions(order):
    assert_holds_known_wind(read_changed(lambda d: d.assign(speed=d.speed.transpose(*order))))


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.isel(time=2),
        lambda d: d.expand_dims(level=[10.0], axis=1),
        lambda d: d.rename(lat="y", lon="x", time="t"),
        lambda d: d.stack(cell=["lat", "lon"]).reset_index("cell"),
        lambda d: d.assign(speed=(d.speed * 3600 / 1852).assign_attrs(d.speed.attrs, units="kt")),
        lambda d: d.assign(
            direction=np.radians(d.direction).assign_attrs(d.direction.attrs, units="radians")
        ),
        lambda d: d.assign(
            seen=(d.time + 0 * d.lat).assign_attrs(d.time.attrs), day=d.time
        ).assign_coords(time=("time", np.zeros(4), d.time.attrs)),
    ],
    ids=["scalar time", "one level", "other names", "points", "knots", "radians", "time by cell"],
)
def test_other_ways_to_write_the_grid_give_the_same_wind(change):
    assert_holds_known_wind(read_changed(change))


def test_grid_of_several_blocks_keeps_each_wind_with_its_cell(monkeypatch):
    monkeypatch.setattr("oceanwind.readers.satellites.swath._BLOCK", 7)
    reading = read(*GRID, max_speed=12)
    assert_holds_known_wind(reading)
    assert len(reading.observations) == CELLS - reading.dropped["speed out of range"]


def test_settings_name_everything_in_a_file_that_describes_nothing():
    def bare(dataset):
        quality = (dataset.speed * 0).astype("i1")
        quality[0], quality[1] = 1, 4
        bared = dataset.assign(direction=(dataset.direction + 180) % 360, qc=quality).drop_attrs()
        bared.time.attrs["units"] = dataset.time.attrs["units"]
        return bared.rename(lat="row", lon="column")

    settings = {
        "speed": "speed", "direction": "direction", "lat": "row", "lon": "column", "flag": "qc",
        "mission": "MetopB", "instrument": "scatterometer", "product": "own", "credit": "Our lab.",
    }  # fmt: skip
    reading = read_changed(bare, direction_is="to", keep_flags=[0, 1], **settings)
    assert_holds_known_wind(reading)
    assert reading.sensor == Sensor("METOP-B", "scatterometer", "own")
    assert (reading.credit, reading.dropped) == ("Our lab.", {"quality flag": CELLS // 4})

    unsure = read_changed(bare, drop_bits=[0, 2], **settings)
    assert unsure.dropped == {"flag bit 0": CELLS // 4, "flag bit 2": CELLS // 4}
    assert set(unsure.observations.direction) == {NO_DIRECTION}
    assert "direction_is" in unsure.notices[0]


def test_unsigned_bytes_keep_their_highest_speeds_and_lose_their_codes():
    def pack(dataset):
        raw = np.resize(np.array([10, 200, 251, 255], np.uint8), dataset.speed.shape).view("i1")
        attrs = {"_Unsigned": "true", "_FillValue": np.int8(-1), "flag_values": np.int8(-5)}
        attrs |= {"standard_name": "wind_speed", "scale_factor": 0.2}
        return dataset.assign(speed=(dataset.speed.dims, raw, attrs))

    reading = read_changed(pack)
    assert set(reading.observations.speed) == {200, 4000}
    assert reading.dropped == {"code in place of a speed": CELLS // 4}


@pytest.mark.parametrize(
    "attrs",
    [
        {"title": "ERA5 hourly data"},
        {"source": "NCEP Reanalysis"},
        {"title": "Wind from scatterometer and model"},
        {"processing_level": "L4"},
        {"platform": "MetOp-A, MetOp-B"},
        {"platform": "", "instrument": ""},
    ],
)
def test_model_blend_or_anonymous_grid_is_read_only_once_declared(attrs):
    with pytest.raises(UnreadableError, match=r"model.*quality\.cf-grid\.instrument"):
        read_changed(lambda dataset: dataset.assign_attrs(attrs))
    declared = read_changed(lambda d: d.assign_attrs(attrs), mission="Mine", instrument="model")
    assert declared.sensor == Sensor("MINE", "model", "cf-grid")
    assert same_observations(declared, read(*GRID))


@pytest.mark.parametrize("file", ["newcds_bengal_u10v10.nc", "oldcds_u10v10sst.nc"])
def test_naming_the_variables_of_real_era5_does_not_make_it_a_satellite(data, file):
    quality = {"cf-grid": {"eastward": "u10", "northward": "v10"}}
    with pytest.raises(UnreadableError, match="model"):
        read_file(InputFile(file, (data / "era5" / file).read_bytes()), quality, "cf-grid")


@pytest.mark.parametrize(
    "change",
    [
        describe("speed", cell_methods="area: mean time: mean"),
        describe("speed", long_name="Monthly wind speed"),
        lambda d: d.assign_attrs(title="Daily averaged winds"),
        lambda d: d.assign_attrs(history="Mon Jan 4: cdo -O monmean in.nc out.nc"),
        lambda d: d.assign_coords(time=("time", np.array([0, 31, 59, 90]) * 86400, d.time.attrs)),
        lambda d: describe("time", bounds="edges")(d.isel(time=[0])).assign(
            edges=(("time", "side"), [[0, 7 * 86400]])
        ),
    ],
    ids=["cell method", "long name", "title", "history", "monthly steps", "bounds"],
)
def test_averages_are_read_only_on_request(change):
    with pytest.raises(NotObservationsError, match="averages, not observations"):
        read_changed(change)
    assert len(read_changed(change, accept_averages=True).observations) > 0


def test_mean_over_a_cells_area_is_still_an_observation():
    change = describe("speed", cell_methods="lat: lon: mean time: point", long_name="10 m wind")
    assert len(read_changed(change).observations) == CELLS


@pytest.mark.parametrize(
    ("change", "settings", "cause"),
    [
        (lambda d: d.assign(model_speed=d.speed), {}, "model_speed, speed could be the speed"),
        (lambda d: d, {"speed": "sped"}, "no variable sped.*Did you mean speed"),
        (lambda d: d.drop_vars("time"), {}, "No variable gives the time"),
        (lambda d: d.drop_vars("lat"), {}, "No variable gives the latitude"),
        (lambda d: d.expand_dims(member=3), {}, "3 values along member"),
        (describe("speed", long_name="Wind speed at 100 m"), {}, "at 100 m"),
        (lambda d: d.expand_dims("z").assign_coords(z=("z", [50], {"standard_name": "height"})),
         {}, "at 50 m"),
        (describe("speed", units="K"), {}, "not a unit of speed"),
    ],
)  # fmt: skip
def test_ambiguous_grid_is_refused_with_the_cause(change, settings, cause):
    with pytest.raises(UnreadableError, match=cause):
        read_changed(change, **settings)


@pytest.mark.parametrize("settings", [{"eastward": "u"}, {"flag": "qc"}, {"keep_flags": [0]}])
def test_half_a_setting_is_refused(settings):
    with pytest.raises(ValidationError, match="together"):
        GridRules(**settings)

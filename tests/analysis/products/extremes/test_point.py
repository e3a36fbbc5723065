from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.science.extremes.footprints import NDBC_STORM_HOURS, Footprints, measure_storm_hours
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.units import DAY, HOUR
from oceanwind.settings.loading import load_recipe
from oceanwind.simulate.storms import StormClimate
from support.winds import Climate, analyse, every, record

EXTREMES = "extremes,point,stable,diagnostics,seasons"


def in_part(number, time, speed):
    """Return observations in one of the sixteen 0.25 degree parts of a tile."""
    lat, lon = (np.full(len(time), 0.1 + 0.25 * k) for k in divmod(number, 4))
    tile, north, east = pack_position(lat, lon)
    return replace(record(time, speed), tile=tile, north=north, east=east)


def rayleigh(size, seed):
    return 9 * np.random.default_rng(seed).weibull(2, size)


def hundred(result, name="return_level_point"):
    return float(result[name].sel(return_period=100))


def test_the_level_is_a_points_where_the_papers_is_the_highest_of_many():
    time = every(3 * DAY, 1995, 2020)
    cells = [
        Observations.join([in_part(k, time, rayleigh(time.size, [cell, k])) for k in range(16)])
        for cell in range(20)
    ]
    by_cell, _ = analyse(cells, "extremes,point", storm_hours=[1] * 5)
    result = by_cell.mean("lat")
    # Independent hours: one in a hundred years of them exceeds this, whatever the passes see.
    truth = 9 * np.sqrt(np.log(100 * 8766))
    assert hundred(result) == pytest.approx(truth, rel=0.02)
    assert hundred(result, "return_level_point_lower") < truth
    assert hundred(result, "return_level_point_upper") > truth
    assert float(result["point_seen_share"]) == pytest.approx(1 / 72, rel=0.01)
    assert hundred(result, "pooling_correction") < 0 < hundred(result, "sampling_correction")
    total = result["return_level"] + result["pooling_correction"] + result["sampling_correction"]
    np.testing.assert_allclose(total, result["return_level_point"])

    # A mean hides errors that cancel. One cell's level has a standard deviation of 3.8%.
    each = by_cell.sel(return_period=100)
    assert np.std(each["return_level_point"].values / truth) < 0.05
    covered = (each["return_level_point_lower"] < truth) & (
        truth < each["return_level_point_upper"]
    )
    assert covered.mean() >= 0.95
    np.testing.assert_allclose(each["point_seen_share"], 1 / 72, rtol=0.01)
    assert (each["pooling_correction"] < 0).all()
    assert (each["sampling_correction"] > 0).all()
    total = by_cell["return_level"] + by_cell["pooling_correction"] + by_cell["sampling_correction"]
    np.testing.assert_allclose(total, by_cell["return_level_point"])


def test_moving_storms_give_their_known_level_from_daily_passes():
    storms, time = StormClimate(190), every(DAY, 2000, 2025)
    levels = []
    for seed in range(8):
        speed = storms.weather(25, seed).speed(0.0 * time, 0.0 * time, 1.0 * time)
        levels.append(hundred(analyse(record(time, speed), "point")[0]))
    assert np.mean(levels) == pytest.approx(storms.true_level(100, 1000), rel=0.05)


def test_copies_of_the_same_storms_do_not_narrow_the_interval():
    time = every(12 * HOUR, 2000, 2020)
    parts = [in_part(k, time, rayleigh(time.size, 0)) for k in range(16)]
    one, many = (analyse(each, "point")[0] for each in (parts[0], Observations.join(parts)))
    for name in ("return_level_point", "return_level_point_lower", "return_level_point_upper"):
        assert hundred(many, name) == pytest.approx(hundred(one, name), rel=0.01)


def test_the_points_of_one_pass_over_a_part_count_as_their_mean():
    time = every(DAY, 2000, 2020)
    speed = np.round(rayleigh(time.size, 1), 2) + 1
    spread = Observations.join([record(time, speed - 1), record(time + 1, speed + 1)])
    xr.testing.assert_equal(*(
        analyse(each, "point")[0]["return_level_point"] for each in (spread, record(time, speed))
    ))  # fmt: skip


def test_an_hourly_record_gets_no_sampling_correction():
    time = every(HOUR, 2000, 2010)
    result, notices = analyse(record(time, rayleigh(time.size, 2)), "point")
    assert (hundred(result, "sampling_correction"), notices) == (0, [])


def test_a_ten_minute_record_gives_the_level_of_its_hourly_rows():
    time = every(600, 1998, 2002)[:-5]
    speed = rayleigh(time.size, 6)
    result, notices = analyse([record(time, speed), record(time[::6], speed[::6])], "point")
    dense, hourly = result["return_level_point"].sel(return_period=100).values
    assert dense == hourly == pytest.approx(9 * np.sqrt(np.log(100 * 8766)), rel=0.05)
    assert notices[0].startswith("In 1 of 2 cells the record has several values an hour")


@pytest.mark.parametrize(
    ("setting", "source", "words"),
    [("none", 0, "not corrected"), ("NDBC", 1, "two mid-latitude buoys"), ("2,3,4,5,5", 2, None)],
)
def test_the_source_of_the_sampling_correction_is_stated(setting, source, words):
    time = every(DAY, 2000, 2020)
    result, notices = analyse(record(time, rayleigh(time.size, 3)), "point", storm_hours=setting)
    assert result["sampling_source"] == source
    assert (hundred(result, "sampling_correction") > 0) == (source > 0)
    assert [words in notice for notice in notices] == [True] * bool(words)


@pytest.mark.parametrize("setting", ["buoy.csv", [1, 2], [3, 3, 3, 3, 3], [0] * 5, {"2": 1}, True])
def test_impossible_storm_hours_are_refused(setting):
    with pytest.raises(OceanwindError, match=r"storm_hours.*it must be ndbc, none, or the 5"):
        load_recipe(storm_hours=setting)


def test_storm_hours_are_the_length_of_flat_topped_storms():
    time = every(HOUR, 2000, 2010)
    hour = np.arange(time.size)
    speed = np.where(hour % 200 < 5, 15 + hour // 200 * 0.01, 5)
    winds = record(time, speed)
    series = Footprints.of(winds.tile, winds.north, winds.east, winds.time, winds.speed)
    assert measure_storm_hours(series, 2 * DAY).tolist() == [2, 3, 5, 5, 5]


def test_the_default_storm_hours_are_those_of_the_two_buoys(data):
    options = {"height": 10, "start": 1985, "end": 2018, "products": "extremes", "despike": False}
    buoys = [oceanwind.station(data / "ndbc" / name, **options) for name in ("46001", "44005")]
    measured = np.mean([list(buoy["storm_hours"].values()) for buoy in buoys], 0)
    assert measured == pytest.approx(NDBC_STORM_HOURS, abs=0.011)
    assert load_recipe(storm_hours=buoys[0]["storm_hours"]).storm_hours[0] == 1.48


def test_a_few_violent_storms_are_flagged():
    time = every(12 * HOUR, 2000, 2020)
    speed = rayleigh(time.size, 4) / 2
    speed[::1500] = np.linspace(25, 45, 10)
    result, notices = analyse(record(time, speed), "point")
    assert result["point_fit_flag"] == FitFlag.DOUBTFUL_HEAVY_TAIL
    assert any("cyclone_tracks" in notice for notice in notices)


def test_thin_records_get_a_flag_and_no_number():
    daily, rare = every(DAY, 2000, 2010), every(20 * DAY, 2000, 2010)
    records = [record([], []), record(daily[:400], rayleigh(400, 0))]
    records += [record(rare, rayleigh(rare.size, 0)), record(daily, 7.0)]
    result, _ = analyse(records, EXTREMES)
    assert result["point_fit_flag"].values.tolist() == [1, 2, 3, 3]
    assert all(result[name].isnull().all() for name in result if "return_level" in name)


def test_no_result_depends_on_the_order_or_on_other_cells_of_the_chunk():
    random = np.random.default_rng(5)
    records = [
        Observations.join([in_part(k, *Climate().passes(random, 2000, 2014)) for k in range(3)])
        for _ in range(3)
    ]
    together, _ = analyse(records, EXTREMES, stable_neighbours=0)
    shuffled = records[1][random.permutation(len(records[1]))]
    alone, _ = analyse(shuffled, EXTREMES, stable_neighbours=0)
    xr.testing.assert_equal(together.isel(lat=1, drop=True), alone.drop_vars("lat"))

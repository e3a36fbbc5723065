"""The recommended wind, on synthetic storms with known tails and on real buoys."""

import numpy as np
import pandas as pd
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.analysis.products.extremes.recommended import DesignFlag
from oceanwind.analysis.sites.design_details import design_details
from oceanwind.cli.main import main
from oceanwind.science.extremes.design import TurbineClass, turbine_class
from oceanwind.science.units import DAY, HOUR
from oceanwind.settings.loading import load_recipe
from oceanwind.simulate.storm_series import SeriesClimate, StormKind
from support.winds import analyse, column_of, every, record

TIME = every(HOUR, 2000, 2020)


def rayleigh(size, seed, scale=9.0):
    return scale * np.random.default_rng(seed).weibull(2, size)


def iso_19901(hourly, height, seconds):
    shear = 0.0573 * (1 + 0.15 * hourly) ** 0.5
    turbulence = 0.06 * (1 + 0.043 * hourly) * (height / 10) ** -0.22
    mean = hourly * (1 + shear * np.log(height / 10))
    return mean * (1 - 0.41 * turbulence * np.log(seconds / 3600))


def write_station(path, speed, height=10):
    time = np.datetime64("2000-01-01") + TIME[: speed.size].astype("timedelta64[s]")
    table = {"time": np.datetime_as_string(time, timezone="UTC"), f"speed {height} m (m/s)": speed}
    pd.DataFrame(table).round(2).to_csv(path, index=False)
    return path


def test_it_is_the_level_at_a_point_by_the_froya_relations():
    result, notices = analyse(record(TIME[::12], rayleigh(TIME[::12].size, 0)), "design,point")
    for end in ("", "_lower", "_upper"):
        level = result[f"return_level_point{end}"]
        for name, seconds in ((f"design_wind_hourly{end}", 3600), (f"design_wind{end}", 600)):
            np.testing.assert_allclose(result[name], iso_19901(level, result["height"], seconds))
    gust = iso_19901(result["return_level_point"], result["height"], 3)
    np.testing.assert_allclose(result["design_gust"], gust)
    assert (result["design_flag"], notices) == (0, [])


@pytest.mark.parametrize(
    ("reference", "mean", "name"),
    [
        (37.5, 7.5, "III"), (37.6, 7.5, "II"), (37, 7.6, "II"), (42.6, 8, "I"), (50, 10, "I"),
        (50.1, 7, "T"), (57.1, 7, "S"), (35, 10.1, "S"),
    ],
)  # fmt: skip
def test_the_class_is_the_lightest_that_iec_allows(reference, mean, name):
    assert turbine_class(np.array(reference), np.array(mean)) == TurbineClass[f"CLASS_{name}"]


def test_the_class_is_of_fifty_years_whatever_periods_are_asked():
    winds = record(TIME[::12], rayleigh(TIME[::12].size, 1, 7.5))
    usual, other = (analyse(winds, "design", return_periods=each)[0] for each in (50, 2))
    assert usual["turbine_class"].values.tolist() == other["turbine_class"].values.tolist()
    at_hub = usual["design_wind"].sel(return_period=50, height=150)
    assert 37.5 < at_hub < 42.5 and other["design_wind"].max() < 37.5
    assert usual["turbine_class"].sel(height=150) == TurbineClass.CLASS_II


@pytest.mark.parametrize(
    "kinds",
    [
        [StormKind(30, 14, 3.5, -0.2, 5)],
        [StormKind(30, 14, 2.2, 0, 5)],
        [StormKind(30, 14, 1.9, 0.08, 5)],
        [StormKind(30, 14, 2.6, -0.12, 5), StormKind(1, 20, 3.5, 0, 4)],
    ],
    ids=["bounded", "exponential", "heavy", "mixed"],
)
def test_the_limits_hold_for_every_kind_of_tail(kinds):
    climate, random = SeriesClimate(tuple(kinds)), np.random.default_rng(0)
    time = TIME[:-24:12]
    records = [record(time, climate.hourly(20, random)[::12][: time.size]) for _ in range(12)]
    result = analyse(records, "design")[0].sel(return_period=100, height=10)
    level, lower, upper = (result[f"design_wind_hourly{e}"] for e in ("", "_lower", "_upper"))
    truth = climate.true_level(100)
    # At a true coverage of 92%, four misses in twelve have a chance of 1%.
    assert ((lower < truth) & (truth < upper)).sum() >= 9
    assert ((upper - lower) / level).median() < 0.45
    assert abs(level / truth - 1).mean() < 0.12


def test_four_alike_outliers_do_not_hide_one_another(data):
    options = {"height": 10, "products": "design"}
    buoy = oceanwind.station(data / "records/42040.csv.gz", **options)
    assert buoy["design_flag"] == DesignFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT
    assert any("give --lat and --lon" in notice for notice in buoy["notices"])


@pytest.mark.parametrize(("lon", "flag"), [(0, 0), (-88, 11), (272, 11)])
def test_a_cyclone_sea_without_tracks_is_flagged_and_told_the_file(lon, flag):
    winds = record(TIME[::12], rayleigh(TIME[::12].size, 0))
    result, notices = analyse(winds, "design", lat=25, lon=lon)
    assert result["design_flag"] == flag
    assert ["ibtracs.since1980" in notice for notice in notices] == [True] * bool(flag)


def test_peaks_that_are_not_restored_are_flagged():
    records = [record(TIME[::step], rayleigh(TIME[::step].size, 0)) for step in (1, 12)]
    flags = analyse(records, "design", storm_hours="none")[0]["design_flag"]
    assert flags.values.tolist() == [0, DesignFlag.DOUBTFUL_PEAKS_MISSED]


def test_the_worst_direction_has_the_whole_wind_and_the_one_year_wind_is_counted():
    direction = np.random.default_rng(1).integers(0, 12, TIME.size) * 30.0
    speed = rayleigh(TIME.size, 2, np.where(direction == 270, 10, 7.5))
    winds, recipe = record(TIME, speed, direction), load_recipe(heights=10)
    details = design_details({10.0: column_of([winds])}, recipe)
    overall = analyse(winds, "design")[0]["design_wind"].sel(return_period=50, height=10).item()
    sectors = {name: own["50"]["10"] for name, own in details["design_wind_by_direction"].items()}
    assert sectors.pop("270") == pytest.approx(overall)
    assert 0.75 < np.mean(list(sectors.values())) / overall < 0.85
    yearly = details["one_year_wind"]["design_wind_hourly"]["10"]
    assert yearly == pytest.approx(np.sort(speed)[-20], rel=0.02)


def test_a_high_sensor_keeps_its_own_level_at_its_height(tmp_path, capsys):
    path = write_station(tmp_path / "mast.csv", rayleigh(4 * 8766, 3, 11), height=150)
    mast = oceanwind.station(path, products="design,point,climatology")
    measured = mast["return_level_point_at_height"]["50"]["150"]
    assert mast["design_wind_hourly"]["50"]["150"] == pytest.approx(measured)
    assert measured == pytest.approx(11 * np.sqrt(np.log(50 * 8766)), rel=0.08)
    assert mast["design_flag"] == DesignFlag.DOUBTFUL_SHORT_RECORD
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["station", str(path), "--products", "design"])
    assert "50-year wind over 10 minutes (m/s)*" in capsys.readouterr().out


def test_a_local_record_sets_the_storms_length_and_tail(tmp_path):
    climate = SeriesClimate((StormKind(30, 14, 3.5, -0.2, 14),))
    local, other = (climate.hourly(19, np.random.default_rng(seed)) for seed in (1, 2))
    path = write_station(tmp_path / "buoy.csv", local)
    passes = write_station(
        tmp_path / "passes.csv", np.where(TIME[: other.size] % (3 * DAY), np.nan, other)
    )
    plain, helped = (
        oceanwind.station(passes, products="design,point", **more)
        for more in ({}, {"storm_record": path})
    )
    errors = [
        each["return_level_point"]["100"] / climate.true_level(100) - 1 for each in (plain, helped)
    ]
    assert abs(errors[1]) < min(0.08, abs(errors[0]))
    assert (plain["sampling_source"], helped["sampling_source"]) == (3, 2)
    with pytest.raises(OceanwindError, match="a value every hour"):
        oceanwind.station(passes, storm_record=passes)

"""The long-term correction on real pairs, and on synthetic ones with planted faults."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import windkit
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.evaluation.studies.long_term import correct
from oceanwind.evaluation.studies.profiles import at_height
from oceanwind.evaluation.studies.reference import Reference, Winds, fullest
from oceanwind.evaluation.studies.yields import Yield, evidence_of, scaled_by_passes
from oceanwind.science.resource.uncertainty import Sample, exceeded
from oceanwind.science.units import DAY, EPOCH, HOUR
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.turbines import curve_of
from support.winds import Climate

RECIPE = load_recipe()


def winds(time, speed, direction=np.nan):
    return Winds(np.asarray(time, np.int64), np.asarray(speed), np.full(len(time), direction))


def part(own, rows):
    return Winds(own.time[rows], own.speed[rows], own.direction[rows])


def corrected(measured, model, **options):
    return correct(
        "lidar", {100: measured}, Reference("model", {100: model}, None), None, hub=100, **options
    )


def pair(data, name):
    table = pd.read_csv(data / f"pairs/{name}.csv.gz")
    table["time"] = (pd.to_datetime(table.time).dt.tz_localize(None) - EPOCH).dt.total_seconds()
    return [winds(*table[["time", c]].dropna().to_numpy().T) for c in ("measured", "model")]


@pytest.fixture(scope="module")
def model():
    time, speed = Climate().passes(np.random.default_rng(0), 2000, 2012, per_day=4, points=1)
    return winds(time, speed, 350.0)


def test_the_lidar_gets_its_published_long_term_wind(data, tmp_path):
    table = pd.read_csv(data / "pairs/e05_lidar_era5.csv.gz")
    table[["time", "measured"]].to_csv(tmp_path / "e05.csv", header=["time", "speed"], index=False)
    result = oceanwind.station(
        tmp_path / "e05.csv", height=100, heights=100, products="climatology",
        long_term=data / "pairs/era5_new_york_bight.csv.gz", long_term_csv=tmp_path / "hours.csv",
    )["long_term"]  # fmt: skip
    assert (result["pairs"], result["lag_hours"]) == (6288, 0)
    assert result["correlation"] == pytest.approx(0.946, abs=5e-4)
    assert result["mean_speed"]["100"] == pytest.approx(9.653, abs=1e-3)
    assert result["power_density"]["100"] == pytest.approx(1562.7 * 1.225 / 2, rel=2e-4)
    hours = pd.read_csv(tmp_path / "hours.csv")
    assert len(hours) == 31 * 8766 - 6 + 12
    assert hours["speed_100m"].mean() == pytest.approx(9.653, abs=2e-3)


def test_the_mast_agrees_with_its_published_wind_and_with_windkit(data):
    measured, model = pair(data, "mast_merra2")
    found = corrected(measured, model)
    speed = found.real_winds(100, RECIPE).speed
    assert (found.pairs, found.lag_hours) == (12_369, 0)
    assert (speed.mean(), np.mean(speed**3)) == pytest.approx((7.601, 894.1), rel=2e-4)

    def dataset(own):
        time = pd.DatetimeIndex(EPOCH + own.time.astype("timedelta64[s]"), name="time")
        table = pd.DataFrame({"speed": own.speed, "direction": 0.0}, time)
        return windkit.tswc_from_dataframe(table, 0, 0, 4326, {100: ("speed", "direction")})

    common = part(model, np.isin(model.time, measured.time))
    target = part(measured, np.isin(measured.time, common.time))
    oracle = windkit.ltc.VarRatMCP(n_sectors=1)
    oracle.fit(dataset(common), dataset(target))
    theirs: xr.DataArray = oracle.predict(dataset(model))["wind_speed"]
    assert speed.mean() == pytest.approx(float(theirs.clip(0).mean()), rel=2e-3)


def test_three_months_of_the_lidar_give_its_whole_mean(data):
    measured, model = pair(data, "e05_lidar_era5")
    errors = []
    for start in range(0, 6288 - 2190, 500):
        speed = corrected(part(measured, slice(start, start + 2190)), model).levels[100].speed
        errors.append([np.mean(speed**n) / np.mean(measured.speed**n) - 1 for n in (1, 3)])
    assert (np.sqrt(np.mean(np.square(errors), 0)) < [0.015, 0.05]).all()


@pytest.mark.parametrize("hours", [5, -8, 24])
def test_a_planted_clock_error_is_found(data, hours):
    measured, model = pair(data, "morro_bay_2005")
    found = corrected(replace(measured, time=measured.time + hours * HOUR), model)
    assert found.lag_hours == hours
    assert found.correlation == pytest.approx(0.884, abs=1e-3)
    assert any(f"is {abs(hours)} h" in notice for notice in found.notices)


def test_morro_bays_part_years_are_warned_of_and_its_whole_year_is_not(data):
    measured, model = pair(data, "morro_bay_2005")
    for rows, warned in ((slice(2000), True), (slice(4000, 8000), True), (slice(None), False)):
        notices = corrected(part(measured, rows), model).notices
        assert any("part of a year" in notice for notice in notices) == warned


def test_a_weak_or_absent_relation_is_refused(model):
    own = part(model, slice(2000))
    with pytest.raises(OceanwindError, match="too weak"):
        corrected(replace(own, speed=own.speed[::-1]), model)
    with pytest.raises(OceanwindError, match="share 0 hours"):
        corrected(replace(own, time=own.time - 900 * DAY), model)


@pytest.mark.parametrize("step", [1.0, 1.2])
def test_a_break_in_the_model_is_warned_of(model, step):
    broken = replace(model, speed=model.speed * np.where(model.time > 6 * 365.25 * DAY, step, 1))
    notices = corrected(part(model, slice(1500)), broken).notices
    assert ["break in 2006" in notice for notice in notices] == [True] * (step > 1)


def test_the_series_has_every_hour_and_the_records_own_directions(model):
    gappy = part(model, np.r_[:5000, 6000 : model.time.size])
    own = replace(part(model, slice(1500)), direction=np.full(1500, 10.0))
    found = corrected(own, gappy).levels[100]
    assert set(np.diff(found.time)) == {HOUR}
    assert np.isfinite(found.speed).all()
    np.testing.assert_allclose(found.direction, 10)


def test_the_satellites_noise_does_not_widen_the_long_term_wind(model):
    passes = part(model, slice(None, None, 3))
    noisy = replace(
        passes, speed=passes.speed + np.random.default_rng(1).normal(0, 2, passes.time.size)
    )
    found = corrected(noisy, model, noise=2.0).levels[100]
    assert found.speed[::6].std() == pytest.approx(model.speed.std(), rel=0.02)


def test_two_heights_give_their_own_shear(model):
    levels = {h: replace(model, speed=model.speed * (h / 100) ** 0.2) for h in (60.0, 100.0)}
    lifted = at_height(levels, 150, RECIPE.profile)
    np.testing.assert_allclose(lifted.speed, model.speed * 1.5**0.2)


def test_nine_futures_in_ten_exceed_the_p90_of_sampling_and_weather():
    random, curve, exceeds = np.random.default_rng(2), curve_of("iea-15mw"), []
    time = np.arange(25 * 122) * 3 * DAY
    for _ in range(300):
        years = random.normal(1, 0.04, 26)[time // (365 * DAY)]
        past = winds(time[:610], 10 * years[:610] * random.weibull(2, 610))
        evidence = evidence_of("", {150: past}, 150, RECIPE, 0)
        evidence = replace(
            evidence, doubts=tuple(d for d in evidence.doubts if d.name != "instrument")
        )
        found = Yield(evidence, curve, 1.225, 0).summary()
        speeds = 10 * years[610:].mean() * np.sqrt(-np.log(np.arange(0.5, 500) / 500))
        exceeds.append(
            np.interp(speeds, curve.speed, curve.power, 0, 0).mean() * 8.766 > found["p90"]
        )
    assert 0.85 < np.mean(exceeds) < 0.96
    assert exceeded(1000, 10) == pytest.approx(1000 - 128.16, abs=0.01)


def test_a_height_with_few_days_and_a_month_of_one_row_count_for_nothing(model):
    assert list(fullest({100: model, 180: part(model, slice(200))})) == [100]
    autumn = part(model, slice(4 * 31 + 1))
    sample = Sample.of(autumn.time, np.r_[autumn.speed[:-1], 30])
    assert (sample.months, sample.weights[-1]) == (1, 0)


def test_a_model_that_lacks_most_summers_keeps_its_mean(model):
    day = model.time // DAY % 365.25
    wintry = part(model, (day < 120) | (day > 270) | (model.time < 4 * 365 * DAY))
    found = corrected(part(model, slice(1500)), wintry).summary(RECIPE)["mean_speed"]["100"]
    month = pd.to_datetime(wintry.time, unit="s", origin="2000").month
    assert found == pytest.approx(pd.Series(wintry.speed).groupby(month).mean().mean(), rel=0.003)
    assert wintry.speed.mean() > 1.04 * found


def test_measured_shear_lifts_the_satellites_from_the_lowest_sensor(model):
    mast = {h: replace(model, speed=model.speed * (h / 100) ** 0.2) for h in (60.0, 100.0)}
    at_60 = evidence_of("", {10.0: model}, 60, RECIPE, 0).mean()
    lifted = evidence_of("", {10.0: model}, 150, RECIPE, 0, shear_of=mast)
    assert lifted.mean() == pytest.approx(at_60 * 2.5**0.2)


def test_passes_tell_that_a_campaigns_year_was_windy(model):
    windy = replace(model, speed=model.speed * np.where(model.time < 366 * DAY, 1.2, 1))
    low = evidence_of("satellites", {150: replace(windy, speed=0.9 * windy.speed)}, 150, RECIPE, 0)
    measured = evidence_of("", {150: part(windy, slice(4 * 366))}, 150, RECIPE, 0)
    scaled = scaled_by_passes(measured, low)
    assert measured.mean() > 1.1 * windy.speed.mean()
    assert scaled.mean() == pytest.approx(windy.speed.mean(), rel=0.002)
    assert scaled.doubt < measured.doubt / 1.5

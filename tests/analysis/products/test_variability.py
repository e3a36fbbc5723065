import numpy as np
import pytest
import xarray as xr
from scipy.stats import linregress

from oceanwind.science.resource.profile import Profile, change_height
from oceanwind.science.units import DAY, EPOCH, HOUR, YEAR
from support.winds import Climate, analyse, every, record, seconds


def seasons(time):
    return 8 + 3 * np.cos(2 * np.pi * time / YEAR)


def test_annual_values_and_trends_match_xarray_numpy_and_scipy():
    time, speed = Climate().passes(np.random.default_rng(0), 1994, 2008, per_day=2, points=2)
    found = analyse(record(time, speed), "variability")[0].sel(height=100)
    winds = xr.DataArray(
        change_height(speed.round(2), 10, 100, Profile()), {"time": EPOCH + time.astype("m8[s]")}
    )
    months = winds.resample(time="MS")
    monthly = {
        "mean": months.mean().values.reshape(-1, 12),
        "p95": months.quantile(0.95, method="hazen").values.reshape(-1, 12),
    }
    weight = np.repeat(1 / months.count().values, months.count().values)
    years = np.arange(1994, 2008)
    inside = [winds["time"].dt.year.values == year for year in years]
    annual = {
        "mean": monthly["mean"].mean(1),
        "p95": [
            np.percentile(winds.values[each], 95, weights=weight[each], method="inverted_cdf")
            for each in inside
        ],
    }
    assert found["annual_count"].values.tolist() == [each.sum() for each in inside]
    assert found["interannual_variability"] == pytest.approx(
        100 * annual["mean"].std(ddof=1) / annual["mean"].mean()
    )
    for name in ("mean", "p95"):
        np.testing.assert_allclose(found[f"annual_{name}"], annual[name], rtol=1e-7)
        line = linregress(years / 10, annual[name])
        yearly = [found[f"trend_{name}{part}"].item() for part in ("", "_error", "_p_value")]
        assert yearly == pytest.approx([line.slope, line.stderr, line.pvalue], abs=1e-6)
        lines = [linregress(years / 10, values) for values in monthly[name].T]
        by_month = [found[f"monthly_trend_{name}{part}"] for part in ("", "_p_value")]
        expected = [[each.slope for each in lines], [each.pvalue for each in lines]]
        # Percentiles are interpolated at 10 m, and the profile is not quite linear.
        np.testing.assert_allclose(by_month, expected, atol=5e-3)


def test_incomplete_years_are_left_out_and_fake_no_trend():
    time = np.concatenate([
        every(HOUR, "2000-05", "2000-10"),
        every(HOUR, 2001, "2004-06-03"),
        every(HOUR, "2004-07", "2010-03"),
    ])  # fmt: skip
    found = analyse(record(time, seasons(time)), "variability")[0].sel(height=10)
    assert found["year"][found["annual_mean"].isnull()].values.tolist() == [2000, 2004, 2010]
    assert found["complete_years"] == 8
    assert abs(found["trend_mean"]) < 0.005
    assert abs(found["trend_p95"]) < 0.02


def test_a_mission_that_samples_only_winters_fakes_no_trend():
    time = every(6 * HOUR, 2000, 2012)
    extra = every(HOUR, 2006, 2012)
    month = (EPOCH + extra.astype("m8[s]")).astype("M8[M]").astype(int) % 12
    time = np.concatenate([time, extra[month < 2]])
    found = analyse(record(time, seasons(time)), "variability")[0].sel(height=10)
    assert abs(found["trend_mean"]) < 0.005
    assert abs(found["trend_p95"]) < 0.02


def test_too_few_years_or_days_give_no_trend():
    short, sparse = every(DAY, 2000, 2004), every(7 * DAY, 2000, 2010)
    found, _ = analyse([record(time, seasons(time)) for time in (short, sparse)], "variability")
    assert found["trend_mean"].sel(height=10).notnull().values.tolist() == [False, True]
    assert found["monthly_trend_p95"].isnull().all()


def field(cells, *, seed, step=0.0, trend=0.0):
    rng, climate = np.random.default_rng(seed), Climate(storm_hours=18)
    records = []
    for _ in range(cells):
        time, speed = climate.passes(rng, 1998, 2018, points=1)
        later = time >= seconds("2009-04")
        added = step * later + trend * (time - time[0]) / (10 * YEAR)
        records.append(record(time, speed + added, sensor=later))
    return records


def test_one_trendless_cell_in_twenty_tests_significant_and_none_is_flagged():
    found, notices = analyse(field(1000, seed=1), "variability", heights=10)
    for name in ("trend_mean", "trend_p95", "monthly_trend_mean", "monthly_trend_p95"):
        assert 0.035 <= (found[f"{name}_p_value"] < 0.05).mean() <= 0.065
    assert (found["mission_step_p_value"] < 0.05).mean() <= 0.065
    assert not found["trend_mean_significant"].any()
    assert notices == []


def test_planted_trend_is_recovered_and_flagged_among_trendless_cells():
    records = field(100, seed=2, trend=0.6) + field(100, seed=3)
    found, notices = analyse(records, "variability", heights=10)
    planted, others = found.isel(lat=slice(100)), found.isel(lat=slice(100, None))
    for name in ("trend_mean", "trend_p95", "monthly_trend_mean", "monthly_trend_p95"):
        assert planted[name].mean() == pytest.approx(0.6, abs=0.1 if "p95" in name else 0.04)
    assert planted["trend_mean_significant"].mean() > 0.95
    assert others["trend_mean_significant"].mean() < 0.08
    assert planted["mission_step_significant"].mean() < 0.15
    assert "a significant trend spans a change of missions" in notices[-1]


def test_step_at_a_change_of_missions_is_dated_measured_and_reported():
    found, notices = analyse(field(100, seed=4, step=1), "variability", heights=10)
    assert found["mission_step_significant"].mean() > 0.9
    assert (found["mission_step_year"] == 2009.25).all()
    assert found["mission_step"].median() == pytest.approx(1, abs=0.1)
    assert "the wind steps where the missions change in 2009" in notices[0]


def test_step_within_one_mission_is_not_blamed_on_missions():
    time, speed = Climate().passes(np.random.default_rng(5), 1998, 2018)
    found, notices = analyse(record(time, speed + 2 * (time > seconds(2009))), "variability")
    assert found["mission_changes"] == 0
    assert notices == []


def test_two_missions_that_agree_exactly_make_no_step():
    time = every(DAY, 2000, 2012)
    found, notices = analyse(record(time, 7.3, sensor=time >= seconds(2005)), "variability")
    assert found["mission_changes"] == 1
    assert notices == []

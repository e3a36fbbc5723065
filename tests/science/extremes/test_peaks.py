import numpy as np
import pandas as pd
import pytest
from pyextremes import get_extremes

from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod, fit_cells
from oceanwind.science.extremes.peaks import storm_peaks
from oceanwind.science.units import DAY, HOUR, month_serial

METHOD = FitMethod(90.0, 48 * HOUR, True, 30, 3.0, 3.841459)


def peaks_of(time, speed, threshold):
    arrays = np.array(time, np.int32), np.array(speed, np.uint16)
    return storm_peaks(*arrays, float(threshold), 48 * HOUR).tolist()


def fit(time, speed, method=METHOD):
    time, speed = np.array(time, np.int32), np.array(speed, np.uint16)
    cell = np.array([0]), np.array([time.size])
    results = fit_cells(*cell, time, month_serial(time), speed, np.array([100.0]), method)
    return {"years": results[2][0], "level": results[5][0, 0], "flag": results[8][0]}


@pytest.mark.parametrize("seed", range(6))
def test_peaks_match_pyextremes_in_any_order(seed):
    random = np.random.default_rng(seed)
    # Whole hours make gaps of exactly 48 hours common.
    time = np.sort(random.choice(60_000, 5000, replace=False) - 30_000) * HOUR
    speed = np.rint(900 * random.weibull(2, time.size))
    threshold = np.percentile(speed, 90)
    series = pd.Series(speed, pd.to_datetime(time, unit="s"))
    expected = get_extremes(series, "POT", threshold=threshold, r="48h")
    order = random.permutation(time.size)
    assert peaks_of(time[order], speed[order], threshold) == expected.tolist()


def test_gap_of_exactly_48_hours_is_one_storm():
    assert peaks_of([0, 48 * HOUR], [2100, 2200], 2000) == [2200]
    assert peaks_of([0, 48 * HOUR + 1], [2100, 2200], 2000) == [2100, 2200]


def test_a_speed_equal_to_the_threshold_is_no_exceedance():
    assert peaks_of([0, 30 * HOUR, 60 * HOUR], [2100, 2000, 2200], 2000) == [2100, 2200]


def test_gaps_count_as_years_only_in_the_span():
    days = np.r_[0 : 5 * 365, 15 * 365 + 4 : 20 * 365]
    speed = np.rint(900 * np.random.default_rng(0).weibull(2, days.size))
    observed = fit(days * DAY, speed)
    span = fit(days * DAY, speed, METHOD._replace(observed_years=False))
    assert observed["years"] == 10
    assert span["years"] == pytest.approx(20, abs=0.02)
    assert span["level"] < observed["level"]


@pytest.mark.parametrize(
    ("days", "flag"),
    [
        (np.arange(0), FitFlag.NO_DATA),
        (np.arange(700), FitFlag.TOO_FEW_YEARS),
        (np.arange(0, 3000, 20), FitFlag.TOO_FEW_PEAKS),
    ],
)
def test_too_little_data_gives_a_flag_and_no_number(days, flag):
    result = fit(days * DAY, np.rint(900 * np.random.default_rng(1).weibull(2, days.size)))
    assert result["flag"] == flag
    assert np.isnan(result["level"])


def test_a_heavy_tail_keeps_its_number_and_is_flagged():
    speed = np.minimum(200 * np.random.default_rng(2).pareto(1.8, 6000), 12_000)
    result = fit(np.arange(6000) * DAY, speed)
    assert result["flag"] == FitFlag.DOUBTFUL_HEAVY_TAIL
    assert np.isfinite(result["level"])

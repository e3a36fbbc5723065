import numpy as np
import pandas as pd
import pytest
from pyextremes import get_extremes

from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod
from oceanwind.science.extremes.peaks import storm_peaks
from oceanwind.science.extremes.storms import CellStorms, Record, find_storms, fit_cells
from oceanwind.science.units import DAY, HOUR, month_serial

METHOD = FitMethod(90.0, 48 * HOUR, True, 30, 3.0, 3.841459)


def peaks_of(time, speed, threshold):
    arrays = np.array(time, np.int32), np.array(speed, np.uint16)
    return storm_peaks(*arrays, float(threshold), 48 * HOUR)[1].tolist()


def storms_of(sizes, time, speed, method=METHOD):
    time, speed, sizes = np.array(time, np.int32), np.array(speed, np.uint16), np.array(sizes)
    storms, stop = CellStorms.room_for(sizes, method), sizes.cumsum()
    find_storms(stop - sizes, stop, Record(time, month_serial(time), speed), method, storms)
    return storms


def fit(time, speed, method=METHOD):
    storms = storms_of([len(time)], time, speed, method)
    results = fit_cells(np.array([0]), np.array([len(time)]), storms, np.array([100.0]), method)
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
    storms = storms_of([time.size], time[order], speed[order]).of(0)
    assert pd.to_datetime(storms.time, unit="s").tolist() == expected.index.tolist()
    np.testing.assert_allclose(storms.threshold + storms.excess, expected / 100)


def test_a_storm_peaks_when_it_first_reaches_its_highest_speed():
    # The first and the last second that 32 bits hold, and equal speeds in and across 48 hours.
    first, last = -(2**31), 2**31 - 1
    time = np.array([last, first + 60 * HOUR, first + 30 * HOUR, first + HOUR, first], np.int32)
    speed = np.array([65_535, 2200, 2200, 2200, 2100], np.uint16)
    peak_time, peak_speed = storm_peaks(time, speed, 2000.0, 48 * HOUR)
    assert (peak_time.tolist(), peak_speed.tolist()) == ([first + HOUR, last], [2200, 65_535])


@pytest.mark.parametrize("percentile", [50.0, 90.0, 99.9])
@pytest.mark.parametrize("sizes", [[2], [0, 1, 0], [2] * 40, [11, 0, 12, 1000, 3]])
def test_there_is_room_if_every_exceedance_is_a_storm(sizes, percentile):
    rising = np.arange(sum(sizes))
    method = METHOD._replace(threshold_percentile=percentile)
    storms = storms_of(sizes, rising * 3 * DAY, rising, method)
    for cell, speed in enumerate(np.split(rising, np.cumsum(sizes)[:-1])):
        above = speed[speed > np.percentile(speed, percentile)] if speed.size else speed
        assert storms.of(cell).time.tolist() == (above * 3 * DAY).tolist()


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

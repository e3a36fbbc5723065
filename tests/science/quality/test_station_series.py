import numpy as np
import pytest

from oceanwind.science.quality.station_series import evening_step, find_spikes, one_in_each
from oceanwind.science.units import DAY, HOUR


def holland_wind(distance, peak, radius, shape):
    """Holland's (1980) cyclostrophic profile."""
    scaled = (radius / np.maximum(distance, 0.1)) ** shape
    return peak * np.sqrt(scaled * np.exp(1 - scaled))


@pytest.mark.parametrize("step", [600, HOUR, 3 * HOUR])
@pytest.mark.parametrize("sensor_fails", [False, True])
def test_synthetic_hurricanes_of_every_size_and_speed_are_kept(step, sensor_fails):
    random = np.random.default_rng(step)
    time = np.arange(-DAY, DAY, step)
    for _ in range(300):
        peak, radius, shape, motion = random.uniform([33, 12, 1, 2], [75, 70, 2, 12])
        along = motion * (time + random.uniform(0, step)) / 1000
        distance = np.hypot(along, random.uniform(0, 2 * radius))
        speed = np.hypot(holland_wind(distance, peak, radius, shape), 5)
        speed *= random.normal(1, 0.05, time.size)
        end = speed.argmax() + 1 if sensor_fails else None
        assert not find_spikes(time[:end], speed[:end]).any()


@pytest.mark.parametrize("rows", [[0], [50], [50, 51], [50, 51, 52], [99], [20, 70]])
def test_short_runs_far_above_their_surroundings_are_spikes(rows):
    speed = np.random.default_rng(1).uniform(6, 12, 100)
    speed[rows] = 45
    assert np.flatnonzero(find_spikes(np.arange(100) * HOUR, speed)).tolist() == rows


def test_record_without_neighbours_is_judged_against_the_whole_record():
    time = np.r_[np.arange(600) * HOUR, 40 * DAY, 50 * DAY]
    assert np.flatnonzero(find_spikes(time, np.r_[np.full(600, 12.0), 24, 60])).tolist() == [601]


@pytest.mark.parametrize(("peak", "is_spike"), [(24, False), (60, True)])
def test_one_calm_neighbour_beside_a_gap_does_not_refute_a_storm(peak, is_spike):
    time = np.r_[np.arange(602), np.arange(610, 700)] * 6 * HOUR
    speed = np.r_[np.full(600, 15.0), 2, peak, np.full(90, 15.0)]
    assert find_spikes(time, speed).sum() == is_spike


def test_thinning_takes_the_record_nearest_to_each_hour():
    time = np.arange(0, 3 * HOUR, 600) + 120
    assert time[one_in_each(time, HOUR)].tolist() == [120, 3720, 7320, 10320]


def test_only_a_change_of_sampling_rate_calls_for_thinning():
    steady = np.arange(0, 60 * DAY, 600)
    gappy = steady[np.random.default_rng(2).random(steady.size) > 0.4]
    assert evening_step(steady) is evening_step(gappy) is None
    assert evening_step(np.r_[np.arange(-60 * DAY, 0, 1800), steady]) == 1800
    assert evening_step(np.r_[np.arange(-60 * DAY, 0, 3 * HOUR), steady]) == HOUR

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.science.agreement.timeline import Timeline, in_windows
from oceanwind.science.units import DAY, HOUR


@given(st.lists(st.integers(600, DAY), min_size=1, max_size=30), st.integers(0, 30))
def test_samples_from_two_tasks_add_up_to_linear_interpolation(gaps, cut):
    time = np.cumsum([0, *gaps])
    random = np.random.default_rng(cut)
    values, moments = random.random(time.size), np.sort(random.integers(0, time[-1], 50))
    timeline, total = Timeline.of_instants(time), np.zeros(50)
    for part in np.split(np.arange(time.size), [cut]):
        moment, step, weight = timeline[part].sample(moments)
        np.add.at(total, moment, weight * values[part][step])
    np.testing.assert_allclose(total, np.interp(moments, time, values))


def test_hourly_and_six_hourly_files_weigh_by_their_length():
    time = np.concatenate([np.arange(0, 240), np.arange(240, 480, 6)]) * HOUR
    weight = Timeline.of_instants(time).weight
    np.testing.assert_allclose([weight[:240].sum(), weight[240:].sum()], 240 * HOUR, rtol=0.02)


def test_a_gap_of_more_than_a_day_is_not_covered():
    windows = Timeline.of_instants(np.array([0, 6, 12, 60, 66, 72]) * HOUR).windows()
    moments = np.array([-4, -2, 14, 16, 56, 58, 74, 76]) * HOUR
    assert in_windows(moments, windows).tolist() == [0, 1, 1, 0, 0, 1, 1, 0]

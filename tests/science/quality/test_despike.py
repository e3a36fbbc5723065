import numpy as np
import pytest

from oceanwind.science.quality.despike import find_track_spikes


def spikes(speed, time=None, track=None):
    time = np.arange(len(speed)) if time is None else time
    track = np.zeros(len(speed), int) if track is None else np.array(track)
    packed = np.rint(np.array(speed) * 100).astype(np.uint16)
    return np.flatnonzero(find_track_spikes(track, np.array(time, np.int32), packed)).tolist()


def test_a_cluster_of_spikes_is_dropped():
    assert spikes([13, 13, 12, 21.2, 48.9, 36.4, 13, 12, 13, 13]) == [3, 4, 5]


@pytest.mark.parametrize("peak", [35, 50, 65])
@pytest.mark.parametrize("eye_km", [20, 40, 80])
@pytest.mark.parametrize("miss_km", [0, 15, 50])
def test_a_holland_hurricane_keeps_its_peak_wherever_tiles_cut_it(peak, eye_km, miss_km):
    second = np.arange(-60, 60)
    ratio = (eye_km / np.hypot(6.5 * second + 1, miss_km)) ** 1.3
    speed = peak * np.sqrt(ratio * np.exp(1 - ratio))
    assert spikes(speed) == []
    for cut in range(17):
        dropped = spikes(speed, track=(second + 60 + cut) // 17)
        assert np.delete(speed, dropped).max() == speed.max()


def test_other_tracks_and_other_passes_are_no_neighbours():
    assert spikes([5] * 8 + [25] * 3, track=[0] * 8 + [1] * 3) == []
    assert spikes([5] * 8 + [25] * 3, time=[*range(8), 500, 501, 502]) == []


def test_a_lone_record_is_dropped_only_far_above_a_long_confirmed_record():
    time = [*range(-600, 0), 5000, 9000]
    assert spikes([12] * 600 + [16, 40], time) == [601]
    assert spikes([12] * 20 + [16, 40], time[-22:]) == []

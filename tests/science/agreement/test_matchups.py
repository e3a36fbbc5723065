import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.science.agreement.matchups import (
    Reach,
    StationSeries,
    in_box,
    match_station,
    widened,
)
from oceanwind.science.geometry.great_circle import distance_km
from support.matchups import observations_of

REACH = Reach(50, 1800, 2)


def station(time, lon=179.9):
    size = len(time)
    return StationSeries(
        np.array(time), 5.0 + np.arange(size), np.zeros(size), np.zeros(size) + lon
    )


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(1, 400))
def test_a_widened_box_holds_the_whole_circle(lat, lon, km):
    random = np.random.default_rng(0)
    lats = (lat + random.uniform(-4, 4, 20_000)).clip(-90, 90)
    spread = random.uniform(-1, 1, 20_000) * random.choice([2, 10, 180], 20_000)
    lons = (lon + spread + 180) % 360 - 180
    inside = distance_km(lat, lon, lats, lons) <= km
    assert in_box(lats, lons, widened((lon, lat, lon, lat), km))[inside].all()


def test_a_pass_is_averaged_across_the_antimeridian_within_the_radius():
    lon = [179.6, -179.9, -179.66, -179.64]  # The last is 51 km away.
    seen = observations_of([0] * 4, lon, [3000, 3005, 3010, 3015], [7, 8, 12, 30], 0)
    (found,), _ = match_station(seen, station([0, 3600, 7200]), REACH)
    assert (found["speed"], found["points"], found["reference"], found["lag"]) == (9, 3, 6, -595)


def test_the_window_includes_its_edge_and_nothing_beyond():
    def count(time):
        seen = observations_of([0, 0.1], [179.9] * 2, [time] * 2, [7, 8], 0)
        return match_station(seen, station([0, 36000]), REACH)[0].size

    assert [count(time) for time in (-1801, -1800, 1800, 1801)] == [0, 1, 1, 0]


def test_missions_are_kept_apart_and_thin_passes_are_counted():
    seen = observations_of([0] * 5, [179.9] * 5, [0] * 5, [4, 6, 20, 9, 11], [0, 0, 1, 2, 2])
    found, sparse = match_station(seen, station([0]), REACH)
    assert (found[["sensor", "speed"]].tolist(), sparse.tolist()) == ([(0, 5), (2, 10)], [1])


def test_a_moved_station_is_matched_where_it_was_at_the_time():
    lon, time = [10, 10, 11, 11] * 2, [0] * 4 + [86400] * 4
    seen = observations_of([0] * 8, lon, time, [1, 1, 2, 2, 3, 3, 4, 4], 0)
    found, _ = match_station(seen, station([0, 86400], np.array([10, 11])), REACH)
    assert found["speed"].tolist() == [1, 4]

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from oceanwind.science.resource.profile import Profile, change_height, height_table

profiles = st.builds(Profile, st.floats(0.008, 0.035), st.booleans())


@pytest.mark.parametrize(
    ("charnock", "expected"),
    [
        (0.0144, [3.5044, 5.9218, 12.1289, 25.0719, 38.6123]),
        (0.011, [3.4930, 5.8987, 12.0660, 24.8870, 38.2461]),
    ],
)
def test_speeds_at_100_m_match_the_profile_table(charnock, expected):
    found = change_height([3, 5, 10, 20, 30], 10, 100, Profile(charnock))
    assert found == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("speed", [0.05, 1, 2, 3, 4, 12])
def test_smooth_flow_takes_the_larger_friction_of_hasagers_two_laws(speed):
    def rough(friction, height):
        return friction / 0.4 * np.log(height * 9.81 / (0.011 * friction**2))

    def smooth(friction, height):
        return friction * (11.65 + np.log(friction * height / 1.5e-5 / 11.65) / 0.4)

    frictions = {
        law: brentq(lambda x, law=law: law(x, 10) - speed, 1e-5, 3) for law in (rough, smooth)
    }
    law = max(frictions, key=frictions.get)
    assert (law is smooth) == (speed <= 3)
    found = change_height(speed, 10, 100, Profile(0.011, smooth_flow=True))
    assert found == pytest.approx(law(frictions[law], 100), rel=1e-8)


@given(st.floats(0, 45), st.floats(3, 300), profiles)
def test_going_to_a_height_and_back_returns_the_speed(speed, height, profile):
    there = change_height(speed, 10, height, profile)
    assert change_height(there, height, 10, profile) == pytest.approx(speed, rel=1e-8, abs=1e-6)


@pytest.mark.parametrize("smooth_flow", [False, True])
def test_table_starts_calm_and_always_rises(smooth_flow):
    table = height_table(10, 150, Profile(smooth_flow=smooth_flow))
    assert table[0] == 0
    assert (np.diff(table) > 0).all()


def test_missing_and_unbounded_speeds_stay_so():
    found = change_height([[np.nan, np.inf]], 10, 100, Profile())
    np.testing.assert_array_equal(found, [[np.nan, np.inf]])

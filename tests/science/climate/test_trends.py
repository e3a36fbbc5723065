import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

from oceanwind.science.climate.months_and_years import month_percentile
from oceanwind.science.climate.trends import discoveries


@given(st.lists(st.integers(0, 60), min_size=1, max_size=150))
def test_monthly_percentile_is_numpys_hazen(speeds):
    histogram = np.zeros(2**16)
    found = month_percentile(np.array(speeds, np.uint16), histogram)
    assert found == pytest.approx(np.percentile(speeds, 95, method="hazen"))
    assert not histogram.any()


@pytest.mark.parametrize("power", [1, 2, 6])
def test_discoveries_agree_with_scipy(power):
    p_value = np.random.default_rng(power).random(400) ** power
    found = discoveries(np.append(p_value, np.full(100, np.nan)), 0.05)
    np.testing.assert_array_equal(found[:400], false_discovery_control(p_value) <= 0.05)
    assert not found[400:].any()

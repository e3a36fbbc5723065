import numpy as np
import pytest

from oceanwind.science.climate.binned_climate import binned_climate


def test_speeds_rounded_to_the_bin_edges_keep_their_mean():
    speed = (9 * np.random.default_rng(0).weibull(2, 100_000)).round()
    shares = binned_climate(speed, np.full(speed.size, -1))[:, 0]
    assert shares @ (np.arange(shares.size) + 0.5) == pytest.approx(speed.mean(), abs=0.01)


def test_light_winds_without_a_direction_still_count():
    shares = binned_climate(np.array([1.5, 1.5, 8.5, 8.5]), np.array([-1, -1, 3, 9]))
    assert {(*index, shares[*index]) for index in np.argwhere(shares)} == {
        (1, 3, 0.25), (1, 9, 0.25), (8, 3, 0.25), (8, 9, 0.25)
    }  # fmt: skip

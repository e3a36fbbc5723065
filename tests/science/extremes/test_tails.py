import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize_scalar

from oceanwind.science.extremes.gev import annual_maxima, fit_gev, gev_level
from oceanwind.science.extremes.tails import (
    SHAPES,
    Tail,
    anderson_darling,
    combined_level,
    fit_by_weighted_moments,
    least_cost,
    shape_profile,
)


def peaks(shape, size, seed=0):
    return stats.genpareto.rvs(shape, scale=2.5, size=size, random_state=seed)


def test_gev_matches_coles_port_pirie_example(data):
    fit = fit_gev(pd.read_csv(data / "coles/portpirie.csv")["SeaLevel"].to_numpy())
    assert fit == pytest.approx((3.87475, 0.19804, -0.0501), abs=5e-5)
    assert gev_level(*fit, np.array([100.0])) == pytest.approx([4.688], abs=5e-4)


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0, 0.3])
def test_gev_likelihood_is_never_worse_than_scipys(shape):
    for seed in range(3):
        maxima = stats.genextreme.rvs(-shape, 22, 2, size=40, random_state=seed)
        location, scale, found = fit_gev(maxima)
        theirs = stats.genextreme.nnlf(stats.genextreme.fit(maxima, -shape, loc=22), maxima)
        assert stats.genextreme.nnlf((-found, location, scale), maxima) <= theirs + 1e-6


@pytest.mark.parametrize("maxima", [np.arange(9.0), np.full(30, 20.0), np.r_[np.ones(29), 0]])
def test_too_few_or_degenerate_maxima_have_no_gev(maxima):
    assert np.isnan(fit_gev(maxima)).all()


def test_a_year_with_three_months_missing_has_no_maximum():
    month = np.r_[0:12, 12:21, 26:36].astype(np.uint16)
    assert annual_maxima(month, month * 100).tolist() == [11, 35]


def test_weighted_moments_follow_from_scipys_l_moments():
    excess = np.sort(peaks(-0.2, 200))
    scale, shape = fit_by_weighted_moments(excess)
    of_fit = scale / (1 - shape), scale / (1 - shape) / (2 - shape)
    assert of_fit == pytest.approx(tuple(stats.lmoment(excess, [1, 2])))


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.2])
def test_anderson_darling_matches_scipy(shape):
    excess = np.sort(peaks(shape, 100))
    known = {"c": shape, "loc": 0, "scale": 2.6}
    test = stats.goodness_of_fit(stats.genpareto, excess, known_params=known, n_mc_samples=1)
    assert anderson_darling(excess, 2.6, shape) == pytest.approx(test.statistic)


@given(st.integers(0, 999), st.floats(-0.8, 0.8), st.integers(1, 300), st.integers(0, 24))
def test_profile_is_scipys_least_cost_at_each_shape(seed, true_shape, size, row):
    excess = peaks(true_shape, size, seed)
    scales, costs = shape_profile(excess, SHAPES)

    def cost(scale):
        return stats.genpareto.nnlf((SHAPES[row], 0, scale), excess)

    bounds = (max(-SHAPES[row], 1e-6) * excess.max(), 2 * excess.max())
    assert costs[row] == pytest.approx(cost(scales[row]))
    assert costs[row] <= minimize_scalar(cost, bounds=bounds).fun + 1e-6


def test_the_least_tabulated_cost_is_the_likelihood_fit():
    excess = peaks(-0.13, 800)
    shape, _, scale = stats.genpareto.fit(excess, floc=0)
    scales, costs = shape_profile(excess, SHAPES)
    assert least_cost(costs, scales) == pytest.approx((scale, shape), rel=0.01, abs=0.01)


@pytest.mark.parametrize("rate", [0.005, 0.3])
def test_two_kinds_of_storm_together_exceed_the_level_once_in_the_period(rate):
    tails = Tail(12.0, 3.0, -0.25, 30.0), Tail(12.0, 7.0, 0.1, rate)
    periods = np.array([1.0, 50.0, 10_000.0])
    level = combined_level(*tails, periods)
    yearly = sum(t.rate * stats.genpareto.sf(level, t.shape, t.threshold, t.scale) for t in tails)
    assert yearly * periods == pytest.approx(1, rel=1e-4)

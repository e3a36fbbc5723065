import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.stats import genpareto

from oceanwind.science.extremes.gpd import fit_gpd, return_excess, return_excess_interval

CHI_SQUARED_95 = 3.841459


def cost(excess, scale, shape):
    return -genpareto.logpdf(excess, shape, scale=scale).sum()


def test_fit_matches_coles_rainfall_example(data):
    rain = np.loadtxt(data / "coles/rain.csv", skiprows=1)
    excess = rain[rain > 30] - 30
    scale, shape = fit_gpd(excess)
    peaks = 100 * 365 * excess.size / rain.size
    lower, upper = return_excess_interval(excess, scale, shape, np.array([peaks]), CHI_SQUARED_95)
    assert excess.size == 152
    assert (scale, shape) == pytest.approx((7.4403, 0.1845), abs=1e-4)
    assert cost(excess, scale, shape) == pytest.approx(485.0937, abs=1e-4)
    assert 30 + return_excess(scale, shape, peaks) == pytest.approx(106.33, abs=0.01)
    assert (30 + lower[0], 30 + upper[0]) == pytest.approx((80.86, 184.99), abs=0.01)


@pytest.mark.parametrize("size", [30, 100, 860])
def test_likelihood_is_never_worse_than_scipys(size):
    random = np.random.default_rng(size)
    compared = 0
    for shape in np.repeat(np.linspace(-0.5, 0.5, 11), 4):
        excess = genpareto.rvs(shape, scale=2.5, size=size, random_state=random)
        their_shape, _, their_scale = genpareto.fit(excess, floc=0)
        if their_shape > -1:
            assert cost(excess, *fit_gpd(excess)) <= cost(excess, their_scale, their_shape) + 1e-8
            compared += 1
    assert compared >= 40


@given(st.integers(0, 10**6), st.floats(-0.9, 0.5), st.integers(10, 200))
def test_upper_bound_lies_above_the_largest_peak_or_there_is_no_fit(seed, shape, size):
    excess = np.round(genpareto.rvs(shape, scale=3, size=size, random_state=seed), 2) + 0.01
    scale, fitted = fit_gpd(excess)
    assert np.isnan(fitted) or (fitted > -1 and 1 + fitted * excess.max() / scale > 0)


@pytest.mark.parametrize("excess", [[], [1.0], [2.0] * 50])
def test_degenerate_samples_have_no_fit(excess):
    assert np.isnan(fit_gpd(np.array(excess))).all()


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0.0, 0.3])
def test_interval_ends_where_scipys_profile_deviance_reaches_the_quantile(shape):
    excess = genpareto.rvs(shape, scale=2, size=300, random_state=3)
    fit = fit_gpd(excess)
    assert return_excess(*fit, 2000.0) == pytest.approx(genpareto.isf(1 / 2000, fit[1], 0, fit[0]))
    for (level,) in return_excess_interval(excess, *fit, np.array([2000.0]), CHI_SQUARED_95):

        def at(trial, level=level):
            return min(cost(excess, level / genpareto.isf(1 / 2000, trial), trial), 1e9)

        start = min(np.linspace(fit[1] - 0.3, fit[1] + 0.3, 61), key=at)
        best = minimize_scalar(at, bounds=(start - 0.01, start + 0.01), options={"xatol": 1e-8})
        assert 2 * (best.fun - cost(excess, *fit)) == pytest.approx(CHI_SQUARED_95, abs=0.01)

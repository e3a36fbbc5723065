import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from oceanwind.science.agreement.held_out import cross_validate, drift
from oceanwind.science.agreement.regression import reduced_major_axis, robust_fit


def matchups(seed, size, slope=1.0, offset=0.0, noise=0.4):
    """Both sides have the same error, in the reference's scale."""
    random = np.random.default_rng(seed)
    truth = 2 + 8 * random.weibull(2.1, size)
    measured, reference = truth + random.normal(0, noise, (2, size))
    return (measured - offset) / slope, reference, random


def test_slope_is_the_geometric_mean_of_both_least_squares_slopes():
    x, y, _ = matchups(1, 200, 1.2, -1, noise=1.5)
    expected = np.sqrt(stats.linregress(x, y).slope / stats.linregress(y, x).slope)
    assert reduced_major_axis(x, y)[0] == pytest.approx(expected)


@given(
    st.integers(0, 1000), st.floats(0.7, 1.4), st.floats(-1.5, 1.5), st.floats(0, 0.25),
    st.sampled_from(["rain", "stuck", "anything"]),
)  # fmt: skip
def test_planted_line_survives_a_quarter_of_outliers(seed, slope, offset, share, kind):
    x, y, random = matchups(seed, 8000, slope, offset)
    bad = random.random(x.size) < share
    if kind == "rain":
        x[bad] += random.uniform(4, 30, bad.sum())
    else:
        y[bad] = 0 if kind == "stuck" else random.uniform(0, 40, bad.sum())
    fit = robust_fit(x, y)
    assert fit.slope == pytest.approx(slope, abs=0.01)
    assert fit.offset == pytest.approx(offset, abs=0.1)


@pytest.mark.parametrize("high_slope", [0.75, 1.05, 1.4])
def test_high_wind_line_is_found_among_more_outliers_than_storms(high_slope):
    random = np.random.default_rng(2)
    clean = 9 * random.weibull(2, 40_000)
    truth = 1.05 * clean + 0.2 + (high_slope - 1.05) * np.maximum(clean - 18, 0)
    x, y = np.array([clean, truth]) + random.normal(0, 0.3, (2, clean.size))
    x[::20] = random.uniform(20, 50, 2000)
    assert (clean > 18).sum() < 1000
    fit = robust_fit(x, y, above=18)
    assert (fit.slope, fit.high_slope) == pytest.approx((1.05, high_slope), abs=0.025)


def test_high_wind_line_needs_matchups_on_both_sides():
    x, y, _ = matchups(3, 2000)
    assert robust_fit(x, y, above=30) == robust_fit(x, y, above=1) == robust_fit(x, y)


def test_storms_with_proportional_errors_are_not_outliers():
    random = np.random.default_rng(4)
    truth = 10 * random.weibull(2, 20_000)
    x, y = truth + random.normal(0, 1, (2, truth.size)) * np.maximum(0.5, 0.04 * truth)
    assert robust_fit(x, y).agrees(x, y)[truth > 22].mean() > 0.98


@pytest.mark.parametrize("y", [np.full(50, 7.0), np.linspace(20, 1, 50)])
def test_a_stuck_or_contrary_reference_gives_no_line(y):
    assert np.isnan(robust_fit(np.linspace(1, 20, 50), y, above=10).slope)


def test_a_held_out_matchup_does_not_move_its_own_correction():
    x, y, _ = matchups(5, 100)
    fold = np.arange(100) % 10
    before = cross_validate(x, y, fold, robust_fit(x, y)).corrected
    y[fold == 3] += 0.5
    after = cross_validate(x, y, fold, robust_fit(x, y)).corrected
    np.testing.assert_array_equal(before[fold == 3], after[fold == 3])
    assert (before != after)[fold != 3].all()


def test_standard_error_matches_the_spread_of_repeated_experiments():
    slopes, errors = [], []
    for seed in range(60):
        x, y, _ = matchups(seed, 300)
        slopes.append((fit := robust_fit(x, y)).slope)
        errors.append(cross_validate(x, y, np.arange(300) % 10, fit).slope_error)
    assert np.mean(errors) == pytest.approx(np.std(slopes), rel=0.25)


def test_drift_matches_scipy():
    years = np.arange(2000.0, 2009)
    bias = np.random.default_rng(6).normal(0.02 * years - 40, 0.05)
    line = stats.linregress(years, bias)
    assert drift(years, bias) == pytest.approx((10 * line.slope, 10 * 2.364624 * line.stderr))

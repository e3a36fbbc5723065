import numpy as np
import pandas as pd
import pytest
from scipy import stats

from oceanwind.science.agreement.sampling import SAMPLE_SIZES, sampling_errors, weekly_means
from oceanwind.science.agreement.scores import (
    agreement,
    least_squares,
    through_origin,
    triple_collocation,
)


def test_scores_match_scipy():
    random = np.random.default_rng(0)
    reference = random.uniform(4, 10, 39)
    value = 1.03 * reference + random.normal(0.1, 0.3, 39)
    line, scores = stats.linregress(reference, value), agreement(value, reference)
    assert scores.correlation == pytest.approx(line.rvalue)
    assert scores.rmse**2 == pytest.approx(
        scores.bias**2 + (scores.scatter_index * reference.mean()) ** 2
    )
    assert least_squares(value, reference) == pytest.approx((line.slope, line.intercept))
    (slope,), (residual,), *_ = np.linalg.lstsq(reference[:, None], value)
    assert through_origin(value, reference) == pytest.approx(
        (slope, 1 - residual / 39 / value.var())
    )


def test_triple_collocation_recovers_errors_through_different_scales():
    random = np.random.default_rng(1)
    truth = 8 * random.weibull(2, 100_000)
    errors, scales = np.array([0.8, 0.5, 1.2]), np.array([1, 1.1, 0.85])
    speeds = (truth + random.normal(0, errors[:, None], (3, truth.size))) * scales[:, None]
    found = triple_collocation(speeds + np.array([[0], [-0.4], [1]]))
    np.testing.assert_allclose(found, [errors, scales], atol=0.012)


def test_related_errors_give_no_estimate_rather_than_a_wrong_root():
    random = np.random.default_rng(2)
    truth, error = 8 * random.weibull(2, 5000), random.normal(0, 1, 5000)
    assert np.isnan(triple_collocation(np.array([truth, truth + error, truth - error]))[0][0])


def test_sampling_error_follows_the_law_for_draws_without_replacement():
    values = 8 * np.random.default_rng(3).weibull(2, (3000, 1))
    errors = sampling_errors(values, values.mean(0) + 0.05, np.random.default_rng(4))[:, 0]
    sizes = np.array([size for size in SAMPLE_SIZES if size <= 3000])
    expected = np.sqrt(values.var() / sizes * (1 - sizes / 3000) + 0.05**2)
    np.testing.assert_allclose(errors, expected, rtol=0.2)
    assert errors[-1] == pytest.approx(0.05)


def test_weekly_means_match_pandas_across_the_epoch():
    time = np.arange(-40 * 86400, 40 * 86400, 7200)
    speed = np.random.default_rng(5).uniform(0, 20, time.size)
    weeks = pd.Series(speed, pd.Timestamp("2000") + pd.to_timedelta(time, "s")).resample("W-SUN")
    expected = weeks.mean()[weeks.count() > 24]
    np.testing.assert_allclose(weekly_means(time, speed)[1], expected)

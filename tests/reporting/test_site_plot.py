"""The checks of one place's fit, and their picture, for synthetic storms."""

import numpy as np
import pytest
from scipy import stats

from oceanwind.analysis.sites.fit_checks import fit_checks
from oceanwind.reporting.site_plot import draw_plot, plot_target
from oceanwind.science.units import DAY
from oceanwind.settings.loading import load_recipe
from support.winds import column_of, every, record

TIME = every(3 * DAY, 2000, 2020)
SPEED = (5 + stats.genpareto.rvs(-0.1, 0, 3, TIME.size, random_state=0)).round(2)


def scipy_fit(threshold):
    """Return the peaks, each of which is a storm of its own, and their distribution."""
    peaks = np.sort(SPEED[threshold + 1e-9 < SPEED])
    shape, _, scale = stats.genpareto.fit(peaks - threshold, floc=0)
    return peaks, stats.genpareto(shape, threshold, scale)


def test_the_checks_match_scipy():
    checks = fit_checks(column_of([record(TIME, SPEED)]), load_recipe(), 50)
    peaks, fit = scipy_fit(np.percentile(SPEED, 90))
    np.testing.assert_allclose(checks.peaks, peaks)
    assert checks.peak_periods[-1] == pytest.approx(20, rel=0.01)
    curve = checks.level_by_period
    np.testing.assert_allclose(curve.estimate, fit.isf(20 / curve.x / peaks.size), atol=0.01)
    # The largest of n peaks lies below the quantile q with a probability of q to the n.
    largest = [each[-1] for each in checks.fitted_peaks[1:]]
    expected = fit.ppf(np.array([0.5, 0.025, 0.975]) ** (1 / peaks.size))
    np.testing.assert_allclose(largest, expected, atol=0.01)

    levels, shapes = checks.level_by_threshold, checks.shape_by_threshold
    assert checks.threshold in levels.x
    assert (np.diff(levels.x) >= 0).all()
    peaks, fit = scipy_fit(np.percentile(SPEED, 75))
    assert levels.estimate[0] == pytest.approx(fit.isf(20 / 50 / peaks.size), abs=0.01)
    assert shapes.estimate[0] == pytest.approx(fit.args[0], abs=0.001)
    assert levels.lower[0] < levels.estimate[0] < levels.upper[0]


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_plot_has_the_format_of_its_name(ending, start, tmp_path):
    path = tmp_path / f"fit.{ending}"
    draw_plot(plot_target(path), "From $1 to $2", column_of([record(TIME, SPEED)]), load_recipe())
    assert path.read_bytes().startswith(start)


def test_a_period_shorter_than_the_time_between_storms_is_drawn_without_its_level(tmp_path):
    speed = np.full(TIME.size, 5.0)
    speed[::160] += stats.expon.ppf((np.arange(16) + 0.5) / 16, scale=3)
    recipe, path = load_recipe(min_peaks=10, return_periods=[1]), tmp_path / "fit.svg"
    draw_plot(plot_target(path), "Rare storms", column_of([record(TIME, speed)]), recipe)
    assert "Storms are rarer than this return period." in path.read_text()

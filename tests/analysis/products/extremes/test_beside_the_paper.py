"""The stable fit, the diagnostics and the seasons, on records whose peaks are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from oceanwind.science.extremes.shared_shape import share_shape
from oceanwind.science.extremes.tails import SHAPES, shape_profile
from oceanwind.science.units import HOUR
from support.winds import analyse, every, record

TIME = every(12 * HOUR, 2000, 2020)
DATES = pd.Timestamp("2000") + pd.to_timedelta(TIME, "s")
SIZE = TIME[::11].size


def storms(shape, seed, scale=2.5):
    """Return speeds of 14 m/s, but for a Pareto peak every five and a half days."""
    speed = np.full(TIME.size, 14.0)
    speed[::11] += stats.genpareto.rvs(shape, 0.01, scale, SIZE, random_state=seed).round(2)
    return speed


def scipy_level(peaks, threshold=14.0):
    excess = peaks[peaks > threshold] - threshold
    shape, _, scale = stats.genpareto.fit(excess, floc=0)
    return stats.genpareto.isf(20 / 100 / excess.size, shape, threshold, scale)


def hundred(speeds, products, **settings):
    records = [record(TIME, speed) for speed in speeds]
    return analyse(records, products, **settings)[0].sel(return_period=100)


def test_sharing_the_shape_cuts_the_error():
    result = hundred([storms(-0.1, seed) for seed in range(60)], "extremes,stable")
    truth = stats.genpareto.isf(20 / 100 / SIZE, -0.1, 14, 2.5)
    paper, stable = (
        float(((result[name] - truth) ** 2).mean()) ** 0.5
        for name in ("return_level", "return_level_stable")
    )
    assert stable < 0.7 * paper
    assert result["stable_cell_count"].values[:4].tolist() == [3, 4, 5, 5]


def test_without_neighbours_or_penalty_the_stable_fit_is_the_papers():
    speed = storms(-0.1, 1)
    result = hundred([speed], "stable", stable_neighbours=0, stable_shape_spread=10)
    assert result["return_level_stable"].item() == pytest.approx(scipy_level(speed), rel=0.01)


def test_one_wild_value_spares_the_neighbours():
    speeds = [storms(-0.2, seed) for seed in range(5)]
    before = hundred(speeds, "stable")["return_level_stable"]
    speeds[2][0] = 60
    after = hundred(speeds, "stable")["return_level_stable"]
    np.testing.assert_allclose(after[[1, 3]], before[[1, 3]], rtol=0.03)


def test_a_global_grid_has_no_seam():
    tables = [shape_profile(storms(-0.1, seed)[::11] - 14, SHAPES) for seed in range(8)]
    scales, costs = np.moveaxis(np.array(tables), 0, -1)[:, :, None]
    costs -= costs.min(0)
    costs[:, 0, 5] = scales[:, 0, 5] = np.nan
    plain = share_shape(costs, scales, 2, 0.15, wraps=True)
    turned = share_shape(np.roll(costs, 3, -1), np.roll(scales, 3, -1), 2, 0.15, wraps=True)
    np.testing.assert_array_equal(np.roll(plain, 3, -1), turned)
    assert plain[2].tolist() == [[5, 5, 5, 4, 4, 0, 4, 4]]


def test_diagnostics_match_refits_by_scipy():
    speed = storms(-0.1, 2)
    speed[0] = 36
    result = hundred([speed], "diagnostics").squeeze()
    level = scipy_level(speed)
    changes = [scipy_level(speed, u) - level for u in np.percentile(speed, [95, 97.5])]
    expected = {
        "largest_peak": 36,
        "largest_peak_influence": level - scipy_level(speed[1:]),
        "threshold_sensitivity": max(changes, key=abs),
        "return_level_exponential": 14 + (speed[::11].mean() - 14) * np.log(5 * SIZE),
    }
    assert {name: float(result[name]) for name in expected} == pytest.approx(expected, abs=0.01)
    gev = stats.genextreme.fit(pd.Series(speed).groupby(DATES.year).max(), 0, loc=22)
    assert result["return_level_gev"] == pytest.approx(stats.genextreme.isf(0.01, *gev), abs=0.02)


def test_anderson_darling_passes_its_stated_limit_rarely_unless_the_tail_is_wrong():
    speeds = [storms(-0.1, seed) for seed in range(200)]
    speeds[0][::11] = 14 + 3 * np.random.default_rng(0).weibull(2, SIZE) + 0.01
    misfit = hundred(speeds, "diagnostics")["gpd_anderson_darling"]
    assert misfit[0] > 10
    assert 0.02 <= (misfit[1:] > 1.1).mean() <= 0.09


def test_levels_are_flagged_at_25_and_30():
    result = hundred([storms(-0.2, 0, scale) for scale in (2, 3.3, 5)], "extremes,diagnostics")
    assert np.digitize(result["return_level"], [25, 30]).tolist() == [0, 1, 2]
    assert result["range_flag"].values.tolist() == [1, 2, 3]


def test_each_season_is_fitted_to_its_own_months():
    winter = DATES.month.isin([12, 1, 2])
    speed = np.where(winter, storms(-0.1, 3, scale=4), storms(-0.1, 4, scale=1))
    result = hundred([speed], "seasons").squeeze()
    expected = [scipy_level(speed[DATES.month % 12 // 3 == k]) for k in range(4)]
    np.testing.assert_allclose(result["return_level_season"], expected, atol=0.01)
    assert result["season"].values.tolist() == ["DJF", "MAM", "JJA", "SON"]
    assert not result["season_fit_flag"].any()

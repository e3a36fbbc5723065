import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import weibull_min
from windkit.weibull import fit_weibull_wasp_m1_m3_fgtm

from oceanwind.science.resource.weibull import fit_by_moments, fit_like_wasp, weibull_power_density


def test_power_densities_match_table_3_of_hasager():
    found = weibull_power_density([11.21, 10.97, 8.56, 9.90], [2.06, 2.26, 2.22, 2.62], 1.245)
    assert found[:3].round().tolist() == [1131, 975, 470]
    # The paper's 648 lies within the rounding of its own A and k.
    assert found[3] < 648 < weibull_power_density(9.905, 2.615, 1.245) + 0.5


def test_wasp_fit_agrees_with_windkit():

    rng = np.random.default_rng(0)
    mean = rng.uniform(2, 15, 500)
    moments = mean, mean**3 * rng.uniform(1.05, 6, 500), rng.uniform(0.2, 0.7, 500)
    expected = fit_weibull_wasp_m1_m3_fgtm(*moments)
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(fit_like_wasp(*moments), expected, rtol=1e-6)


@given(st.floats(1, 20), st.floats(1.2, 8))
def test_both_fits_recover_a_weibull_distribution(scale, shape):
    law = weibull_min(shape, scale=scale)
    exact = fit_like_wasp(law.mean(), law.moment(3), law.sf(law.mean()))
    assert exact == pytest.approx((scale, shape), rel=1e-7)
    assert fit_by_moments(law.mean(), law.std()) == pytest.approx((scale, shape), rel=0.02)


@given(st.floats(1e-6, 1 - 1e-6), st.floats(1.001, 1e4))
def test_wasp_fit_keeps_the_energy_and_the_share_above_the_mean_of_odd_samples(above, cube):
    scale, shape = fit_like_wasp(1, cube, above)
    assert np.exp(-((1 / scale) ** shape)) == pytest.approx(above, rel=1e-5)
    assert weibull_power_density(scale, shape, 2) == pytest.approx(cube)


@pytest.mark.filterwarnings("error")
def test_constant_or_missing_winds_have_no_fit():
    assert np.isnan(fit_by_moments([5, 0, np.nan], [0, 0, np.nan])).all()
    assert np.isnan(fit_like_wasp([5, 0, np.nan], [125, 0, np.nan], [0, 0, np.nan])).all()

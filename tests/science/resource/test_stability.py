import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from oceanwind.science.resource import stability
from oceanwind.science.resource.profile import Profile

SPEEDS = np.array([0.0, 3, 8, 25])


def shear(ratio):
    """Dyer's dimensionless wind shear."""
    return 1 + 5 * ratio if ratio >= 0 else (1 - 16 * ratio) ** -0.25


@given(st.floats(-10, 1).filter(lambda ratio: abs(ratio) > 1e-3))
def test_psi_is_the_integral_of_the_shear(ratio):
    expected = quad(lambda each: (1 - shear(each)) / each, 0, ratio)[0]
    assert stability.psi(ratio) == pytest.approx(expected, rel=1e-6)


def test_neutral_input_gives_no_correction():
    for friction, inverse_length in (
        stability.from_fluxes(SPEEDS, 0 * SPEEDS, 0, 288, Profile()),
        stability.from_temperatures(SPEEDS, 288 + 0 * SPEEDS, 288 + 0 * SPEEDS, Profile()),
    ):
        assert not stability.correction(friction, stability.psi(100 * inverse_length)).any()


def test_heat_or_moisture_from_the_sea_lowers_the_wind_and_warm_air_raises_it():
    def at_100_m(friction, inverse_length):
        return stability.correction(friction, stability.psi(100 * inverse_length))

    ones = np.ones(SPEEDS.size)
    assert (at_100_m(*stability.from_fluxes(SPEEDS, 30 * ones, 0, 288, Profile())) < 0).all()
    assert (at_100_m(*stability.from_fluxes(SPEEDS, 0 * ones, 150, 288, Profile())) < 0).all()
    assert (at_100_m(*stability.from_temperatures(SPEEDS, 286 * ones, 288, Profile())) < 0).all()
    assert (at_100_m(*stability.from_temperatures(SPEEDS, 290 * ones, 288, Profile())) > 0).all()


@pytest.mark.parametrize("length", [-30, -200, 150, 1000])
@pytest.mark.parametrize("friction", [0.15, 0.5])
def test_a_known_obukhov_length_gives_the_integrated_profile(length, friction):
    roughness = 0.0144 * friction**2 / 9.81

    def wind(height):
        gradient = lambda log: friction / 0.4 * shear(np.exp(log) / length)  # noqa: E731
        return quad(gradient, np.log(roughness), np.log(height))[0]

    heat = -(friction**3) * 288 * 1.225 * 1005 / (0.4 * 9.81 * length)
    found, inverse = stability.from_fluxes(
        np.array([wind(10)]), np.array([heat]), 0, 288, Profile()
    )
    assert 1 / inverse == pytest.approx(length, rel=0.005)
    neutral = found / 0.4 * np.log(100 / roughness)
    corrected = neutral + stability.correction(found, stability.psi(100 * inverse))
    assert corrected == pytest.approx(wind(100), rel=0.002)


@pytest.mark.parametrize(("speed", "warmer"), [(6, -2), (10, -3), (10, 1)])
def test_the_bulk_formula_agrees_with_the_flux_of_a_usual_transfer_coefficient(speed, warmer):
    """1.2e-3 at 10 m, which is 1.4e-3 for a temperature at 2 m."""
    speed, heat = np.array([speed]), np.array([-1.225 * 1005 * 1.4e-3 * speed * warmer])
    bulk = stability.from_temperatures(speed, np.array([288 + warmer]), 288, Profile())[1]
    assert bulk == pytest.approx(stability.from_fluxes(speed, heat, 0, 288, Profile())[1], rel=0.25)

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import weibull_min

from support.winds import analyse, record

RAMP = {"name": "ramp", "speed": [4, 12, 25], "power": [0, 8000, 8000]}


def energy(speeds, **settings):
    """Give the same speeds on each of ten days, which is the least that has a yield."""
    time = np.arange(10)[:, None] * 86_400 + np.arange(len(speeds))
    return analyse(record(time.ravel(), np.tile(speeds, 10)), "energy", **settings)[0]


def test_reference_turbines_make_their_rated_power_in_a_strong_wind():
    found = energy([16.0]).sel(height=150)
    assert found["turbine"].values.tolist() == ["iea-15mw", "dtu-10mw", "nrel-5mw"]
    assert found["annual_energy"].values / 8766 == pytest.approx([15, 10, 5], rel=1e-3)
    assert found["capacity_factor"].values == pytest.approx(1, rel=1e-3)


def test_turbines_stop_by_the_wind_at_their_hub():
    # 22 m/s at 10 m is 27.7 m/s at 100 m, and 3.5 m/s is 4.1 m/s.
    stormy, light = (energy([speed], turbines=RAMP, heights=100) for speed in (22.0, 3.5))
    assert stormy["capacity_factor"].values.tolist() == [[1, 0]]
    assert (light["capacity_factor"] > 0).values.tolist() == [[False, True]]


def test_yield_of_weibull_winds_is_the_integral_of_the_curve():
    law = weibull_min(2, scale=11)
    found = energy(law.ppf((np.arange(20_000) + 0.5) / 20_000), turbines=RAMP, heights=10)
    share = quad(lambda u: min((u - 4) / 8, 1) * law.pdf(u), 4, 25, points=[12])[0]
    assert found["capacity_factor"].item() == pytest.approx(share, abs=1e-4)
    assert found["annual_energy"].item() == pytest.approx(share * 8 * 8766, rel=2e-4)


def test_denser_air_gives_more_power_below_rated_and_the_same_cut_out():
    speeds = np.arange(0, 25.01, 0.05)
    cubic = {
        "name": "cubic",
        "speed": speeds.tolist(),
        "power": np.minimum(speeds**3, 1e3).tolist(),
    }

    def factor(speed):
        return energy([speed], turbines=cubic, heights=10, air_density=1.3)["capacity_factor"]

    assert factor(8.0).item() == pytest.approx(0.512 * 1.3 / 1.225, rel=1e-4)
    assert factor(24.9).item() == 1

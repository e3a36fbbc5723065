"""The power that a turbine makes of the wind."""

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.science.units import Floats

STANDARD_AIR_DENSITY = 1.225
"""kg/m3. Power curves are stated for it."""


def turbine_power(
    speed: Floats, curve_speed: ArrayLike, curve_power: ArrayLike, air_density: float
) -> Floats:
    """Interpolate a power curve, which is zero outside its range of speeds.

    Denser air acts as a faster wind of the same power, as IEC 61400-12-1 has it for pitch-regulated
    turbines. The turbine still cuts out at the true speed.

    >>> turbine_power(np.array([2.0, 8.0, 25.0, 25.1]), [4, 12, 25], [0, 10, 10], 1.225)
    array([ 0.,  5., 10.,  0.])
    """
    knots = np.asarray(curve_speed, np.float64)
    equivalent = speed * np.cbrt(air_density / STANDARD_AIR_DENSITY)
    power = np.interp(equivalent, knots, np.asarray(curve_power, np.float64), left=0)
    return np.where(speed <= knots[-1], power, 0)

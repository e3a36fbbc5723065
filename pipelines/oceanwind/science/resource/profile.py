"""The neutral logarithmic wind profile over the sea, with Charnock's roughness.

Roughness grows with the wind, so the profile is applied to each speed and never to a mean.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from oceanwind.science.units import SPEED_STEPS, Floats

REFERENCE_HEIGHT = 10.0
"""Metres. Satellite winds refer to this height, and every observation is stored at it."""

KARMAN = 0.4
GRAVITY = 9.81
_AIR_VISCOSITY = 1.5e-5
_SUBLAYER_TOP = 11.65
"""Where the laminar sublayer meets the logarithmic one, in units of viscosity / u*."""
_SMOOTH_ROUGHNESS = _SUBLAYER_TOP * np.exp(-KARMAN * _SUBLAYER_TOP) * _AIR_VISCOSITY
"""Roughness length times u* over a smooth wall."""


class Profile(NamedTuple):
    """The choices in the profile."""

    charnock: float = 0.0144
    smooth_flow: bool = False
    """Never let friction fall below that of a smooth wall (Hasager et al. 2016, section 2.4)."""


def log_height_ratio(speed: ArrayLike, height: float, profile: Profile) -> Floats:
    """Return ln(height / z0) for speeds in m/s at `height`. It is infinite in a calm.

    With L for this, u* = 0.4 speed / L, and both roughness laws are solved by Lambert's W.
    """
    speed = np.asarray(speed, np.float64)
    moving = np.where(speed > 0, speed, 1.0)
    argument = 0.5 * KARMAN * moving * np.sqrt(profile.charnock / (GRAVITY * height))
    # Charnock's law has no solution above about 150 m/s at 10 m. Its limit, 2, continues it.
    solvable = argument < np.exp(-1)
    ratio = np.full(speed.shape, 2.0)
    ratio[solvable] = -2 * scipy.special.lambertw(-argument[solvable], -1).real
    if profile.smooth_flow:
        ratio = np.minimum(
            ratio, scipy.special.lambertw(KARMAN * moving * height / _SMOOTH_ROUGHNESS).real
        )
    return np.where(speed > 0, ratio, np.inf)


def change_height(speed: ArrayLike, source: float, target: float, profile: Profile) -> Floats:
    """Return the speeds (m/s) at height `target` that go with those at `source`. NaN stays NaN.

    >>> change_height([0, 10, 30], 10, 100, Profile()).round(4)
    array([ 0.    , 12.1289, 38.6123])
    >>> change_height([12.1289], 100, 10, Profile()).round(4)
    array([10.])
    """
    speed = np.asarray(speed, np.float64)
    if source == target:
        return speed.copy()
    # A record repeats a few thousand values, and Lambert's W is slow.
    distinct, index = np.unique(speed, return_inverse=True)
    gain = 1 + np.log(target / source) / log_height_ratio(distinct, source, profile)
    return speed * np.maximum(gain, 0)[index].reshape(speed.shape)


@lru_cache(maxsize=32)
def height_table(source: float, target: float, profile: Profile) -> Floats:
    """Return the speed (m/s) at `target` for every packed speed at `source`. Do not change it.

    >>> height_table(10, 100, Profile())[[300, 2000]].round(4)
    array([ 3.5044, 25.0719])
    """
    speed = np.arange(2**16) / SPEED_STEPS
    if source == target:
        return speed
    return speed * np.maximum(1 + np.log(target / source) / _ratio_table(source, profile), 0)


@lru_cache(maxsize=4)
def _ratio_table(height: float, profile: Profile) -> Floats:
    return log_height_ratio(np.arange(2**16) / SPEED_STEPS, height, profile)

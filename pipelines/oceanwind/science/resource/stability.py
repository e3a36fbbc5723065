"""Monin-Obukhov similarity over the sea, for the long-term correction of the mean profile.

The wind is u*/0.4 (ln(z/z0) - psi(z/L)). Here `inverse_length` is 1/L in 1/m: zero in neutral
air, and negative over a warmer sea.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.science.resource.profile import (
    GRAVITY,
    KARMAN,
    REFERENCE_HEIGHT,
    Profile,
    height_table,
)
from oceanwind.science.units import SPEED_STEPS, Floats

MOST_STABLE, MOST_UNSTABLE = 1.0, -10.0
"""Limits on z/L. Beyond the first the log-linear law fails, and rare calms would rule a mean."""

_HEAT_CAPACITY = 1.225 * 1005
_VAPORISATION = 1.225 * 2.5e6
"""Per cubic metre of air."""
_BULK_SLOPE, _CRITICAL_RICHARDSON = 10.0, 0.2
_HEAT_ROUGHNESS, _AIR_HEIGHT = 1e-4, 2.0
_LIGHTEST = 0.5
"""m/s. Gusts keep the air mixed however calm its mean."""
_ITERATIONS = 4
_USUAL_KELVIN = 288.0


def psi(ratio: ArrayLike) -> Floats:
    """Return the Businger-Dyer correction for momentum at z/L = `ratio`.

    >>> psi([-1, 0, 0.2, 5]).round(4) + 0
    array([ 1.1162,  0.    , -1.    , -5.    ])
    """
    ratio = np.clip(np.asarray(ratio, np.float64), MOST_UNSTABLE, MOST_STABLE)
    square = np.sqrt(1 - 16 * np.minimum(ratio, 0))
    x = np.sqrt(square)
    unstable = np.log((1 + x) ** 2 * (1 + square) / 8) - 2 * np.arctan(x) + np.pi / 2
    return np.where(ratio < 0, unstable, -5 * ratio)


def neutral_friction(speed: Floats, profile: Profile) -> Floats:
    """Return u* for finite 10 m speeds. In neutral air the wind gains u*/0.4 from z to e z."""
    steps = np.rint(speed * SPEED_STEPS).astype(np.intp)
    higher = height_table(REFERENCE_HEIGHT, REFERENCE_HEIGHT * np.e, profile)
    return KARMAN * (higher[steps] - steps / SPEED_STEPS)


def from_fluxes(
    speed: Floats, sensible: Floats, latent: ArrayLike, kelvin: ArrayLike, profile: Profile
) -> tuple[Floats, Floats]:
    """Return u* and 1/L from the 10 m speed and the upward heat fluxes in W/m2."""
    speed, kelvin = np.maximum(speed, _LIGHTEST), np.asarray(kelvin)
    buoyancy = sensible / _HEAT_CAPACITY + 0.61 * kelvin * np.asarray(latent) / _VAPORISATION
    scale = -KARMAN * GRAVITY * buoyancy / kelvin
    friction = neutral_friction(speed, profile)
    for _ in range(_ITERATIONS):
        roughness = profile.charnock * friction**2 / GRAVITY
        correction = psi(REFERENCE_HEIGHT * scale / friction**3)
        friction = KARMAN * speed / (np.log(REFERENCE_HEIGHT / roughness) - correction)
    return friction, scale / friction**3


def from_temperatures(
    speed: Floats, air: Floats, sea: Floats, profile: Profile
) -> tuple[Floats, Floats]:
    """Return u* and 1/L from the 10 m speed, and the 2 m and sea temperatures in kelvin.

    z/L follows from the bulk Richardson number as in Grachev and Fairall (1997). The air is dry.
    """
    speed = np.maximum(speed, _LIGHTEST)
    to_10_m = np.log(REFERENCE_HEIGHT / _HEAT_ROUGHNESS) / np.log(_AIR_HEIGHT / _HEAT_ROUGHNESS)
    richardson = GRAVITY * REFERENCE_HEIGHT * (air - sea) * to_10_m / (air * speed**2)
    damping = 1 - np.clip(richardson / _CRITICAL_RICHARDSON, 0, 0.9)
    ratio = _BULK_SLOPE * richardson / damping
    friction = KARMAN * speed / (KARMAN * speed / neutral_friction(speed, profile) - psi(ratio))
    return friction, ratio / REFERENCE_HEIGHT


def from_surface(
    speed: Floats, surface: Mapping[str, Floats], profile: Profile
) -> tuple[Floats, Floats] | None:
    """Return u* and 1/L from a model's fluxes, else its temperatures, or None if it has neither."""
    if "sensible_heat" in surface:
        kelvin, latent = (
            surface.get("air_temperature", _USUAL_KELVIN),
            surface.get("latent_heat", 0),
        )
        return from_fluxes(speed, surface["sensible_heat"], latent, kelvin, profile)
    if {"air_temperature", "sea_temperature"} <= set(surface):
        air, sea = surface["air_temperature"], surface["sea_temperature"]
        return from_temperatures(speed, air, sea, profile)
    return None


def correction(mean_friction: ArrayLike, mean_psi: ArrayLike) -> Floats:
    """Return what stability adds to a neutral mean speed, in m/s.

    With `mean_psi` weighted by u*, the sum is exactly the mean of the single profiles.
    """
    return -np.asarray(mean_friction) / KARMAN * np.asarray(mean_psi)

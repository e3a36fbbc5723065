"""Hourly winds at a point, with storms whose peaks have a known tail."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.stats import genpareto, norm, weibull_min

from oceanwind.science.units import HOUR, YEAR, Floats

_REACH = 96
"""Hours on each side of its peak in which a storm blows."""
_MEMORY = 20.0
"""Hours in which the wind between storms forgets itself."""
_FORMS = {
    "bell": lambda age: np.exp(-(age**2) / 2),
    "triangle": lambda age: 1 - abs(age) / 4,
    "cusp": lambda age: np.exp(-abs(age) / 3),
    "arch": lambda age: np.cos(np.minimum(abs(age) / 2, 2)),
    "front": lambda age: 1 / (1 + (age * np.where(age < 0, 1.2, 0.45)) ** 2),
}


@dataclass(frozen=True)
class StormKind:
    """Storms whose peaks exceed `base` m/s by a generalised Pareto amount, `rate` times a year."""

    rate: float
    base: float
    scale: float
    shape: float
    hours: float
    """The median of a storm's time scale, which for a bell is its standard deviation."""
    form: Literal["bell", "triangle", "cusp", "arch", "front"] = "bell"
    seasonality: float = 0.0
    """From 0, for storms all year alike, to 1."""

    def exceedances(self, level: float) -> float:
        return float(self.rate * genpareto.sf(level, self.shape, self.base, self.scale))

    def add_to(self, speed: Floats, random: np.random.Generator) -> None:
        """Raise hourly speeds to the storms' winds."""
        hour = random.integers(0, speed.size, random.poisson(2 * self.rate * speed.size / 8766))
        season = np.cos(2 * np.pi * hour * HOUR / YEAR)
        hour = hour[2 * random.random(hour.size) < 1 + self.seasonality * season]
        peak = genpareto.rvs(self.shape, self.base, self.scale, size=hour.size, random_state=random)
        length = self.hours * random.lognormal(0, 0.35, hour.size)
        age = np.arange(-_REACH, _REACH + 1)
        winds = peak[:, None] * _FORMS[self.form](age / length[:, None])
        np.maximum.at(speed, (hour[:, None] + age) % speed.size, winds)


@dataclass(frozen=True)
class SeriesClimate:
    """Storms of some kinds, in a Weibull wind that is too weak to matter to the extremes."""

    kinds: tuple[StormKind, ...]
    background: tuple[float, float] = (7.5, 2.4)
    """Its scale in m/s, and its shape."""

    def hourly(self, years: float, random: np.random.Generator) -> Floats:
        """Return one history, in m/s."""
        keep = np.exp(-1 / _MEMORY)
        shocks = random.normal(0, np.sqrt(1 - keep**2), int(years * YEAR / HOUR))
        scale, shape = self.background
        speed = weibull_min.isf(norm.sf(lfilter([1], [1, -keep], shocks)), shape, scale=scale)
        for kind in self.kinds:
            kind.add_to(speed, random)
        return speed

    def true_level(self, period: float) -> float:
        """Return the peak that one storm in `period` years exceeds.

        >>> round(SeriesClimate((StormKind(np.e, 15, 2, 0, 6),)).true_level(1), 6)
        17.0
        """

        def surplus(level: float) -> float:
            return sum(kind.exceedances(level) for kind in self.kinds) * period - 1

        return float(brentq(surplus, 0, 500))

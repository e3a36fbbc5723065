"""How uncertain a long-term mean wind is, and the yield that nine projects in ten exceed."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from oceanwind.science.climate.moments import MONTH_DAYS
from oceanwind.science.climate.sample_size import months_seen
from oceanwind.science.units import DAY, FIRST_YEAR, Floats, Integers, month_serial

USUAL_VARIABILITY = 5.0
"""Percent: the standard deviation of annual mean winds at sea, where a record is too short."""

_PRIOR_YEARS = 5
_PERSISTENCE = 0.7
"""The variance of a mean of n years falls as n to this power: windy years come in runs."""
_SEASONS = 20.0
"""Percent by which the months that a record lacks may differ from those that it has."""


class Sample(NamedTuple):
    """What a record's own gaps and length say of its mean. Errors are in percent."""

    weights: Floats
    """They sum to one, and give each of the `months_seen` its length."""
    years: float
    months: int
    """How many calendar months it has."""
    noise: float
    """The error that is due to the unseen days of the observed months."""
    annual: dict[int, float]
    """The means of the years that have every month."""
    variability: float
    """Of annual means: its own, less their noise, and drawn towards `USUAL_VARIABILITY`."""

    @classmethod
    def of(cls, time: Integers, speed: Floats) -> Self:
        serial = month_serial(time.astype(np.int32)).astype(np.int64)
        first, size = serial.min() // 12, 12 * (serial.max() // 12 - serial.min() // 12 + 1)
        serial -= 12 * first
        _, one_a_day = np.unique(time // DAY, return_index=True)
        count = np.bincount(serial, minlength=size).reshape(-1, 12)
        total = np.bincount(serial, speed, size).reshape(-1, 12)
        days = np.bincount(serial[one_a_day], minlength=size).reshape(-1, 12)
        seen = months_seen(days.sum(0))
        share = np.where(seen, MONTH_DAYS, 0) / MONTH_DAYS[seen].sum()
        weights = (share / count.sum(0).clip(1))[serial % 12]
        of_a_day = (100 * speed.std() / speed.mean()) ** 2
        unseen = np.where(days, 1 / days.clip(1) - 1 / MONTH_DAYS, 0).clip(0) * of_a_day
        noise = np.sqrt((unseen * (count * share / count.sum(0).clip(1)) ** 2).sum())

        whole = np.flatnonzero((days > 0).all(1))
        means = (total[whole] / count[whole]) @ (MONTH_DAYS / MONTH_DAYS.sum())
        variance = float(USUAL_VARIABILITY**2)
        if means.size > 2:
            of_noise = unseen[whole].sum(1).mean() / 144
            own = max((100 * means.std(ddof=1) / means.mean()) ** 2 - of_noise, 0)
            # Noisy years say less, by the square of their share of signal.
            worth = (means.size - 1) * (variance / (variance + of_noise)) ** 2
            variance = (worth * own + _PRIOR_YEARS * variance) / (worth + _PRIOR_YEARS)
        annual = dict(zip((FIRST_YEAR + first + whole).tolist(), means.tolist(), strict=True))
        years = np.count_nonzero(days * seen) / 12
        return cls(weights, years, int(seen.sum()), float(noise), annual, float(np.sqrt(variance)))

    def of_years(self, years: float) -> float:
        """Return the error of the mean of so many years, as an estimate of the climate's."""
        return self.variability / years ** ((_PERSISTENCE if years > 1 else 1) / 2)

    @property
    def of_seasons(self) -> float:
        """The error that is due to calendar months that were never seen."""
        return _SEASONS * (12 - self.months) / 12


def exceeded(p50: float, uncertainty: float, share: float = 0.9) -> float:
    """Return the yield that is exceeded with a chance of `share`. `uncertainty` is in percent.

    >>> round(exceeded(100, 10), 2)
    87.18
    """
    return max(p50 * (1 - float(ndtri(share)) * uncertainty / 100), 0.0)

"""One turbine's yield from each kind of evidence, with all that it is uncertain by."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oceanwind.evaluation.studies.long_term import LongTerm
from oceanwind.evaluation.studies.profiles import (
    LOWEST_FOR_SHEAR,
    Levels,
    at_height,
    shear_near,
)
from oceanwind.evaluation.studies.reference import Winds, nearest_height
from oceanwind.science.resource.turbines import turbine_power
from oceanwind.science.resource.uncertainty import Sample, exceeded
from oceanwind.science.units import DAY, HOUR, YEAR
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.turbines import PowerCurve

OPERATING_YEARS = 20
OF_WEATHER = ("sampling", "record's years", "missing seasons")
"""The uncertainties that come from when a record was made, and not from how or where."""

_FEWEST_SHARED_DAYS = 60
_LEAST_SHOWN = 0.05
_INSTRUMENT = 2.0
_LIFT_NEUTRAL, _LIFT_BY_SHEAR = 1.5, 1.0
"""Percent for each factor of e in height."""
_PER_KM, _UNKNOWN_PLACE_KM = 0.05, 20.0
_PART_YEAR = 8.0
"""Percent by which a relation to a model may fail in the months that it has not seen."""


class Uncertainty(NamedTuple):
    name: str
    percent: float
    """One standard deviation of the mean wind speed."""
    source: str


@dataclass(frozen=True)
class Evidence:
    """The winds at the hub by one kind of record, and the doubts of their long-term mean."""

    name: str
    winds: Winds
    sample: Sample
    doubts: tuple[Uncertainty, ...]

    @property
    def doubt(self) -> float:
        return float(np.hypot.reduce([each.percent for each in self.doubts]))

    def mean(self, power: int = 1) -> float:
        return float(self.sample.weights @ self.winds.speed**power)


def evidence_of(
    name: str,
    levels: Levels,
    hub: float,
    recipe: Recipe,
    away_km: float | None,
    corrected: LongTerm | None = None,
    shear_of: Levels | None = None,
) -> Evidence:
    """Weigh a record that was made `away_km` from the area, or its long-term correction.

    `shear_of` are measurements whose shear lifts the record from their lowest sensor to the hub.
    """
    levels = corrected.levels if corrected else levels
    own, shear = nearest_height(levels, hub), shear_near(levels, hub)
    top, neutral_to = hub, hub if shear is None else own
    if shear_of and (measured := shear_near(shear_of, hub)) is not None:
        top = neutral_to = min(hub, *(height for height in shear_of if height >= LOWEST_FOR_SHEAR))
        shear = measured if top < hub else None
    winds = (
        corrected.real_winds(top, recipe) if corrected else at_height(levels, top, recipe.profile)
    )
    winds = replace(winds, speed=winds.speed * (hub / top) ** (shear or 0))
    sample = Sample.of(winds.time, winds.speed)
    ways = ["the neutral profile"] if neutral_to != own else []
    way = " and ".join(ways + ([] if shear is None else [f"the measured shear, {shear:.3f}"]))
    lift = _LIFT_NEUTRAL * abs(np.log(neutral_to / own)) + _LIFT_BY_SHEAR * abs(
        np.log(hub / neutral_to)
    )
    km = _UNKNOWN_PLACE_KM if away_km is None else away_km
    where = (
        "Its position is unknown" if away_km is None else f"Winds from up to {km:.0f} km outside"
    )
    doubts = [
        Uncertainty("sampling", sample.noise, "The days that were not observed"),
        Uncertainty(
            "record's years",
            sample.of_years(sample.years),
            f"{sample.years:.1f} years stand for the climate",
        ),
        Uncertainty(
            "missing seasons",
            sample.of_seasons,
            f"Assumed: {12 - sample.months} months were never seen",
        ),
        Uncertainty("instrument", _INSTRUMENT, "Assumed"),
        Uncertainty("lift to the hub", float(lift), f"Assumed: from {own:g} m by {way}"),
        Uncertainty("distance", _PER_KM * km, f"Assumed: {where.lower()}"),
    ]
    if corrected:
        doubts += [
            Uncertainty("long-term relation", corrected.held_out[0], "Its error on held-out time"),
            _part_year(12 - corrected.months),
        ]
    return Evidence(
        name, winds, sample, tuple(each for each in doubts if each.percent >= _LEAST_SHOWN)
    )


def scaled_by_passes(measured: Evidence, satellites: Evidence) -> Evidence | None:
    """Scale a campaign by how windy its days were in the satellites' record, if they saw enough."""
    passes = satellites.winds
    during = np.isin(passes.time // DAY, measured.winds.time // DAY)
    if np.unique(passes.time[during] // DAY).size < _FEWEST_SHARED_DAYS:
        return None
    shared = Sample.of(passes.time[during], passes.speed[during])
    if shared.months < measured.sample.months:
        return None
    factor = satellites.mean() / (shared.weights @ passes.speed[during])
    own = [each for each in measured.doubts if each.name not in OF_WEATHER]
    own += [each for each in satellites.doubts if each.name in OF_WEATHER]
    own += [Uncertainty("long-term relation", shared.noise, "The campaign's days without a pass")]
    own += [_part_year(12 - shared.months)]
    return replace(
        measured,
        name="measurements, scaled by satellites",
        winds=replace(measured.winds, speed=measured.winds.speed * factor),
        sample=measured.sample._replace(variability=satellites.sample.variability),
        doubts=tuple(each for each in own if each.percent >= _LEAST_SHOWN),
    )


def _part_year(unseen: int) -> Uncertainty:
    source = f"Assumed: {unseen} months have no pairs"
    return Uncertainty("part year", _PART_YEAR * unseen / 12, source)


@dataclass(frozen=True)
class Yield:
    """Energies are in MWh a year."""

    evidence: Evidence
    curve: PowerCurve
    air_density: float
    losses: float

    @cached_property
    def gross(self) -> float:
        return self._gross(1)

    @cached_property
    def sensitivity(self) -> float:
        """Percent of energy for each percent of wind."""
        change = abs(self._gross(1.03) - self._gross(0.97))
        return change / 0.06 / self.gross if self.gross else 0.0

    def summary(self) -> dict[str, Any]:
        sample, p50 = self.evidence.sample, self.gross * (1 - self.losses / 100)
        source = f"{OPERATING_YEARS} years, which vary by {sample.variability:.1f}%"
        future = Uncertainty("years of operation", sample.of_years(OPERATING_YEARS), source)
        total, in_one_year = (
            self.sensitivity * float(np.hypot(self.evidence.doubt, own))
            for own in (future.percent, sample.variability)
        )
        return {
            "turbine": self.curve.name,
            "basis": self.evidence.name,
            "gross": self.gross,
            "losses_percent": self.losses,
            "p50": p50,
            "p90": exceeded(p50, total),
            "p90_one_year": exceeded(p50, in_one_year),
            "capacity_factor": p50 / (max(self.curve.power) * YEAR / HOUR / 1000),
            "uncertainty_percent": total,
            "uncertainties": [
                {
                    "name": name,
                    "wind_percent": percent,
                    "energy_percent": percent * self.sensitivity,
                    "source": source,
                }
                for name, percent, source in (*self.evidence.doubts, future)
            ],
        }

    def _gross(self, factor: float) -> float:
        speed, curve = self.evidence.winds.speed * factor, self.curve
        kilowatts = turbine_power(speed, curve.speed, curve.power, self.air_density)
        return float(self.evidence.sample.weights @ kilowatts) * YEAR / HOUR / 1000

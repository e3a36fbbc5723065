"""From all that is known of an area to the few numbers that decide on it."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from oceanwind.analysis.products.coverage import COVERAGE
from oceanwind.analysis.products.energy import MIN_DAYS
from oceanwind.analysis.products.extremes.recommended import surface_levels
from oceanwind.analysis.sites.series import SiteSeries
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.studies.long_term import (
    SATELLITE_NOISE,
    LongTerm,
    NoRelationError,
    correct,
)
from oceanwind.evaluation.studies.profiles import Levels, of_site, of_station
from oceanwind.evaluation.studies.reference import Reference, position_of
from oceanwind.evaluation.studies.side_by_side import power_density
from oceanwind.evaluation.studies.yields import Evidence, Yield, evidence_of, scaled_by_passes
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.science.extremes.design import (
    REFERENCE_PERIOD,
    TEN_MINUTES,
    TurbineClass,
    froya,
    turbine_class,
)
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.turbines import PowerCurve

if TYPE_CHECKING:
    from oceanwind.science.geometry.areas import Area

_SURPRISE = 2.5
"""Two estimates disagree if they lie so many of their joint standard deviations apart."""


@dataclass(frozen=True)
class Campaign:
    """A user's own measurements, and their long-term correction if there is a model."""

    record: StationRecord
    levels: Levels
    corrected: LongTerm | None

    @property
    def position(self) -> tuple[float, float] | None:
        return position_of(self.record)


def campaign_of(
    record: StationRecord, reference: Reference | None, hub: float, recipe: Recipe
) -> Campaign:
    levels = of_station(record, recipe.profile)
    if reference is None:
        return Campaign(record, levels, None)
    return Campaign(
        record, levels, correct(record.name, levels, reference, position_of(record), hub=hub)
    )


def corrected_passes(series: SiteSeries, reference: Reference) -> LongTerm:
    return correct(
        "the satellites' record", of_site(series), reference, (series.lat, series.lon),
        hub=REFERENCE_HEIGHT, noise=SATELLITE_NOISE,
    )  # fmt: skip


@dataclass(frozen=True)
class Question:
    """What a study asks of each of its areas."""

    recipe: Recipe
    curve: PowerCurve
    hub: float
    losses: float
    reference: Reference | None
    campaign: Campaign | None


@dataclass(frozen=True)
class Answer:
    area: "Area"
    series: SiteSeries
    evidence: list[Evidence]
    """From the least uncertain, on which the answers rest."""
    corrected: LongTerm | None
    """That of the measurements, or else of the satellites."""
    row: dict[str, Any]
    notices: list[str]


def answer(area: "Area", series: SiteSeries, asked: Question) -> Answer:
    recipe, hub, campaign = asked.recipe, asked.hub, asked.campaign
    satellites, notices, corrected = of_site(series), [], None
    lifted = partial(evidence_of, shear_of=campaign.levels if campaign else None)
    found = [lifted("satellites", satellites, hub, recipe, series.widened_km)]
    if any(sensor.instrument == "model" for sensor in series.sensors):
        notices.append(
            "The source is a model, which here stands for the satellites. Its smooth storms make "
            "the 50-year wind too low."
        )
    if series.days < MIN_DAYS:
        found = []
    if asked.reference:
        try:
            corrected = corrected_passes(series, asked.reference)
            name = "satellites, long-term"
            found.append(lifted(name, satellites, hub, recipe, series.widened_km, corrected))
        except NoRelationError as error:
            notices.append(f"The satellites were not corrected to the long term. {error}")
    if campaign:
        away = campaign.position and area.distance_km(*campaign.position)
        found.append(evidence_of("measurements", campaign.levels, hub, recipe, away))
        if found[0].name == "satellites" and not campaign.corrected:
            found += filter(None, [scaled_by_passes(found[-1], found[0])])
        if corrected := campaign.corrected:
            name = "measurements, long-term"
            found.append(evidence_of(name, campaign.levels, hub, recipe, away, corrected))
    if not found:
        raise OceanwindError(
            f"{area.name} was observed on {series.days} days, and a yield needs {MIN_DAYS}. "
            "Give more years or missions."
        )
    found.sort(key=lambda each: each.doubt)
    notices += corrected.notices if corrected else ()
    if campaign and not found[0].name.startswith("measurements"):
        own = next(each for each in found if each.name.startswith("measurements"))
        notices.append(
            f"The measurements give {own.mean():.2f} m/s at {hub:g} m, but are uncertain by "
            f"{own.doubt:.1f}% against the satellites' {found[0].doubt:.1f}%, so the yield is not "
            "theirs." + ("" if campaign.corrected else " Give --long-term to use them.")
        )
    notices += _disagreements(found, hub)
    return Answer(area, series, found, corrected, _row(area, series, found[0], asked), notices)


def _row(area: "Area", series: SiteSeries, best: Evidence, asked: Question) -> dict[str, Any]:
    recipe = asked.recipe
    cells = series.cells()
    levels, flag, _ = surface_levels(cells, recipe, np.array([REFERENCE_PERIOD]))
    design = froya(levels[0, 0, :, -1], asked.hub, TEN_MINUTES)
    kind = TurbineClass(turbine_class(design[0], np.array(best.mean())).item())
    return area_summary(area, series) | {
        "hub_height": asked.hub,
        "mean_speed": best.mean(),
        "power_density": power_density(best.winds.speed, recipe, best.sample.weights),
        "energy": Yield(best, asked.curve, recipe.air_density, asked.losses).summary(),
        **{
            f"design_wind{end}": None if np.isnan(value) else value
            for end, value in zip(("", "_lower", "_upper"), design.tolist(), strict=True)
        },
        "design_flag": int(flag.item()),
        "sample_flag": int(COVERAGE.compute(cells, recipe)["sample_flag"].item()),
        "turbine_class": kind.name.removeprefix("CLASS_") if kind else None,
    }


def area_summary(area: "Area", series: SiteSeries) -> dict[str, Any]:
    return {
        "name": area.name,
        "lat": series.lat,
        "lon": series.lon,
        "square_km": area.square_km,
        "widened_km": series.widened_km,
        "count": len(series.observations),
        "days": series.days,
    }


def _disagreements(found: list[Evidence], hub: float) -> list[str]:
    best = found[0]
    for other in found[1:]:
        apart = 100 * (other.mean() / best.mean() - 1)
        if abs(apart) > _SURPRISE * np.hypot(best.doubt, other.doubt):
            return [
                f"The mean wind at {hub:g} m by {other.name} differs by {apart:+.0f}% from that by "
                f"{best.name}, which is more than their uncertainties allow. P90 does not cover "
                "this: check heights, units and positions."
            ]
    return []

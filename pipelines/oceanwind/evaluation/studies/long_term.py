"""A campaign's or the satellites' wind, corrected to the long term by a model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from oceanwind.analysis.sites.results import label_of, time_texts
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.studies.profiles import Levels, at_height
from oceanwind.evaluation.studies.reference import Reference, Winds, nearest_height
from oceanwind.science.agreement import long_term as method
from oceanwind.science.climate.sectors import SECTOR_CENTRES, sector_of_degrees
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.resource.uncertainty import Sample
from oceanwind.science.units import HOUR, YEAR, Floats, Integers, to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.exports.spreadsheet import csv_bytes

SATELLITE_NOISE = 0.7
"""m/s, of one observation."""
LEAST_CORRELATION = 0.8

_FEWEST_PAIRS, _FEW_PAIRS = 30, 300
_SHORT_MODEL_YEARS = 10
_FAR_KM = 100.0


class NoRelationError(OceanwindError):
    """A record and a model cannot be related."""


@dataclass(frozen=True)
class LongTerm:
    """Every hour of the model's years, as the record would have measured it."""

    model: str
    levels: dict[float, Winds]
    real: Integers
    """The rows that the model has. The others stand in for its gaps."""
    pairs: int
    correlation: float
    lag_hours: int
    months: int
    held_out: tuple[float, float]
    notices: tuple[str, ...]

    def real_winds(self, height: float, recipe: Recipe) -> Winds:
        winds = at_height(self.levels, height, recipe.profile)
        return Winds(winds.time[self.real], winds.speed[self.real], winds.direction[self.real])

    def summary(self, recipe: Recipe) -> dict[str, Any]:
        by_height = {label_of(h): self.real_winds(h, recipe) for h in recipe.heights}
        top = by_height[label_of(recipe.heights[-1])]
        samples = {h: Sample.of(winds.time, winds.speed) for h, winds in by_height.items()}
        weights = next(iter(samples.values())).weights
        sector = sector_of_degrees(top.direction)
        counts = np.bincount(sector[sector >= 0], weights[sector >= 0], SECTOR_CENTRES.size)
        rose = dict(
            zip(map(label_of, SECTOR_CENTRES), (counts / (counts.sum() or 1)).tolist(), strict=True)
        )
        return {
            "model": self.model,
            "start": to_text(top.time[0]),
            "end": to_text(top.time[-1]),
            "pairs": self.pairs,
            "correlation": self.correlation,
            "lag_hours": self.lag_hours,
            "calendar_months": self.months,
            "held_out_error_percent": dict(
                zip(("mean_speed", "power_density"), self.held_out, strict=True)
            ),
            "mean_speed": {h: float(weights @ winds.speed) for h, winds in by_height.items()},
            "power_density": {
                h: float(weights @ winds.speed**3 * recipe.air_density / 2)
                for h, winds in by_height.items()
            },
            "interannual_variability": {h: variability(own.annual) for h, own in samples.items()},
            "sector_frequency": rose if counts.any() else None,
        }

    def csv(self, heights: tuple[float, ...], recipe: Recipe, synthetic: bool) -> bytes:
        columns = [at_height(self.levels, height, recipe.profile) for height in heights]
        filled = np.ones(columns[0].time.size, int)
        filled[self.real] = 0
        header = ["time", *(f"speed_{label_of(h)}m" for h in heights), "direction", "filled"]
        values = [*(w.speed.round(2) for w in columns), columns[-1].direction.round(), filled]
        if synthetic:
            header, values = [*header, "synthetic"], [*values, np.ones_like(filled)]
        rows = zip(time_texts(columns[0].time), *(own.tolist() for own in values), strict=True)
        return csv_bytes(header, rows)


def variability(annual: dict[int, float]) -> float | None:
    """Return the standard deviation of three or more annual means, in percent of their mean."""
    means = np.array(list(annual.values()))
    return float(100 * means.std(ddof=1) / means.mean()) if means.size > 2 else None


def correct(
    name: str,
    levels: Levels,
    reference: Reference,
    position: tuple[float, float] | None,
    *,
    hub: float,
    noise: float = 0.0,
) -> LongTerm:
    """Relate each height to the model's nearest. The checks are those of the one nearest `hub`.

    Raises:
        NoRelationError: If that one has too few pairs or too weak a relation.
    """
    main = nearest_height(levels, hub)
    model = reference.nearest(main)[1]
    time, _, speed = method.hourly_means(levels[main].time, levels[main].speed)
    lag = method.clock_lag(time, speed, model.time, model.speed)
    own = _Pairs.of(levels[main], model, lag, noise)
    own.require_relation(name, reference.name, model)
    used = dict(map(reference.nearest, levels))
    first = max(-(-winds.time[0] // HOUR) for winds in used.values())
    hours = np.arange(first, min(winds.time[-1] // HOUR for winds in used.values()) + 1) * HOUR
    hourly = {h: method.at_times(winds.time, winds.speed, hours) for h, winds in used.items()}
    if not (real := np.flatnonzero(np.isfinite(list(hourly.values())).all(0))).size:
        raise NoRelationError(f"The heights of {reference.name} share no time. Give it one height.")
    rows = method.stand_ins(real, hours.size)
    direction = _directions(levels, reference, main, lag, hours[rows])
    corrected = {}
    for height, winds in levels.items():
        level, theirs = reference.nearest(height)
        pairs = _Pairs.of(winds, theirs, lag, noise)
        if pairs.time.size >= _FEWEST_PAIRS and pairs.correlation >= LEAST_CORRELATION:
            line = method.VarianceLine.of(pairs.measured, pairs.modelled, pairs.noise)
            corrected[height] = Winds(hours, line.predict(hourly[level][rows]), direction)
    notices = [
        *reference.notices,
        *_model_notices(reference, model, position, real.size, hours.size),
    ]
    notices += own.notices(name, reference.name, lag)
    if left_out := sorted(levels.keys() - corrected.keys()):
        heights = ", ".join(f"{height:g}" for height in left_out)
        notices.append(f"The wind at {heights} m follows the model too weakly, and was not used.")
    return LongTerm(
        reference.name, corrected, real, own.time.size, own.correlation, lag, own.months,
        method.held_out_errors(own.measured, own.modelled, own.noise), tuple(notices),
    )  # fmt: skip


@dataclass(frozen=True)
class _Pairs:
    """A record's hourly means or passes, and the model at those times."""

    time: Integers
    measured: Floats
    modelled: Floats
    noise: float

    @classmethod
    def of(cls, winds: Winds, model: Winds, lag: int, noise: float) -> "_Pairs":
        time, count, speed = method.hourly_means(winds.time, winds.speed)
        modelled = method.at_times(model.time, model.speed, time - lag * HOUR)
        known = np.isfinite(modelled)
        return cls(time[known], speed[known], modelled[known], noise**2 * float(np.mean(1 / count)))

    @property
    def correlation(self) -> float:
        return method.correlation(self.measured, self.modelled)

    @property
    def months(self) -> int:
        return Sample.of(self.time, self.measured).months

    def require_relation(self, name: str, model_name: str, model: Winds) -> None:
        if self.time.size < _FEWEST_PAIRS:
            span = " to ".join(to_text(time)[:10] for time in model.time[[0, -1]])
            raise NoRelationError(
                f"{name} and {model_name} share {self.time.size} hours, and a relation needs "
                f"{_FEWEST_PAIRS}. The model covers {span}: give one that covers the record."
            )
        if not self.correlation >= LEAST_CORRELATION:
            raise NoRelationError(
                f"The correlation of {name} with {model_name} is "
                f"{np.nan_to_num(self.correlation):.2f}, "
                f"too weak for a long-term correction, which needs {LEAST_CORRELATION}. Check that "
                "both are of the same place and dates, or leave out --long-term."
            )

    def notices(self, name: str, model: str, lag: int) -> Iterator[str]:
        if lag:
            yield (
                f"The clock of {name} is {abs(lag)} h {'ahead of' if lag > 0 else 'behind'} that "
                f"of {model}, and was corrected for the long term. Check both time zones."
            )
        if self.months < 12:
            yield (
                f"{name} and {model} share only part of a year, {self.months} of the 12 months. If "
                "the other seasons relate differently, the long-term mean can be 10% wrong."
            )
        if self.time.size < _FEW_PAIRS:
            yield f"The long-term relation rests on only {self.time.size} pairs."


def _directions(
    levels: Levels, reference: Reference, main: float, lag: int, hours: Integers
) -> Floats:
    """Return the model's directions, turned by their mean difference from the record's."""

    def directed(own: Levels) -> Winds | None:
        some = {h: winds for h, winds in own.items() if np.isfinite(winds.direction).mean() > 0.3}
        return some[nearest_height(some, main)] if some else None

    def as_turns(winds: Winds, time: Integers) -> Any:
        known = np.isfinite(winds.direction)
        return np.interp(time, winds.time[known], np.exp(1j * np.radians(winds.direction[known])))

    if (model := directed(reference.levels)) is None:
        return np.full(hours.size, np.nan)
    turn = 1.0
    if winds := directed(levels):
        time = winds.time - lag * HOUR
        both = np.isfinite(winds.direction + method.at_times(model.time, model.speed, time))
        turns = np.exp(1j * np.radians(winds.direction[both])) * as_turns(model, time[both]).conj()
        turn = (turns * winds.speed[both]).sum() or 1.0
    return np.degrees(np.angle(as_turns(model, hours) * turn)).round(6) % 360


def _model_notices(
    reference: Reference, model: Winds, position: tuple[float, float] | None, real: int, hours: int
) -> Iterator[str]:
    name, annual = reference.name, Sample.of(model.time, model.speed).annual
    if (years := real * HOUR / YEAR) < _SHORT_MODEL_YEARS - 0.1:
        yield f"{name} covers only {years:.1f} years, of the {_SHORT_MODEL_YEARS} that are wanted."
    if found := method.clearest_break(np.array(list(annual.values()))):
        yield (
            f"{name} has a break in {list(annual)[found[0]]}, where its mean steps by "
            f"{found[1]:+.1%}. The long-term wind keeps that error: give only the later years."
        )
    if (gaps := 1 - real / hours) > 0.01:
        yield f"{name} lacks {gaps:.0%} of its hours. The hourly file has them from other years."
    km = (
        float(distance_km(*position, *reference.position)) if position and reference.position else 0
    )
    if km > _FAR_KM:
        yield f"{name} is of a place {km:,.0f} km away."

"""From one mission's matchups to its relations, their scores and their drift."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oceanwind.science.agreement.held_out import cross_validate, drift
from oceanwind.science.agreement.matchups import FOLDS, Matchups, folds_of, years_of
from oceanwind.science.agreement.regression import MIN_HIGH_WIND, Fit, robust_fit
from oceanwind.science.agreement.scores import agreement, correlation
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import Floats, Mask
from oceanwind.settings.calibration import MAX_OFFSET, SLOPES, HighWind, Relation
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.selection import period_between

MIN_CORRELATION = 0.7
"""The reduced major axis gives a slope even to unrelated speeds, so those must be refused."""

MIN_YEAR_MATCHUPS = 10
_DIGITS = 5
_MATERIAL_DRIFT = 0.1
"""m/s per decade."""
_MANY_OUTLIERS = 0.15
_LOOSE_SLOPE = 0.02


class RefusalError(Exception):
    """The matchups do not support a relation. The message says why."""


@dataclass(frozen=True)
class FitTask:
    name: str
    sensor: Sensor
    table: Matchups
    span: tuple[int, int]
    settings: MatchupSettings


@dataclass
class Fitted:
    """A mission's relations. Without any, `refusal` says why."""

    relations: list[Relation] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    refusal: str = ""
    notices: list[str] = field(default_factory=list)
    corrected: Floats = field(default_factory=lambda: np.empty(0))
    """Each matchup's speed by a fit that did not see it. NaN in a period without a relation."""
    agrees: Mask = field(default_factory=lambda: np.empty(0, dtype=bool))


def fit_mission(task: FitTask) -> Fitted:
    """Fit each period on all its matchups, and score it on those held out from repeated fits."""
    table, size = task.table, task.table.size
    fitted = Fitted(corrected=np.full(size, np.nan), agrees=np.zeros(size, dtype=bool))
    periods, refusals = [], {}
    for start, end in task.settings.periods:
        first, after = period_between(start, end)
        rows = (table["time"] >= first) & (table["time"] < after)
        if not rows.any() and (first > task.span[1] or after <= task.span[0]):
            continue
        when = f" from {start}" * bool(start) + f" until {end}" * bool(end)
        try:
            periods.append(_fit_period(task, rows, (start, end), when, fitted))
        except RefusalError as error:
            refusals[when] = str(error)
    if not periods:
        reasons = [f"{when[1:]}: {why}" if when else why for when, why in refusals.items()]
        return Fitted(refusal="; ".join(reasons) or "no matchups")
    fitted.notices += [f"{task.name} stays uncorrected{w}: {why}." for w, why in refusals.items()]

    scored = ~np.isnan(fitted.corrected)
    line = {key: periods[0][key] for key in ("slope", "offset", "high_wind")}
    if len(periods) > 1:
        overall = robust_fit(table["speed"][scored], table["reference"][scored])
        line = {"slope": overall.slope, "offset": overall.offset, "high_wind": None}
    outliers = int(np.count_nonzero(scored & ~fitted.agrees))
    fitted.summary = {
        **line,
        "matchups": int(scored.sum()),
        "outliers": outliers,
        **_scores(table, fitted, fitted.agrees),
        "with_outliers": _scores(table, fitted, scored),
        "relations": periods,
        **_drift(task, fitted),
    }
    if outliers > _MANY_OUTLIERS * scored.sum():
        fitted.notices.append(
            f"{task.name}: {outliers / scored.sum():.0%} of the matchups are outliers. Look at "
            "its scatter plot: one line may not describe it."
        )
    if fitted.summary["after"]["rmse"] >= fitted.summary["before"]["rmse"]:
        fitted.notices.append(
            f"{task.name}: the relation does not lower the RMSE of held-out matchups, so the "
            "mission may be better left as it is."
        )
    return fitted


def _fit_period(
    task: FitTask, rows: Mask, dates: tuple[str | None, str | None], when: str, fitted: Fitted
) -> dict[str, Any]:
    table, settings = task.table[rows], task.settings
    if table.size < settings.min_matchups:
        raise RefusalError(
            f"too few matchups ({table.size}, and {settings.min_matchups} are needed)"
        )
    fold, blocks = folds_of(table)
    if blocks < FOLDS:
        raise RefusalError(
            f"too few days with matchups to hold any out ({blocks}, and {FOLDS} are needed)"
        )
    measured, reference = table["speed"], table["reference"]
    fit = robust_fit(measured, reference, settings.high_wind)
    agrees = fit.agrees(measured, reference)
    if not correlation(measured[agrees], reference[agrees]) >= MIN_CORRELATION:
        raise RefusalError(
            f"its speeds hardly follow the reference's (correlation below {MIN_CORRELATION}). "
            "Check positions and time zones"
        )
    relation = _relation(task.sensor, fit, dates)
    held_out = cross_validate(measured, reference, fold, fit)
    if np.isnan(held_out.corrected).any():
        raise RefusalError("its line rests on the matchups of a few days")
    fitted.relations.append(relation)
    fitted.corrected[rows], fitted.agrees[rows] = held_out.corrected, held_out.agrees
    if held_out.slope_error > _LOOSE_SLOPE:
        fitted.notices.append(
            f"{task.name}{when}: the slope is uncertain by {held_out.slope_error:.3f} (one "
            "standard error). More matchups would settle it."
        )
    if settings.high_wind and relation.high_wind is None:
        fitted.notices.append(
            f"{task.name} has one line{when}: a break at {settings.high_wind:g} m/s needs "
            f"{MIN_HIGH_WIND} matchups on each side."
        )
    return relation.model_dump(exclude={"mission", "product"}) | {
        "slope_error": held_out.slope_error,
        "offset_error": held_out.offset_error,
        "matchups": table.size,
        "highest_speed": float(measured[agrees].max()),
    }


def _relation(sensor: Sensor, fit: Fit, dates: tuple[str | None, str | None]) -> Relation:
    lines = [(fit.slope, fit.offset)]
    if fit.above is not None:
        lines.append((fit.high_slope, fit.offset + (fit.slope - fit.high_slope) * fit.above))
    lines = [(round(slope, _DIGITS), round(offset, _DIGITS)) for slope, offset in lines]
    for slope, offset in lines:
        if not (SLOPES[0] < slope < SLOPES[1] and abs(offset) <= MAX_OFFSET):
            raise RefusalError(
                f"a slope of {slope:.3g} with an offset of {offset:.3g} m/s is not a calibration. "
                "Check the reference's units"
            )
    high = HighWind(above=fit.above, slope=lines[1][0], offset=lines[1][1]) if fit.above else None
    return Relation(
        mission=sensor.label, product=sensor.product, start=dates[0], end=dates[1],
        slope=lines[0][0], offset=lines[0][1], high_wind=high,
    )  # fmt: skip


def _scores(table: Matchups, fitted: Fitted, rows: Mask) -> dict[str, dict[str, float]]:
    speeds = {"before": table["speed"], "after": fitted.corrected}
    reference = table["reference"][rows]
    return {key: agreement(own[rows], reference)._asdict() for key, own in speeds.items()}


def _drift(task: FitTask, fitted: Fitted) -> dict[str, Any]:
    table, by_year = task.table, {}
    years = years_of(table)
    for year in np.unique(years[fitted.agrees]).tolist():
        rows = fitted.agrees & (years == year)
        biases = {f"bias_{key}": own["bias"] for key, own in _scores(table, fitted, rows).items()}
        by_year[year] = {"matchups": int(rows.sum()), **biases}
    full = {
        y: own["bias_after"] for y, own in by_year.items() if own["matchups"] >= MIN_YEAR_MATCHUPS
    }
    trend, margin = drift(np.array(list(full), float), np.array(list(full.values())))
    if abs(trend) > max(margin, _MATERIAL_DRIFT):
        fitted.notices.append(
            f"{task.name} still drifts from the reference by {trend:+.2f} m/s per decade. Fit "
            "periods with --breaks."
        )
    return {"drift": by_year, "drift_per_decade": trend, "drift_margin": margin}

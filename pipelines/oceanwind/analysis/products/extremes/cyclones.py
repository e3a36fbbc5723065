"""Return levels of a mixed climate, with cyclones and other storms fitted apart."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cell, Cells, Values, missing
from oceanwind.analysis.products.extremes.cell_maximum import PERIOD_ATTRIBUTES, method_of
from oceanwind.analysis.products.extremes.doubts import DOUBTS, doubt_notices
from oceanwind.analysis.products.extremes.point import fit_pooled, point_prior
from oceanwind.analysis.products.product import Product, flags, number, speed
from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.cyclones.tracks import MIN_CYCLONES, Tracks, count_cyclones, during
from oceanwind.science.extremes.at_point import (
    FITTED_SPELLS,
    PointFits,
    PooledStorms,
    ShapePrior,
    fit_points,
    summarise,
)
from oceanwind.science.extremes.design import PERIODS, joined_levels
from oceanwind.science.extremes.over_threshold import FitMethod
from oceanwind.science.extremes.storms import Storms
from oceanwind.science.extremes.tails import (
    SHAPES,
    combined_level,
    least_cost,
    shape_penalty,
    shape_profile,
)
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.units import Floats, to_text
from oceanwind.settings.recipe import Recipe


class MixedFlag(IntEnum):
    """How a mixed level came about. A doubt, numbered as in `FitFlag`, replaces 0 or 1."""

    FITTED_APART = 0
    NO_CYCLONES = 1
    TOO_FEW_CYCLONES_TO_FIT_APART = 2
    NO_FIT = 3
    DOUBTFUL_HEAVY_TAIL = 5
    DOUBTFUL_ABRUPT_TAIL = 6
    DOUBTFUL_WIDE_INTERVAL = 7
    DOUBTFUL_SHORT_RECORD = 8
    DOUBTFUL_MISSING_MONTHS = 9
    DOUBTFUL_PEAK_FAR_ABOVE_FIT = 10


_LEVELS = [f"return_level_{kind}" for kind in ("mixed", "cyclone", "other", "point_mixed")]
_FLAGS = {"mixed_flag": "return_level_mixed", "point_mixed_flag": "return_level_point_mixed"}
_PRIVATE = ("_untracked_share", "_untracked_top", "_cyclones", *(f"_{name}" for name in _FLAGS))
_BLANKS = {
    "_untracked_share": np.nan,
    "_untracked_top": np.int8(0),
    "cyclone_peak_count": np.int32(0),
    "mixed_flag": np.int8(MixedFlag.NO_FIT),
    "point_mixed_flag": np.int8(MixedFlag.NO_FIT),
}


class Tracked(NamedTuple):
    """The part of a cell's record that the tracks cover. Beyond, cyclones pass for other storms."""

    storms: Storms
    pooled: PooledStorms
    others: PooledStorms | None
    """The storms that were no cyclones, above a threshold of their own, if they suffice."""
    passages: Floats


def tracked_part(cell: Cell, tracks: Tracks, recipe: Recipe) -> Tracked | None:
    """Return None if the tracks cover none of the record, or the cell's position is unknown."""
    cells, method = cell.cells, method_of(recipe)

    def find() -> Tracked | None:
        (first, last), (lat, lon) = tracks.span, cells.centres[:, cell.number]
        covered = (cell.record.time >= first) & (cell.record.time <= last)
        if not covered.any() or np.isnan(lat + lon):
            return None
        corner = distance_km(lat, 0, lat + (cells.resolution or 0) / 2, (cells.resolution or 0) / 2)
        passages = tracks.passages(lat, lon, recipe.cyclone_radius_km + float(corner))
        rows = cell.rows.start + np.flatnonzero(covered)
        if covered.all():
            storms, pooled = cell.storms(method), cell.pooled_storms(method)
        else:
            record = cells.record.part(rows)
            storms = Storms.of(record, method, record.extent(method))
            pooled = PooledStorms.of(cells.footprints(rows), method)
        calm = rows[~during(passages, cells.time[rows])]
        others = pooled.part(~during(passages, pooled.time))
        if calm.size and others.spells < min(FITTED_SPELLS, pooled.spells):
            others = PooledStorms.of(cells.footprints(calm), method)._replace(
                watched=pooled.watched
            )
        enough = storms.years >= method.min_years and others.spells >= method.min_peaks
        return Tracked(storms, pooled, others if enough else None, passages)

    key = ("tracked", cell.number, method, recipe.cyclone_tracks, recipe.cyclone_radius_km)
    return cells.once(key, find)


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    if (packed := recipe.cyclone_tracks) is None:
        return xr.Dataset(dict.fromkeys(_PRIVATE, cells.start * np.nan))
    periods, method = np.array(recipe.return_periods), method_of(recipe)

    def analyse(cell: Cell) -> Values:
        record, (first, last) = cell.record, packed.tracks().span
        beyond = (record.time < first) | (record.time > last)
        values: Values = {"_untracked_share": beyond.mean()}
        if (tracked := tracked_part(cell, packed.tracks(), recipe)) is None:
            return values
        values["_untracked_top"] = record.speed.max() > record.speed[~beyond].max()
        values |= _of_cell(tracked.storms, tracked.passages, recipe, method)
        if mixed := mixed_at_point(tracked, recipe, periods):
            values |= {"return_level_point_mixed": mixed[0][0], "point_mixed_flag": mixed[1]}
        return values

    blanks = {**dict.fromkeys(_LEVELS, missing(return_period=periods.size)), **_BLANKS}
    maps = cells.apply_each(analyse, blanks, least=method.min_peaks).variables
    # Notices need these whether or not there are tracks, and only private names may be unpublished.
    copies = {"_cyclones": maps["cyclone_peak_count"]} | {f"_{name}": maps[name] for name in _FLAGS}
    return xr.Dataset({**maps, **copies}, {"return_period": periods})


def _how(cyclones: int) -> MixedFlag:
    if cyclones >= MIN_CYCLONES:
        return MixedFlag.FITTED_APART
    return MixedFlag.TOO_FEW_CYCLONES_TO_FIT_APART if cyclones else MixedFlag.NO_CYCLONES


def _flag(how: MixedFlag, level: Floats, doubts: Iterable[int]) -> MixedFlag:
    """Return the gravest of the `doubts` of the fits behind a level, or else `how` it was made."""
    if np.isnan(level).all():
        return MixedFlag.NO_FIT
    if how == MixedFlag.TOO_FEW_CYCLONES_TO_FIT_APART:
        return how
    found = set(doubts)
    return next((MixedFlag(flag) for flag in DOUBTS if flag in found), how)


def _width(level: Floats, lowers: list[Floats], uppers: list[Floats]) -> Floats:
    """Return roughly how wide a mixed level's interval is: each limit is the stronger kind's."""
    width = (np.fmax.reduce(uppers) - np.fmax.reduce(lowers)) / level
    return np.fmax.reduce(width.reshape(1, -1), 1)


def _of_cell(storms: Storms, passages: Floats, recipe: Recipe, method: FitMethod) -> Values:
    periods, is_cyclone = np.array(recipe.return_periods), during(passages, storms.time)
    cyclones, others = storms.part(is_cyclone), storms.part(~is_cyclone)
    other = others.likeliest(method)
    values: Values = {"cyclone_peak_count": cyclones.time.size}
    values["return_level_other"] = other.level(periods)
    (_, lower, upper), of_others = others.levels(periods, method)
    doubts: list[int] = [of_others]
    how = _how(count_cyclones(passages, cyclones.time))
    if how != MixedFlag.FITTED_APART:
        mixed = storms.likeliest(method).level(periods)
    elif np.isnan(other.shape):
        return values
    else:
        spread, years = recipe.stable_shape_spread, np.array([storms.years])
        scales, costs = shape_profile(cyclones.excess, SHAPES)
        tail = cyclones.tail(*map(float, least_cost(costs + shape_penalty(spread), scales)))
        values["return_level_cyclone"] = tail.level(periods)
        mixed = combined_level(tail, other, periods)
        # The fit at a point has limits under the same prior. It takes these speeds for squares.
        summary, exact = summarise(cyclones)[None], np.zeros(1)
        fits = fit_points(
            summary,
            years,
            periods,
            rate_error=exact,
            prior=ShapePrior(0, spread),
            deviance=method.deviance,
            drifts=False,
        )
        width = _width(mixed, [fits.lower[0] ** 2, lower], [fits.upper[0] ** 2, upper])
        doubts += fits.flags(width, years, np.array([storms.missing_months])).tolist()
    return values | {"return_level_mixed": mixed, "mixed_flag": _flag(how, mixed, doubts)}


def fit_kind(storms: PooledStorms, prior: ShapePrior, recipe: Recipe) -> tuple[Floats, PointFits]:
    """Return one kind's levels, lower and upper limits as three rows by `PERIODS`, and its fit."""
    summary = summarise(storms.strongest(recipe.min_peaks))[None]
    fits = fit_pooled(summary, storms.watched, prior, recipe, PERIODS)[0]
    return np.vstack([fits.level, fits.lower, fits.upper]), fits


def doubt_of(fits: PointFits, levels: Floats, tracked: Tracked, recipe: Recipe) -> int:
    """Return the `FitFlag` of one kind's fit. `levels` begin with those of the recipe's periods."""
    level, lower, upper = levels[:, : len(recipe.return_periods)]
    width = np.fmax.reduce((upper - lower) / level, keepdims=True)
    return fits.flags(width, *(np.array([each]) for each in tracked.storms.extent)).item()


def mixed_at_point(
    tracked: Tracked, recipe: Recipe, periods: Floats
) -> tuple[Floats, MixedFlag] | None:
    """Return the levels and their limits, as three rows, from the observations alone."""
    if (others := tracked.others) is None:
        return None
    storms, passages = tracked.pooled, tracked.passages
    cyclones = storms.part(during(passages, storms.time))
    how = _how(count_cyclones(passages, cyclones.time))
    if how != MixedFlag.FITTED_APART:
        summary = summarise(storms.strongest(recipe.min_peaks))[None]
        fits = [fit_pooled(summary, storms.watched, point_prior(recipe), recipe, periods)[0]]
        levels = np.vstack([fits[0].level, fits[0].lower, fits[0].upper])
    else:
        # Less is known beforehand of the tail of cyclones, so their shape is held less tightly.
        one, of_one = fit_kind(cyclones, ShapePrior(0, recipe.stable_shape_spread), recipe)
        other, of_other = fit_kind(others, point_prior(recipe), recipe)
        levels, fits = joined_levels(one, other, periods), [of_one, of_other]
    return levels, _flag(how, levels[0], [doubt_of(fit, levels, tracked, recipe) for fit in fits])


def _notices(whole: xr.Dataset, recipe: Recipe) -> list[str]:
    if recipe.cyclone_tracks is None:
        named = "cyclones" in (recipe.products or ())
        return ["There are no mixed levels, because cyclone_tracks names no file."] if named else []
    name, share = recipe.cyclone_tracks.name, whole["_untracked_share"]
    notices = []
    if (share > 0).any():
        first, last = (to_text(t)[:10] for t in recipe.cyclone_tracks.tracks().span)
        notices.append(
            f"{in_cells(share > 0, share >= 0)} the mixed levels leave out observations before "
            f"{first} or after {last}, where the tracks of {name} end."
        )
    if (top := whole["_untracked_top"] > 0).any():
        notices.append(
            f"{in_cells(top, share >= 0)} the highest wind is among those left out, so the mixed "
            "levels may be too low. Give tracks that cover the whole record."
        )
    if whole["lat"].isnull().any():
        notices.append("The mixed levels need the station's position. Give --lat and --lon.")
    elif not whole["_cyclones"].any():
        notices.append(f"No storm peak was near a cyclone of {name}. Is it this basin's file?")
    for flag_name, level in () if recipe.has_product("design") else _FLAGS.items():
        flag = whole[f"_{flag_name}"].rename(flag_name)
        fitted = flag != MixedFlag.NO_FIT
        if (few := flag == MixedFlag.TOO_FEW_CYCLONES_TO_FIT_APART).any():
            notices.append(
                f"{in_cells(few, fitted)} fewer than {MIN_CYCLONES} cyclones were seen, too few to "
                f"fit apart, so {level} may be much too low (see {flag_name})."
            )
        notices += doubt_notices(flag, level, fitted).values()
    return notices


CYCLONES = Product(
    "cyclones",
    _compute,
    {
        "return_level_mixed": speed(
            "return level of the cell, with cyclones and other storms fitted apart",
            ancillary_variables="mixed_flag cyclone_peak_count",
        ),
        "return_level_cyclone": speed("return level of the cell from cyclones alone"),
        "return_level_other": speed("return level of the cell without cyclones"),
        "return_level_point_mixed": speed(
            "return level at a point, with cyclones and other storms fitted apart",
            ancillary_variables="point_mixed_flag",
        ),
        "cyclone_peak_count": number("number of the cell's storm peaks that are cyclones'"),
        "mixed_flag": flags(MixedFlag, "how the cell's mixed level was fitted, or a doubt of it"),
        "point_mixed_flag": flags(
            MixedFlag, "how a point's mixed level was fitted, or a doubt of it"
        ),
        **PERIOD_ATTRIBUTES,
    },
    finish_needs=_PRIVATE,
    notices=_notices,
)

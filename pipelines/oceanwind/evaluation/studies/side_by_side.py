"""A place's satellites, model and measurements side by side, as in Hasager et al. 2016."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oceanwind.analysis.sites.results import label_of
from oceanwind.evaluation.studies.long_term import variability
from oceanwind.evaluation.studies.profiles import Levels, at_height
from oceanwind.evaluation.studies.reference import Reference, Winds
from oceanwind.evaluation.validation.papers import weekly_table
from oceanwind.science.agreement.sampling import weekly_means
from oceanwind.science.resource import stability
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.resource.uncertainty import Sample
from oceanwind.science.resource.weibull import fit_speeds, weibull_power_density
from oceanwind.science.units import Floats, to_text
from oceanwind.settings.recipe import Recipe


def resource_row(winds: Winds, recipe: Recipe) -> dict[str, Any]:
    """Return one column of the paper's table 3, over the whole of a record."""
    annual = Sample.of(winds.time, winds.speed).annual
    scale, shape = fit_speeds(winds.speed, recipe.weibull_method)
    spread = variability(annual)
    return {
        "start": to_text(winds.time[0]),
        "end": to_text(winds.time[-1]),
        "mean_speed": float(winds.speed.mean()),
        "annual_deviation": spread and spread * float(np.mean(list(annual.values()))) / 100,
        "interannual_variability": spread,
        "weibull_scale": None if np.isnan(scale) else scale,
        "weibull_shape": None if np.isnan(shape) else shape,
        "power_density": power_density(winds.speed, recipe),
    }


def power_density(speed: Floats, recipe: Recipe, weights: Floats | None = None) -> float:
    """Return that of the speeds themselves, or of their Weibull fit if that is by moments."""
    scale, shape = fit_speeds(speed, "moments", weights)
    if recipe.weibull_method == "moments" and np.isfinite(shape):
        return float(weibull_power_density(scale, shape, recipe.air_density))
    return float(np.average(speed**3, weights=weights) * recipe.air_density / 2)


def weekly_regressions(
    sources: Mapping[str, Levels], hub: float, recipe: Recipe
) -> tuple[list[dict[str, Any]], dict[tuple[str, str, float], list[Floats]]]:
    """Return the paper's table 2 and the points of its figure 5."""
    heights = list(dict.fromkeys([REFERENCE_HEIGHT, hub]))
    weekly = {}
    for name, levels in sources.items():
        for height in heights:
            winds = at_height(levels, height, recipe.profile)
            weekly[name, height] = weekly_means(winds.time, winds.speed)
    rows, points = weekly_table({"": weekly}, heights)
    return [
        {key: None if value != value else value for key, value in row.items() if key != "station"}
        for row in rows
    ], points


def stability_correction(
    satellites: Levels, reference: Reference, heights: Floats, recipe: Recipe
) -> Floats | None:
    """Return what the model's long-term stability adds to the satellites' neutral mean, in m/s."""
    surface = reference.surface
    if not surface:
        return None
    found = stability.from_surface(
        reference.levels[REFERENCE_HEIGHT].speed, surface, recipe.profile
    )
    if found is None:
        return None
    if {"sensible_heat", "air_temperature", "sea_temperature"} <= set(surface):
        warmer_air = surface["air_temperature"] - surface["sea_temperature"]
        if np.nansum(surface["sensible_heat"] * warmer_air) > 0:
            return None  # The flux has the wrong sign.
    friction, inverse_length = (own[np.isfinite(found[0] + found[1])] for own in found)
    mean_psi = [np.average(stability.psi(z * inverse_length), weights=friction) for z in heights]
    observed = stability.neutral_friction(satellites[REFERENCE_HEIGHT].speed, recipe.profile)
    return stability.correction(observed.mean(), mean_psi)


def compared(
    sources: Mapping[str, Levels], reference: Reference | None, hub: float, recipe: Recipe
) -> dict[str, Any]:
    """Return plain results. `sources` are some of satellite, model and station."""
    added = None
    if reference:
        added = stability_correction(
            sources["satellite"], reference, np.array(recipe.heights), recipe
        )
    labels = map(label_of, recipe.heights)
    return {
        "height": hub,
        "resource": {
            name: resource_row(at_height(levels, hub, recipe.profile), recipe)
            for name, levels in sources.items()
        },
        "weekly": weekly_regressions(sources, hub, recipe)[0],
        "stability_correction": None
        if added is None
        else dict(zip(labels, added.tolist(), strict=True)),
    }

"""What `site` and `station` add to the design wind: the 1-year wind, and each direction's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.extremes.cell_maximum import method_of
from oceanwind.analysis.products.extremes.point import fit_cell_points, fit_pooled
from oceanwind.analysis.products.extremes.recommended import DesignSource, surface_levels
from oceanwind.analysis.sites.results import by_label, label_of
from oceanwind.analysis.sites.storm_details import sectors_of_storms
from oceanwind.science.climate.sectors import SECTOR_CENTRES
from oceanwind.science.extremes.at_point import PooledStorms, ShapePrior, summarise
from oceanwind.science.extremes.design import GUST_SECONDS, TEN_MINUTES, froya
from oceanwind.science.units import HOUR, Floats
from oceanwind.settings.recipe import Recipe

_SECONDS = {"design_wind_hourly": HOUR, "design_wind": TEN_MINUTES, "design_gust": GUST_SECONDS}
_FEWEST_SPELLS = 15
"""A sector with fewer has the all-direction wind."""
_ERROR_OF_ONE_SPELL = 0.4
_SAME_SHAPE = 0.02
_WEAKEST_SHARE = 0.6
"""No sector is given less of the all-direction wind, since a rare storm can come from any."""


def design_details(cells_at: Mapping[float, Cells], recipe: Recipe) -> dict[str, Any]:
    """Return plain results, if the recipe has them. `cells_at` has the place's cell by height."""
    if not recipe.has_product("design"):
        return {}
    periods, heights = np.array([*recipe.return_periods, 1.0]), tuple(cells_at)
    distinct = {id(cells): cells for cells in cells_at.values()}
    found = {key: _by_sector(cells, recipe, periods) for key, cells in distinct.items()}
    # By sector, with all directions last, then by period and height.
    surface = np.stack([found[id(cells)] for cells in cells_at.values()], -1)
    winds = {name: froya(surface, np.array(heights), time) for name, time in _SECONDS.items()}
    by_direction = {
        label_of(centre): {
            label_of(period): by_label(heights, own.tolist())
            for period, own in zip(recipe.return_periods, sector, strict=False)
        }
        for centre, sector in zip(SECTOR_CENTRES.tolist(), winds["design_wind"], strict=False)
    }
    return {
        "one_year_wind": {
            name: by_label(heights, own[-1, -1].tolist()) for name, own in winds.items()
        },
        "design_wind_by_direction": None if np.isnan(surface[:-1]).all() else by_direction,
    }


def _by_sector(cells: Cells, recipe: Recipe, periods: Floats) -> Floats:
    """Return the hourly 10 m levels of each sector and then of all. The worst sector equals all.

    The sectors' storms are fitted with the all-direction shape, and only their ratios are kept.
    """
    levels, _, cyclones = surface_levels(cells, recipe, periods)
    overall, method = levels[0, 0, 0], method_of(recipe)
    own = np.full((SECTOR_CENTRES.size, periods.size), np.nan)
    sector = sectors_of_storms(cells, recipe)
    if sector is None or np.isnan(overall).all():
        return np.vstack([own, overall])
    prior = ShapePrior(fit_cell_points(cells, recipe, periods).fits.shape.item(), _SAME_SHAPE)
    watched = cells.footprints(np.flatnonzero(sector >= 0)).watched
    spells = np.ones((SECTOR_CENTRES.size, 1))
    for k in np.unique(sector[sector >= 0]).tolist():
        storms = PooledStorms.of(cells.footprints(np.flatnonzero(sector == k)), method)
        if storms.spells >= _FEWEST_SPELLS:
            storms = storms._replace(watched=watched).strongest(method.min_peaks)
            fits, _ = fit_pooled(summarise(storms)[None], watched, prior, recipe, periods)
            own[k], spells[k] = fits.level[0], storms.spells
    # The worst of twelve is partly so by chance, so each ratio is raised by its standard error.
    share = own / np.fmax.reduce(own) * np.exp(_ERROR_OF_ONE_SPELL / np.sqrt(spells))
    share = np.where(np.isnan(share), 1, share).clip(_WEAKEST_SHARE, 1)
    # A cyclone's strongest wind can come from any side.
    share = np.fmax(share, np.minimum(cyclones["of_cyclones"][0, 0] / overall, 1))
    if cyclones["source"].item() == DesignSource.OBSERVED_CYCLONES_FITTED_APART:
        share[:] = 1
    return np.vstack([share * overall, overall])

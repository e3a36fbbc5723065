"""The site that a report describes, from its own observations."""

from typing import TYPE_CHECKING, Union

import numpy as np
import xarray as xr

from oceanwind.analysis.products.registry import compute_products, described
from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.analysis.sites.fit_checks import fit_checks
from oceanwind.analysis.sites.results import plain_results
from oceanwind.analysis.sites.series import load_area, load_site, site_recipe
from oceanwind.analysis.sites.storm_details import largest_storms, levels_by_direction
from oceanwind.marks import power_variable
from oceanwind.reporting import words
from oceanwind.reporting.figures.atlas_maps import hub_height
from oceanwind.reporting.figures.site_charts import monthly_means
from oceanwind.reporting.page.site_extremes import SiteStorms
from oceanwind.reporting.page.site_section import Site
from oceanwind.science.climate.binned_climate import binned_climate
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, height_table
from oceanwind.science.units import Floats
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.lazy_maps import load
from oceanwind.storage.published.output import Output

if TYPE_CHECKING:
    from oceanwind.science.geometry.areas import Area

Place = Union[tuple[float, float], "list[Area]"]

_PROFILE_HEIGHTS = 16


def site_of(output: Output, atlas: xr.Dataset, position: Place | None) -> Site:
    """Return the site at a position or in some areas, or else in the best-observed cell."""
    text = ""
    if position is None:
        counts = load(atlas["observation_count"].data)
        row, column = np.unravel_index(counts.argmax(), counts.shape)
        position = float(atlas["lat"][row]), float(atlas["lon"][column])
        text = "No site was named, so this is the best-observed cell: choose yours with `--lat` "
        text += "and `--lon`. "
    store = ObservationStore.open(output)
    recipe, notices = site_recipe(store, None, {})
    recipe = recipe.with_tracks_of(output.location)
    if isinstance(position, tuple):
        series = load_site(store, *position, recipe)
    else:
        from oceanwind.inputs.areas import whole_of

        series = load_area(store, whole_of(position), recipe)
    cells = series.cells()
    computed = compute_products(cells, recipe)
    values = described(computed).isel(lat=0, lon=0)
    speed = series.observations.speed

    def speeds_at(height: float) -> Floats:
        return height_table(REFERENCE_HEIGHT, float(height), recipe.profile)[speed]

    heights = np.geomspace(REFERENCE_HEIGHT, max(*recipe.heights, 200), _PROFILE_HEIGHTS)
    area = {
        "nearest": f"in the {recipe.resolution:g}° cell centred there",
        "four": "of the four cells around it",
        "radius": f"within {recipe.site_radius_km:g} km",
    }[recipe.site_method]
    area = f"in {series.area.name}" if series.area else area
    notices += [*series.notices, *plain_results(computed, recipe)[1]]
    return Site(
        title=f"{words.latitude(series.lat)}, {words.longitude(series.lon)}",
        text=f"{text}These results are from the {speed.size:,} observations {area}.",
        values=values,
        shares=binned_climate(speeds_at(hub_height(values)), np.full(speed.size, -1))[:, 0],
        storms=SiteStorms(
            checks=fit_checks(cells, recipe, recipe.return_periods[0]),
            largest=largest_storms(cells, recipe),
            by_direction=levels_by_direction(cells, recipe),
        ),
        profile=(heights, np.array([speeds_at(height).mean() for height in heights])),
        months=monthly_means(series.observations.time, speeds_at(hub_height(values))),
        power=power_variable(recipe.weibull_method),
        confidence=recipe.confidence,
        significance=recipe.significance,
        notices=[notice for notice in notices if notice != SYNTHETIC],
    )

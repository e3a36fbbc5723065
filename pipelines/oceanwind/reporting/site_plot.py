"""The picture that `--plot` asks of `site` and `station`."""

from collections.abc import Sequence

import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import described
from oceanwind.analysis.sites.fit_checks import fit_checks
from oceanwind.analysis.sites.storm_details import largest_storms
from oceanwind.errors import OceanwindError
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location, LocationLike

_PLOT_FORMATS = ("png", "svg", "pdf")


def plot_target(given: LocationLike | None) -> Location | None:
    """Return where to draw, refusing before any work a picture that could not be written."""
    target = Location.at(given) if given else None
    if target and _suffix(target) not in _PLOT_FORMATS:
        raise OceanwindError(f"--plot cannot write {target}. End its name in .png, .svg or .pdf.")
    return target


def _suffix(target: Location) -> str:
    return target.name.rpartition(".")[2].lower()


def draw_plot(
    target: Location | None,
    title: str,
    cells: Cells,
    recipe: Recipe,
    computed: xr.Dataset | None = None,
    credits: Sequence[str] = (),
    synthetic: bool = False,
) -> tuple[str | None, list[str]]:
    """Draw the one place in `cells`. Return the picture's URL, and any notice.

    `computed` holds its products, and so the design wind that the command prints.
    """
    if target is None:
        return None, []
    checks = fit_checks(cells, recipe, recipe.return_periods[-1])
    if checks is None:
        return None, [f"There is no fit to draw, so {target} was not written."]
    # Matplotlib takes longer to import than a site takes to compute.
    from oceanwind.reporting.figures.fit_checks import draw_fit_checks
    from oceanwind.reporting.figures.style import Credit

    largest = largest_storms(cells, recipe)
    values = xr.Dataset() if computed is None else described(computed).isel(lat=0, lon=0)
    credit = Credit(" ".join(credits), synthetic)
    target.write(
        draw_fit_checks(title, credit, checks, values, largest, recipe.confidence, _suffix(target))
    )
    return str(target), []

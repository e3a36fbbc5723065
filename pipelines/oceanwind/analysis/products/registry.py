"""The products, and running those that a recipe asks for."""

from collections.abc import Hashable

import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.climatology import CLIMATOLOGY
from oceanwind.analysis.products.coverage import COVERAGE
from oceanwind.analysis.products.diurnal import DIURNAL
from oceanwind.analysis.products.energy import ENERGY
from oceanwind.analysis.products.extremes.cell_maximum import EXTREMES
from oceanwind.analysis.products.extremes.cyclones import CYCLONES
from oceanwind.analysis.products.extremes.design import DESIGN
from oceanwind.analysis.products.extremes.diagnostics import DIAGNOSTICS
from oceanwind.analysis.products.extremes.point import POINT
from oceanwind.analysis.products.extremes.seasons import SEASONS
from oceanwind.analysis.products.extremes.stable import STABLE
from oceanwind.analysis.products.heights import levels_at_heights
from oceanwind.analysis.products.product import Product
from oceanwind.analysis.products.resource import RESOURCE
from oceanwind.analysis.products.variability import VARIABILITY
from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.marks import flag_of
from oceanwind.settings.recipe import Recipe

PRODUCTS = {
    product.name: product
    for product in (
        COVERAGE, CLIMATOLOGY, DESIGN, EXTREMES, POINT, STABLE, DIAGNOSTICS, SEASONS, CYCLONES,
        RESOURCE, ENERGY, VARIABILITY, DIURNAL,
    )
}  # fmt: skip
"""Where two give a variable of the same name, the later one's is kept."""


def chosen_products(recipe: Recipe) -> list[Product]:
    """Return the recipe's products: all, unless it names some."""
    names = {name.lower() for name in recipe.products or ["all"]}
    for name in names - {"all", *PRODUCTS}:
        raise OceanwindError(f"There is no product {name}. {did_you_mean(name, PRODUCTS)}")
    return [each for each in PRODUCTS.values() if each is COVERAGE or recipe.has_product(each.name)]


def compute_products(cells: Cells, recipe: Recipe) -> xr.Dataset:
    """Return every variable that comes from each cell's own observations."""
    maps: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = dict(cells.start.coords.variables)
    # With a hundred variables, `xarray.merge` takes longer than a chunk's kernels.
    for product in chosen_products(recipe):
        part = product.compute(cells, recipe)
        for name, variable in part.variables.items():
            if name in part.data_vars:
                maps[name] = variable
            elif not coords.setdefault(name, variable).equals(variable):
                raise RuntimeError(f"The product {product.name} has labels of its own for {name}.")
    if lifted := levels_at_heights(maps, recipe):
        coords.setdefault("height", xr.Variable("height", list(recipe.heights)))
    return xr.Dataset(maps | lifted, coords)


def finish_products(whole: xr.Dataset, recipe: Recipe) -> tuple[xr.Dataset, list[str]]:
    """Return the variables that depend on other cells, and the products' notices."""
    added, notices = xr.Dataset(), []
    for product in chosen_products(recipe):
        needed = whole[list(product.finish_needs)]
        if product.finish:
            finished = product.finish(needed, recipe)
            added, needed = added.assign(finished), needed.assign(finished)
        if product.notices:
            notices += product.notices(needed, recipe)
    return added, notices


def described(dataset: xr.Dataset) -> xr.Dataset:
    """Return the public variables with their CF attributes."""
    public = dataset[[name for name in dataset if not str(name).startswith("_")]].copy()
    for product in PRODUCTS.values():
        for name, attributes in product.attributes.items():
            if name in public.variables:
                public[name].attrs = dict(attributes)
    for each, variable in public.variables.items():
        if (flag := flag_of(str(each))) and flag in public:
            others = variable.attrs.get("ancillary_variables", "").split()
            variable.attrs["ancillary_variables"] = " ".join(dict.fromkeys([flag, *others]))
    return public

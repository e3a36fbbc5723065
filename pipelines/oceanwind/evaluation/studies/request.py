"""The turbine, the hub and the recipe of a study."""

from oceanwind.errors import OceanwindError
from oceanwind.readers.auxiliary.reference_turbines import REFERENCE_HUBS
from oceanwind.science.extremes.design import REFERENCE_PERIOD
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.turbines import PowerCurve, curve_of


def study_recipe(recipe: Recipe, hub: float | None) -> tuple[Recipe, PowerCurve, float]:
    """Return a recipe with every product, at the hub of its first turbine, and those two."""
    curve = curve_of(recipe.turbines[0])
    if hub is None and (hub := curve.hub_height or REFERENCE_HUBS.get(curve.name)) is None:
        raise OceanwindError(f"{curve.name} does not give its hub's height. Give --hub-height.")
    heights = Recipe.of(heights=[*recipe.heights, hub]).heights
    if hub <= (radius := (curve.rotor_diameter or 0) / 2):
        raise OceanwindError(
            f"The blades of {curve.name} are {radius:g} m long, and would reach the sea from a hub "
            f"at {hub:g} m. Raise --hub-height, or choose another --turbine."
        )
    periods = tuple(sorted({*recipe.return_periods, REFERENCE_PERIOD}))
    changes = {"heights": heights, "return_periods": periods, "products": None}
    return recipe.model_copy(update=changes), curve, float(hub)

"""From the shared options of a call to the objects that the layers below take.

Like those layers it is slow to import, so each public function imports it when it is called.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from oceanwind.analysis.products.registry import chosen_products
from oceanwind.api.options import (
    CatalogOptions,
    ClusterOptions,
    RecipeOptions,
    Url,
    Urls,
)
from oceanwind.cluster.workers import Workers
from oceanwind.evaluation.matchups.station_request import StationRequest, Stations
from oceanwind.inputs.files import Inputs, find_inputs
from oceanwind.settings.base import Settings
from oceanwind.settings.calibration import with_stored_calibration
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output


def output(out: Url, options: ClusterOptions) -> Output:
    return Output.at(out, options.get("storage_options"))


def store(out: Url, options: ClusterOptions) -> ObservationStore:
    return ObservationStore.open(output(out, options))


@contextmanager
def workers(output: Output, options: ClusterOptions) -> Iterator[Workers]:
    """Yield workers that can reach `output`. They start only when there is something to do."""
    with Workers(options.get("cluster"), options.get("workers"), options.get("progress")) as pool:
        pool.needs(output.location)
        yield pool


def settings(options: Mapping[str, Any], model: type[Settings] = Recipe) -> dict[str, Any]:
    """Return those of the options that are fields of `model`."""
    return {name: value for name, value in options.items() if name in model.model_fields}


def recipe(options: RecipeOptions) -> Recipe:
    return load_recipe(options.get("recipe"), **settings(options))


def atlas_recipe(output: Output, options: RecipeOptions) -> Recipe:
    """Also look for the calibration beside `output`, and refuse an unknown product at once."""
    overrides = with_stored_calibration(settings(options), output.location)
    loaded = load_recipe(options.get("recipe"), **overrides)
    chosen_products(loaded)
    return loaded


def inputs(
    sources: Iterable[Urls], recipe: Recipe, output: Output, options: CatalogOptions
) -> Inputs:
    catalog, source_options = options.get("catalog"), options.get("source_options")
    return find_inputs(sources, recipe, output, catalog, source_options)


def matching(options: Mapping[str, Any]) -> MatchupSettings:
    return MatchupSettings.of(**settings(options, MatchupSettings))


def station_options(options: Mapping[str, Any]) -> StationOptions:
    return StationOptions.of(**settings(options, StationOptions))


def stations(names: Stations, options: Mapping[str, Any]) -> StationRequest:
    return StationRequest(
        names,
        station_options(options),
        options.get("station_table"),
        options.get("catalog"),
        options.get("source_options"),
    )

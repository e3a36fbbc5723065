"""From the shared options of a call to the objects that the layers below take.

Like those layers it is slow to import, so each public function imports it when it is called.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

from oceanwind.analysis.atlases.latest import resolved
from oceanwind.api.options import (
    CatalogOptions,
    ClusterOptions,
    Input,
    Inputs,
    RecipeOptions,
    Shapes,
    Url,
)
from oceanwind.cluster.workers import ThisProcess, Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.succession import keys_named
from oceanwind.inputs.catalog.sources import Source, resolve_sources
from oceanwind.inputs.object_names import Copy, located
from oceanwind.settings.base import Settings
from oceanwind.settings.calibration import with_stored_calibration
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import Position, StationOptions
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.entries import restore_catalog
from oceanwind.storage.published.output import Output

if TYPE_CHECKING:
    from oceanwind.evaluation.matchups.station_request import StationRequest
    from oceanwind.inputs.stations.records import StationRecord
    from oceanwind.reporting.places import Model
    from oceanwind.science.geometry.areas import Area


def path(argument: object) -> Url:
    """Tell the type checker what `public` has done: an object that was given is now a file."""
    return cast(Url, argument)


def paths(arguments: Iterable[object]) -> list[Url]:
    return [path(argument) for argument in arguments]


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
    fields = {name: value for name, value in options.items() if name in model.model_fields}
    if model is Recipe and options.get("area") is not None:
        from oceanwind.inputs.areas import load_areas, whole_of

        if fields.get("bbox") is not None:
            raise OceanwindError("Give either --area or --bbox.")
        fields["bbox"] = whole_of(load_areas(options["area"])).bounds
    if fields.get("storm_record") and fields.get("storm_hours") is None:
        fields["storm_hours"] = "records"  # Those of an earlier record must give way.
    record = fields.get("storm_record")
    is_copy = isinstance(record, str) and record and isinstance(located(record), Copy)
    if is_copy and str(fields["storm_hours"]) != "records":
        # It is not read then, and the recipe keeps it only as a name.
        fields["storm_record"] = str(located(fields["storm_record"]))
    return fields


def recipe(options: RecipeOptions) -> Recipe:
    return _with_storm_record(load_recipe(options.get("recipe"), **settings(options)))


def output_recipe(output: Output, options: RecipeOptions) -> Recipe:
    """Also take `latest`, look for the calibration beside `output`, and refuse unknown products."""
    overrides = with_stored_calibration(settings(options), output.location)
    loaded = load_recipe(resolved(output, options.get("recipe")), **overrides)
    if loaded.products:
        from oceanwind.analysis.products.registry import chosen_products

        chosen_products(loaded)
    return _with_storm_record(loaded).with_tracks_of(output.location)


def _with_storm_record(recipe: Recipe) -> Recipe:
    if recipe.storm_record is None:
        return recipe
    from oceanwind.analysis.sites.storm_record import with_storm_record

    return with_storm_record(recipe)


def place(
    lat: float | None, lon: float | None, area: Url | Shapes | None
) -> "tuple[float, float] | list[Area] | None":
    position = Position.of(lat=lat, lon=lon)
    if area is None:
        return (
            None if position.lat is None or position.lon is None else (position.lat, position.lon)
        )
    if position.lat is not None:
        raise OceanwindError("Give either --area, or --lat and --lon.")
    from oceanwind.inputs.areas import load_areas

    return load_areas(path(area))


def long_term(
    model: Input | None, export: Url | None, options: Mapping[str, Any]
) -> "Model | None":
    """Return what reads the model at a place, in this process."""
    if model is None:
        if export is not None:
            raise OceanwindError("--long-term-csv needs a model. Give it as --long-term.")
        return None
    if export is not None and Location.at(export) == Location.at(path(model)):
        raise OceanwindError(f"{Location.at(export)} is the model. Export under another name.")
    from oceanwind.evaluation.studies.reference import load_reference

    return lambda at, recipe: load_reference(
        path(model), at, recipe.heights, recipe, ThisProcess(), options
    )


def chosen(options: RecipeOptions) -> set[str]:
    """Return the names of the settings that the call itself gives."""
    return {name for name, value in settings(options).items() if value is not None}


def restored(out: Url, options: ClusterOptions, *, dry_run: bool) -> tuple[Output, list[str]]:
    """Return the output with its catalog rebuilt if that was lost, and any notice."""
    found = output(out, options)
    if dry_run and found.has_lost_catalog():
        raise found.lost_catalog_error()
    return found, restore_catalog(found)


def sources(names: Iterable[Inputs], options: CatalogOptions) -> list[Source]:
    return resolve_sources(paths(names), options.get("catalog"), options.get("source_options"))


def forgotten(given: Iterable[Url] | Url | None, store: ObservationStore) -> set[str]:
    names = [given] if isinstance(given, str | os.PathLike) else given or ()
    return keys_named([os.fspath(name) for name in names], store.manifest.sources)


def matching(options: Mapping[str, Any]) -> MatchupSettings:
    return MatchupSettings.of(**settings(options, MatchupSettings))


def station_options(options: Mapping[str, Any]) -> StationOptions:
    return StationOptions.of(**settings(options, StationOptions))


def station(
    files: Iterable[Inputs], recipe: Recipe, options: Mapping[str, Any]
) -> "tuple[StationRecord, list[str]]":
    """Return the one station that some files make, and the notices of reading them."""
    from oceanwind.inputs.stations.loading import load_stations

    [record], notices = load_stations(
        paths(files), recipe, station_options(options), station_table=options.get("station_table"),
        catalog=options.get("catalog"), source_options=options.get("source_options"), as_one=True,
    )  # fmt: skip
    return record, notices


def stations(names: Inputs, options: Mapping[str, Any]) -> "StationRequest":
    from oceanwind.evaluation.matchups.station_request import StationRequest

    return StationRequest(
        path(names),
        station_options(options),
        options.get("station_table"),
        options.get("catalog"),
        options.get("source_options"),
    )

"""Describing inputs: the catalog, and one file."""

from typing import Annotated, Unpack, cast

from oceanwind.api.options import (
    Argument,
    BaseRecipe,
    Catalog,
    Input,
    SourceOptions,
    StationReadOptions,
    Takes,
)
from oceanwind.api.results import InspectResult, SourceSummary
from oceanwind.api.signatures import public


@public
def sources(*, catalog: Catalog = None) -> dict[str, SourceSummary]:
    """List the archives in the catalog.

    Example:
        >>> oceanwind.sources()["imos-altimeter"]["kind"]
        'satellite'
    """
    from oceanwind.inputs.catalog.descriptions import describe_entry
    from oceanwind.inputs.catalog.entries import load_entries

    entries = load_entries(catalog)
    return {name: cast(SourceSummary, describe_entry(entry)) for name, entry in entries.items()}


@public
def inspect(
    file: Annotated[Input, Takes("record"), Argument("A path or URL.", "FILE")],
    *,
    recipe: BaseRecipe = None,
    source_options: SourceOptions = None,
    **options: Unpack[StationReadOptions],
) -> InspectResult:
    """Say what a file is and how it would be read: a satellite's, a model's or a station's.

    Of a satellite, the observations count that pass its format's quality rules, which a `recipe`
    can change. The coast rule, despiking and calibration are not applied. Of a model's file or
    store, every point's 10 m wind counts. A station's record is cleaned as `station` cleans it.

    Example:
        >>> from pathlib import Path
        >>> tile = min(Path("oceanwind-demo/synthetic-archive").rglob("*.nc"))
        >>> summary = oceanwind.inspect(tile)
        >>> summary["format"], summary["mission"]
        ('imos-scatterometer', 'SIM-A')
    """
    from oceanwind.api import given
    from oceanwind.ingestion.inspection import describe_file
    from oceanwind.inputs.object_names import located
    from oceanwind.settings.loading import load_recipe

    location = located(given.path(file), source_options)
    described = describe_file(location, load_recipe(recipe), given.station_options(options))
    return cast(InspectResult, described)

"""Describing inputs: the catalog, and one file."""

from typing import Annotated, cast

from oceanwind.api.options import Argument, BaseRecipe, Catalog, SourceOptions, Url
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
    file: Annotated[Url, Argument("A satellite file's path or URL.", "FILE")],
    *,
    recipe: BaseRecipe = None,
    source_options: SourceOptions = None,
) -> InspectResult:
    """Describe the good observations in one satellite file.

    They are those that pass its format's quality rules, which a `recipe` can change. The coast
    rule, despiking and calibration are not applied. Of a model's file or store, every point's 10 m
    wind counts.

    Example:
        >>> from pathlib import Path
        >>> tile = min(Path("oceanwind-demo/synthetic-archive").rglob("*.nc"))
        >>> summary = oceanwind.inspect(tile)
        >>> summary["format"], summary["mission"]
        ('imos-scatterometer', 'SIM-A')
    """
    from oceanwind.ingestion.inspection import describe_file
    from oceanwind.settings.loading import load_recipe
    from oceanwind.storage.locations.location import Location

    location = Location.at(file, source_options)
    return cast(InspectResult, describe_file(location, load_recipe(recipe)))

"""The commands that turn an atlas into files for other people and programs."""

from collections.abc import Iterator
from typing import Annotated, Any

from typer import Option, Typer

import oceanwind
from oceanwind.cli import options as o
from oceanwind.cli.printing import Result, row, show

_Variables = Annotated[list[str] | None, Option(metavar="A,B", help="Only these atlas variables.")]


def coast(
    atlas: o.Out,
    out: Annotated[str, Option(metavar="FILE", help="Ends in .csv, .geojson, .nc or .zarr.")],
    points: Annotated[
        str | None, Option(metavar="FILE", help="CSV, xlsx or GeoJSON. Default: the shoreline.")
    ] = None,
    max_distance_km: Annotated[
        float | None,
        Option(metavar="KM", help="Leave farther points empty. Default: 1.5 cells, or 100 km."),
    ] = None,
    min_count: Annotated[
        int, Option(metavar="N", help="Pass over cells with fewer observations.")
    ] = 1,
    spacing_km: Annotated[
        float | None, Option(metavar="KM", help="The step along the shoreline. Default: 50.")
    ] = None,
    variables: _Variables = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Write the atlas's values at coastal points, each from the nearest cell with data."""
    _call("coast", locals())


def export(
    atlas: o.Out,
    out: Annotated[str, Option(metavar="FILE", help="Ends in .nc or .tif.")],
    variables: _Variables = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Write the atlas as CF NetCDF or GeoTIFF."""
    _call("export", locals())


def report(
    atlas: o.Out,
    out: Annotated[str, Option(metavar="DIR", help="A folder or URL for the page and figures.")],
    lat: Annotated[
        float | None, Option(metavar="DEG", help="A site. Default: the best-observed cell.")
    ] = None,
    lon: Annotated[float | None, Option(metavar="DEG", help="The site's longitude.")] = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Write one HTML page that works offline, and its figures as files."""
    _call("report", locals())


def register(app: Typer) -> None:
    for command in (report, coast, export):
        app.command()(command)


def _call(name: str, given: dict[str, Any]) -> None:
    keywords = o.keywords(given)
    show(getattr(oceanwind, name)(keywords.pop("atlas"), **keywords), given["as_json"], _lines)


def _lines(result: Result) -> Iterator[str]:
    if result["synthetic"]:
        yield "SYNTHETIC DATA: these winds are simulated."
    if "points" in result:
        within = f"{result['matched']:,} within {result['max_distance_km']:g} km of a cell"
        yield row("Points", f"{result['points']:,}, of which {within}")
    if "layers" in result:
        yield row("Variables", f"{len(result['variables'])}, in {result['layers']:,} maps")
    if "report" in result:
        yield row("Figures", len(result["figures"]))
        yield row("Report", result["report"])
    else:
        yield row("File", result["file"])

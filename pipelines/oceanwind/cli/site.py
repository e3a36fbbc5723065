"""The command for one place in an output."""

from collections.abc import Iterator
from typing import Annotated

from typer import Option, Typer

import oceanwind
from oceanwind.cli import options as o
from oceanwind.cli import site_options as p
from oceanwind.cli.printing import Result, row, show


def site(
    out: o.Out,
    lat: Annotated[float, Option(metavar="DEG", help="Latitude, negative in the south.")],
    lon: Annotated[float, Option(metavar="DEG", help="Longitude, in -180..180 or 0..360.")],
    method: Annotated[
        str | None,
        Option(metavar="nearest|four|radius", help="One cell, the mean of four, or a circle."),
    ] = None,
    radius_km: Annotated[
        float | None, Option(metavar="KM", help="Take every observation within this distance.")
    ] = None,
    recipe: o.Recipe = None,
    start: o.Start = None,
    end: o.End = None,
    missions: o.Missions = None,
    resolution: o.Resolution = None,
    heights: o.Heights = None,
    turbines: p.Turbines = None,
    min_coast_km: o.MinCoastKm = None,
    products: o.Products = None,
    csv: p.Csv = None,
    tab: p.Tab = None,
    tab_height: p.TabHeight = 100.0,
    plot: p.Plot = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Give the wind climate, energy and extremes of one place, by its atlas's recipe."""
    show(oceanwind.site(**o.keywords(locals())), as_json, _lines)


def register(app: Typer) -> None:
    app.command()(site)


def _lines(result: Result) -> Iterator[str]:
    if result["synthetic"]:
        yield "SYNTHETIC DATA: these winds are simulated."
    yield row("Site", p.position_text(result["lat"], result["lon"]))
    if result["bbox"]:
        west, south, east, north = result["bbox"]
        cells = "the mean of four cells" if result["method"] == "four" else "one cell"
        yield row(
            "Area", f"{cells}, {p.position_text(south, west)} to {p.position_text(north, east)}"
        )
    else:
        yield row("Area", f"within {result['radius_km']:g} km")
    yield from p.result_lines(result)
    for credit in result["credits"]:
        yield row("Credit", credit)

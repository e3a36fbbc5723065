"""The command for a buoy, a mast or a lidar."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Typer

import oceanwind
from oceanwind.cli import options as o
from oceanwind.cli import site_options as p
from oceanwind.cli.printing import Result, row, show


def station(
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="Files, folders, globs, URLs, or ndbc:46001:1985-2018."),
    ],
    height: p.Height = None,
    fallback_height: p.FallbackHeight = None,
    lat: p.Latitude = None,
    lon: p.Longitude = None,
    column: p.Column = None,
    direction_column: p.DirectionColumn = None,
    time_column: p.TimeColumn = None,
    date_order: p.DateOrder = None,
    utc_offset: p.UtcOffset = None,
    station_table: p.StationTable = None,
    recipe: o.Recipe = None,
    start: o.Start = None,
    end: o.End = None,
    heights: o.Heights = None,
    turbines: p.Turbines = None,
    products: o.Products = None,
    csv: p.Csv = None,
    tab: p.Tab = None,
    tab_height: p.TabHeight = 100.0,
    plot: p.Plot = None,
    catalog: o.Catalog = None,
    source_option: o.SourceOption = None,
    as_json: o.Json = False,
) -> None:
    """Give the wind climate, energy and extremes of a buoy, a mast or a lidar."""
    keywords = o.keywords(locals())
    show(oceanwind.station(*keywords.pop("files"), **keywords), as_json, _lines)


def register(app: Typer) -> None:
    app.command()(station)


def _lines(result: Result) -> Iterator[str]:
    placed = result["lat"] is not None
    position = f" at {p.position_text(result['lat'], result['lon'])}" if placed else ""
    yield row("Station", result["station"] + position)
    for level in result["measured"].values():
        yield row(
            "Measured",
            f"at {' and '.join(level['heights'])} m: mean {level['mean_speed']:.2f}, highest "
            f"{level['max_speed']:.2f} m/s in {level['count']:,} records of {level['column']}",
        )
    yield from p.result_lines(result)

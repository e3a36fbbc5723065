"""The options and the closing lines that the commands on sites and stations share."""

from collections.abc import Iterator
from typing import Annotated, Any

from typer import Option

from oceanwind.cli.printing import Result, counts, row
from oceanwind.reporting.tables.site import summary_lines, variable_lines
from oceanwind.reporting.tables.storms import storm_lines


def _files(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Station files")


def _export(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Exports")


Height = Annotated[float | None, _files("M", "The sensor's height above the sea.")]
FallbackHeight = Annotated[
    float | None, _files("M", "The sensor's height where the files and NDBC's table give none.")
]
Latitude = Annotated[float | None, _files("DEG", "The station's latitude.")]
Longitude = Annotated[float | None, _files("DEG", "The station's longitude.")]
Column = Annotated[list[str] | None, _files("NAME", "A column of speeds. Repeat for more heights.")]
DirectionColumn = Annotated[str | None, _files("NAME", "The column of directions.")]
TimeColumn = Annotated[str | None, _files("NAME", "The column of dates and times.")]
DateOrder = Annotated[str | None, _files("dmy|mdy|ymd", "How to read a date such as 01/02/2020.")]
UtcOffset = Annotated[
    float | None, _files("HOURS", "How far times without a zone are ahead of UTC.")
]
StationTable = Annotated[str | None, _files("FILE", "A copy of NDBC's stationmetadata.xml.")]

Turbines = Annotated[
    list[str] | None,
    Option(
        metavar="NAME|FILE", help="Reference turbines or power curves.", rich_help_panel="Analysis"
    ),
]

Csv = Annotated[str | None, _export("FILE", "Write the time series as CSV.")]
Tab = Annotated[str | None, _export("FILE", "Write the wind climate as a WAsP .tab file.")]
Plot = Annotated[str | None, _export("FILE", "Draw the checks of the extremes as PNG, SVG or PDF.")]
TabHeight = Annotated[float, _export("M", "The height of the .tab file.")]


def position_text(lat: float, lon: float) -> str:
    """Return a position as on a chart.

    >>> position_text(-36.5, 201)
    '36.5S 159W'
    """
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):g}{'S' if lat < 0 else 'N'} {abs(lon):g}{'W' if lon < 0 else 'E'}"


def result_lines(result: Result) -> Iterator[str]:
    yield row("Period", f"{result['start']} to {result['end']}")
    yield row("Observations", f"{result['count']:,}")
    yield row("Dropped", counts(result["dropped"]))
    yield from variable_lines(result)
    yield from storm_lines(result)
    # Last, since the tables above fill several screens.
    yield from summary_lines(result)
    yield ""
    for key in ("csv", "tab", "plot"):
        if result[key]:
            yield row("Wrote", result[key])

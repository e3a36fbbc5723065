"""The commands that hold the satellites against stations and against each other."""

from collections.abc import Iterator
from typing import Annotated, Any

from typer import Argument, Option, Typer

import oceanwind
from oceanwind.cli import options as o
from oceanwind.cli import site_options as p
from oceanwind.cli.printing import Result, row, show
from oceanwind.errors import OceanwindError
from oceanwind.reporting.tables.agreement import TITLES, calibration_tables, table_lines

_SIZES_SHOWN = (50, 100, 200, 500, 1000, 2000, 5000)


def _matchups(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Matchups")


def _fit(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Fit")


Stations = Annotated[
    list[str] | None,
    Option(metavar="FILE...", help="Files, folders, globs, URLs, ndbc:46001 or young2020-buoys."),
]
# The shell turns `--stations *.txt` into one value and many arguments.
MoreStations = Annotated[list[str] | None, Argument(metavar="", hidden=True)]
Radius = Annotated[float | None, _matchups("KM", "Average each pass within this. Default: 50.")]
Window = Annotated[float | None, _matchups("MINUTES", "The most time between both. Default: 30.")]
MinPoints = Annotated[int | None, _matchups("N", "The fewest observations in a pass. Default: 5.")]


def calibrate(
    output: o.Out,
    more: MoreStations = None,
    stations: Stations = None,
    reference: Annotated[
        str | None, Option(metavar="MISSION", help="Fit to this mission, not to stations.")
    ] = None,
    out: Annotated[str | None, Option(metavar="FILE", help="Copy the calibration here.")] = None,
    radius_km: Radius = None,
    window_minutes: Window = None,
    min_points: MinPoints = None,
    max_crossovers: Annotated[
        int | None, _matchups("N", "About the most for each mission. Default: 100,000.")
    ] = None,
    min_matchups: Annotated[int | None, _fit("N", "Refuse fewer than this. Default: 30.")] = None,
    high_wind: Annotated[float | None, _fit("M/S", "Fit a second line above this speed.")] = None,
    breaks: Annotated[list[str] | None, _fit("DATE,DATE", "Begin new periods on these.")] = None,
    recipe: o.Recipe = None,
    bbox: o.Bbox = None,
    start: o.Start = None,
    end: o.End = None,
    missions: o.Missions = None,
    min_coast_km: o.MinCoastKm = None,
    height: p.Height = None,
    fallback_height: p.FallbackHeight = None,
    lat: p.Latitude = None,
    lon: p.Longitude = None,
    column: p.Column = None,
    time_column: p.TimeColumn = None,
    date_order: p.DateOrder = None,
    utc_offset: p.UtcOffset = None,
    station_table: p.StationTable = None,
    cluster: o.Cluster = None,
    workers: o.Workers = None,
    catalog: o.Catalog = None,
    source_option: o.SourceOption = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Fit each mission to stations or to a reference mission, and write a calibration file."""
    keywords = _with_all_stations(o.keywords(locals()))
    show(oceanwind.calibrate(keywords.pop("output"), **keywords), as_json, _calibration_lines)


def validate(
    output: o.Out,
    more: MoreStations = None,
    stations: Stations = None,
    model: Annotated[
        list[str] | None, Option("--model", metavar="MODEL", help="A model, as a third source.")
    ] = None,
    combinations: Annotated[
        list[str] | None, Option(metavar="A+B,C+D", help="Score these missions together.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Of the random draws.")] = None,
    out: Annotated[str | None, Option(metavar="DIR", help="Copy tables and plots here.")] = None,
    radius_km: Radius = None,
    window_minutes: Window = None,
    min_points: MinPoints = None,
    recipe: o.Recipe = None,
    calibration: o.Calibration = None,
    start: o.Start = None,
    end: o.End = None,
    missions: o.Missions = None,
    resolution: o.Resolution = None,
    heights: o.Heights = None,
    min_coast_km: o.MinCoastKm = None,
    height: p.Height = None,
    fallback_height: p.FallbackHeight = None,
    lat: p.Latitude = None,
    lon: p.Longitude = None,
    column: p.Column = None,
    time_column: p.TimeColumn = None,
    date_order: p.DateOrder = None,
    utc_offset: p.UtcOffset = None,
    station_table: p.StationTable = None,
    cluster: o.Cluster = None,
    workers: o.Workers = None,
    catalog: o.Catalog = None,
    source_option: o.SourceOption = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Score the satellites' extremes, resource and matchups against stations."""
    keywords = _with_all_stations(o.keywords(locals()))
    if not keywords["stations"]:
        raise OceanwindError("validate needs --stations: files, ndbc:46001 or young2020-buoys.")
    show(oceanwind.validate(keywords.pop("output"), **keywords), as_json, _validation_lines)


def register(app: Typer) -> None:
    app.command()(calibrate)
    app.command()(validate)


def _with_all_stations(keywords: dict[str, Any]) -> dict[str, Any]:
    if more := keywords.pop("more"):
        if not keywords["stations"] or keywords.get("model"):
            raise OceanwindError(
                f"It is not clear what {more[0]} is. Put its option, such as --stations, before "
                "each name, and put patterns in quotes."
            )
        keywords["stations"] = [*keywords["stations"], *more]
    return keywords


def _opening(result: Result) -> Iterator[str]:
    if result["synthetic"]:
        yield "SYNTHETIC DATA: these winds are simulated."


def _unmatched(result: Result) -> Iterator[str]:
    yield from (row("Unmatched", f"{name}: {why}.") for name, why in result["unmatched"].items())


def _calibration_lines(result: Result) -> Iterator[str]:
    yield from _opening(result)
    count = len(result["stations"])
    yield row("Reference", f"stations: {count:,} with matchups" if count else result["reference"])
    for name, rows in calibration_tables(result).items():
        yield from table_lines(TITLES[name], rows)
    yield ""
    yield from (row("Refused", f"{name}: {why}.") for name, why in result["refused"].items())
    yield from _unmatched(result)
    if result["folder"]:
        yield row("Files", result["folder"])
    yield row("Calibration", result["calibration"])
    yield row("", "Give it to `oceanwind atlas` or `run` with --calibration.")


def _validation_lines(result: Result) -> Iterator[str]:
    yield from _opening(result)
    for name, rows in result["tables"].items():
        if name == "sampling":
            rows = [own for own in rows if own["samples"] in (*_SIZES_SHOWN, rows[-1]["samples"])]
        yield from table_lines(result["titles"][name], rows)
        means = result["extremes"]
        if name == "extremes" and means["stations"]:
            point = means["mean_point_error_percent"]
            yield (
                f"Mean error {means['mean_error_percent']:.1f}% at {means['stations']} of "
                f"{len(rows)} stations" + ("" if point is None else f"; at a point {point:.1f}%")
            )
    yield ""
    yield from _unmatched(result)
    yield row("Files", result["folder"])

"""The commands that make an atlas."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Context, Option, Typer

import oceanwind
from oceanwind.cli import options as o
from oceanwind.cli.printing import Result, counts, row, show, size
from oceanwind.cli.site_options import Turbines
from oceanwind.errors import OceanwindError


def _reading(
    context: Context,
    sources: o.Sources,
    out: o.OutOption,
    recipe: o.Recipe = None,
    bbox: o.Bbox = None,
    start: o.Start = None,
    end: o.End = None,
    missions: o.Missions = None,
    resolution: o.Resolution = None,
    heights: o.Heights = None,
    turbines: Turbines = None,
    min_coast_km: o.MinCoastKm = None,
    calibration: o.Calibration = None,
    products: o.Products = None,
    skip_unreadable: o.SkipUnreadable = False,
    dry_run: o.DryRun = False,
    cluster: o.Cluster = None,
    workers: o.Workers = None,
    catalog: o.Catalog = None,
    source_option: o.SourceOption = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    keywords = o.keywords(locals())
    stage = getattr(oceanwind, keywords.pop("context").info_name)
    show(stage(*sources, **keywords), as_json, _lines)


def atlas(
    target: Annotated[str | None, Argument(metavar="OUT", help="Or give it as --out.")] = None,
    out: Annotated[str | None, Option(metavar="URL", help="What was given to `ingest`.")] = None,
    recipe: o.Recipe = None,
    bbox: o.Bbox = None,
    start: o.Start = None,
    end: o.End = None,
    missions: o.Missions = None,
    resolution: o.Resolution = None,
    heights: o.Heights = None,
    turbines: Turbines = None,
    min_coast_km: o.MinCoastKm = None,
    calibration: o.Calibration = None,
    products: o.Products = None,
    dry_run: o.DryRun = False,
    cluster: o.Cluster = None,
    workers: o.Workers = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Make an atlas from the stored observations, without reading the archives."""
    keywords = o.keywords(locals())
    places = {keywords.pop("target"), keywords.pop("out")} - {None}
    if len(places) != 1:
        raise OceanwindError("atlas takes one output and no source: `oceanwind atlas OUT`.")
    show(oceanwind.atlas(places.pop(), **keywords), as_json, _lines)


def demo(
    out: o.OutOption = "oceanwind-demo",
    cluster: o.Cluster = None,
    workers: o.Workers = None,
    storage_option: o.StorageOption = None,
    as_json: o.Json = False,
) -> None:
    """Run everything on a small synthetic archive. Needs no network."""
    show(oceanwind.demo(**o.keywords(locals())), as_json, _lines)


def register(app: Typer) -> None:
    app.command()(demo)
    # One set of flags serves all three, so a `run` line still works with its first word changed.
    for name, text in (
        ("run", "Make a wind atlas from archives: index, ingest and atlas in one."),
        ("index", "Store kerchunk references to the archives' files."),
        ("ingest", "Add the archives' good observations to the observation store."),
    ):
        app.command(name, help=text)(_reading)
    app.command()(atlas)


def _lines(result: Result) -> Iterator[str]:
    if result.get("synthetic"):
        yield "SYNTHETIC DATA: these winds are simulated."
    if "files" in result:
        yield row("Files", counts(result["files"]))
    if result.get("dry_run"):
        yield from _estimate_lines(result)
        return
    if "observations" in result:
        yield row("Observations", f"{result['observations']:,} kept")
        yield row("Dropped", counts(result["dropped"]))
    if missions := result.get("missions"):
        names = dict.fromkeys(label.partition("/")[0] for label in missions)
        first = min(mission["start"] for mission in missions.values())[:10]
        last = max(mission["end"] for mission in missions.values())[:10]
        yield row("Missions", f"{', '.join(names)} ({first} to {last})")
    if cells := result.get("cells"):
        fits = f", {cells['fitted']:,} fitted" if "fitted" in cells else ""
        doubts = f" ({cells['doubtful']:,} doubtful: see fit_flag)" if cells.get("doubtful") else ""
        yield row("Cells", f"{cells['with_data']:,} of {cells['total']:,} with data{fits}{doubts}")
    places = [key for key in ("references", "atlas", "map", "report") if key in result]
    yield from (row(key.capitalize(), result[key]) for key in places or ["out"])


def _estimate_lines(result: Result) -> Iterator[str]:
    if "bytes" in result:
        yield row("To download", size(result["bytes"]))
    yield row("Observations", f"about {result['estimated_observations']:,}")
    tasks = counts(result["tasks"])
    yield row("Tasks", f"about {tasks}" if any(result["tasks"].values()) else tasks)
    yield row("Memory", f"about {size(result['memory_per_worker'])} for each worker")
    yield "This was a dry run: nothing was written."

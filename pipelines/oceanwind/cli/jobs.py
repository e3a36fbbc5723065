"""The commands, by the job that they serve, and where one differs from its function."""

from collections.abc import Sequence
from typing import Annotated, Any

import oceanwind
from oceanwind.api.evaluation import Stations
from oceanwind.api.options import Argument, Flag
from oceanwind.cli.commands import Command
from oceanwind.errors import OceanwindError
from oceanwind.reporting.summaries.parts import Part, Result


def _one_output(
    target: Annotated[str | None, Argument("Or give it as --out.", "OUT")] = None,
    out: Annotated[str | None, Flag("What was given to `ingest`.", "URL")] = None,
    **given: Any,
) -> dict[str, Any]:
    outputs = {target, out} - {None}
    if len(outputs) != 1:
        raise OceanwindError("atlas takes one output and no source: `oceanwind atlas OUT`.")
    return given | {"out": outputs.pop()}


def _all_stations(
    more: Annotated[Sequence[str] | None, Argument("More stations.", metavar="")] = None,
    stations: Stations = None,
    **given: Any,
) -> dict[str, Any]:
    """The shell turns `--stations *.txt` into one value and many arguments."""
    if more:
        if not isinstance(stations, list) or given.get("model"):
            raise OceanwindError(
                f"It is not clear what {more[0]} is. Put its option, such as --stations, before "
                "each name, and put patterns in quotes."
            )
        stations = [*stations, *more]
    return given | {"stations": stations}


def _winds_and_next_step(result: Result, storage_options: dict[str, Any] | None) -> list[Part]:
    from oceanwind.reporting.summaries.endings import ending

    return [] if result.get("dry_run") else ending(result, storage_options)


def _fail_if_unsound(result: Result) -> None:
    if not result["ok"]:
        raise OceanwindError(
            f"{result['out']} has missing or damaged objects. `oceanwind update` mends the atlas "
            "and its observations. For other results, run their command again."
        )


JOBS = {
    "Start here": [
        Command(
            oceanwind.demo, "See it all on synthetic data, offline", ending=_winds_and_next_step
        ),
        Command(
            oceanwind.study,
            "A lease's wind, yield and design wind, with a page",
            without=["bbox", "products", "turbines"],
            signed=True,
        ),
    ],
    "Make an atlas": [
        Command(oceanwind.run, "From archives to an atlas", ending=_winds_and_next_step),
        Command(oceanwind.update, "Take in new and changed files", ending=_winds_and_next_step),
        Command(oceanwind.index, "Only store references to the files"),
        Command(oceanwind.ingest, "Only store the observations", ending=_winds_and_next_step),
        Command(
            oceanwind.atlas,
            "Only analyse what is stored",
            adjust=_one_output,
            ending=_winds_and_next_step,
        ),
    ],
    "Read and share it": [
        Command(oceanwind.site, "The wind at one place", without=["bbox", "calibration"]),
        Command(oceanwind.report, "A map to explore, and figures, in one offline page"),
        Command(oceanwind.export, "NetCDF or GeoTIFF"),
        Command(oceanwind.coast, "Values at coastal points"),
    ],
    "Check it": [
        Command(
            oceanwind.station,
            "The wind at a buoy, mast or lidar",
            without=["bbox", "missions", "resolution", "min_coast_km", "calibration"],
        ),
        Command(
            oceanwind.validate,
            "Score the satellites against stations",
            without=["bbox", "turbines", "products", "direction_column"],
            adjust=_all_stations,
        ),
        Command(
            oceanwind.calibrate,
            "Correct each mission by stations or another mission",
            without=[
                "resolution",
                "heights",
                "turbines",
                "calibration",
                "products",
                "direction_column",
            ],
            adjust=_all_stations,
        ),
        Command(oceanwind.compare, "Set the atlas beside a model or another atlas"),
    ],
    "Look after files": [
        Command(oceanwind.sources, "List the archives in the catalog"),
        Command(oceanwind.inspect, "Say what a file is, and how it would be read"),
        Command(oceanwind.verify, "Find missing or damaged objects", check=_fail_if_unsound),
        Command(oceanwind.clean, "List or remove what is superseded"),
    ],
}

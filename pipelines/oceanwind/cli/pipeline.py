"""The commands that make an atlas."""

from collections.abc import Iterator
from typing import Annotated, Any

import oceanwind
from oceanwind.api.options import Argument, Flag
from oceanwind.cli.commands import Command
from oceanwind.cli.printing import Lines, Result, counts, row, show, size, synthetic_warning
from oceanwind.cli.studies import study_lines
from oceanwind.errors import OceanwindError


def _one_output(
    target: Annotated[str | None, Argument("Or give it as --out.", "OUT")] = None,
    out: Annotated[str | None, Flag("What was given to `ingest`.", "URL")] = None,
    **given: Any,
) -> dict[str, Any]:
    outputs = {target, out} - {None}
    if len(outputs) != 1:
        raise OceanwindError("atlas takes one output and no source: `oceanwind atlas OUT`.")
    return given | {"out": outputs.pop()}


def _lines(result: Result) -> Iterator[str]:
    yield from synthetic_warning(result)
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
    if "resolution" in result:
        yield row("Resolution", f"{result['resolution']:g} degree cells")
        yield row("Calibration", ", ".join(result["calibration"]) or "none")
    if cells := result.get("cells"):
        fits = f", {cells['fitted']:,} fitted" if "fitted" in cells else ""
        doubts = f" ({cells['doubtful']:,} doubtful: see fit_flag)" if cells.get("doubtful") else ""
        yield row("Cells", f"{cells['with_data']:,} of {cells['total']:,} with data{fits}{doubts}")
    places = [key for key in ("references", "atlas", "map", "report") if key in result]
    yield from (row(key.capitalize(), result[key]) for key in places or ["out"])


def _demo_lines(result: Result) -> Iterator[str]:
    yield from _lines(result)
    yield from (f"Note: {notice}" for notice in result["notices"])
    yield "\nThe study of a lease there:"
    yield from study_lines(result["study"])


def _show_demo(result: Result, as_json: bool, lines: Lines) -> None:
    """End with the study, and so with its notices and not the atlas's."""
    if as_json:
        show(result, as_json, lines)
    else:
        show(result["study"], as_json, lambda _: lines(result))


def _estimate_lines(result: Result) -> Iterator[str]:
    if "bytes" in result:
        yield row("To download", size(result["bytes"]))
    yield row("Observations", f"about {result['estimated_observations']:,}")
    tasks = counts(result["tasks"])
    yield row("Tasks", f"about {tasks}" if any(result["tasks"].values()) else tasks)
    yield row("Memory", f"about {size(result['memory_per_worker'])} for each worker")
    yield "This was a dry run: nothing was written."


COMMANDS = [
    Command(oceanwind.demo, _demo_lines, show=_show_demo),
    Command(oceanwind.run, _lines),
    Command(oceanwind.update, _lines),
    Command(oceanwind.index, _lines),
    Command(oceanwind.ingest, _lines),
    Command(oceanwind.atlas, _lines, adjust=_one_output),
]

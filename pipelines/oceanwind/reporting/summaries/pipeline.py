"""What the commands say that make an atlas."""

from oceanwind.reporting.summaries import studies
from oceanwind.reporting.summaries.parts import Parts, Result, Row
from oceanwind.reporting.summaries.phrases import counts, size, some_names, synthetic_warning

_MOST_MISSIONS = 5


def of_demo(result: Result, full: bool) -> Parts:
    yield from of_run(result, full)
    if full:
        yield from (f"Note: {notice}" for notice in result["notices"])
    yield "\nThe study of a lease there:"
    yield from studies.answers(result["study"], full)


def of_run(result: Result, full: bool) -> Parts:
    yield from synthetic_warning(result)
    if "files" in result:
        yield Row("Files", counts(result["files"]))
    if result.get("dry_run"):
        yield from _estimate(result)
        return
    if "observations" in result:
        yield Row("Observations", f"{result['observations']:,} kept")
        yield Row("Dropped", counts(result["dropped"]))
    most = None if full else _MOST_MISSIONS
    if missions := result.get("missions"):
        names = list(dict.fromkeys(label.partition("/")[0] for label in missions))
        first = min(mission["start"] for mission in missions.values())[:10]
        last = max(mission["end"] for mission in missions.values())[:10]
        yield Row("Missions", f"{some_names(names, most)} ({first} to {last})")
    if "resolution" in result:
        yield Row("Resolution", f"{result['resolution']:g} degree cells")
        yield Row("Calibration", some_names(result["calibration"], most) or "none")
    if cells := result.get("cells"):
        text = f"{cells['with_data']:,} of {cells['total']:,} with data"
        if full and "fitted" in cells:
            text += f", {cells['fitted']:,} fitted ({cells['doubtful']:,} doubtful: see fit_flag)"
        yield Row("Cells", text)
    places = [key for key in ("references", "atlas", "map", "report") if key in result]
    yield from (Row(key.capitalize(), result[key]) for key in places or ["out"])


def _estimate(result: Result) -> Parts:
    if "bytes" in result:
        yield Row("To download", size(result["bytes"]))
    yield Row("Observations", f"about {result['estimated_observations']:,}")
    tasks = counts(result["tasks"])
    yield Row("Tasks", f"about {tasks}" if any(result["tasks"].values()) else tasks)
    yield Row("Memory", f"about {size(result['memory_per_worker'])} for each worker")
    yield "This was a dry run: nothing was written."

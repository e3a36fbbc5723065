"""A validation's tables and figures, stored in the output."""

from collections.abc import Mapping
from typing import Any

from oceanwind.errors import OceanwindError
from oceanwind.evaluation.matchups.delivery import deliver, table_files
from oceanwind.evaluation.validation.validating import Validation
from oceanwind.reporting.figures import validation as validation_figures
from oceanwind.reporting.figures.agreement import draw_quantiles, draw_scatter
from oceanwind.reporting.figures.style import Credit
from oceanwind.reporting.tables.agreement import TITLES, mean_errors
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.results import SUMMARY, files_beside, with_summary

_TABLES = (
    "stations extremes means resource sampling weekly matchups matchup_scores triple_collocation"
)
_FIGURES = "extremes means sampling weekly scatter quantiles"
_FILES = {f"{name}.csv" for name in _TABLES.split()} | {f"{name}.png" for name in _FIGURES.split()}


def copy_folder(out: LocationLike | None, options: Mapping[str, Any] | None) -> Location | None:
    """Return where copies go, refusing before any work to replace a file of the user's own."""
    folder = Location.at(out, options) if out else None
    if folder and folder.exists() and folder.info()["type"] != "directory":
        raise OceanwindError(f"{folder} is a file. Give --out a folder.")
    present = set(folder.names()) if folder else set()
    earlier = files_beside(folder / SUMMARY) if folder and SUMMARY in present else None
    ours = set(earlier) if earlier and "matchups.csv" in earlier else set()
    if taken := (present & {*_FILES, SUMMARY}) - ours:
        raise OceanwindError(
            f"{folder} has a file {min(taken)}, which validate would replace. Give --out another "
            "folder."
        )
    return folder


def publish_validation(
    store: ObservationStore, validation: Validation, copy: Location | None
) -> dict[str, Any]:
    """Store the files, copy them if asked, and return the summary."""
    tables = validation.summary["tables"]
    titles = {name: TITLES[name] for name in tables}
    summary: dict[str, Any] = validation.summary | {"titles": titles}
    files = table_files(tables) | {"matchups.csv": validation.found.csv(store.sensors)}
    files = with_summary(files | _figures(validation), summary)
    if copy:
        copy.write_all(files)
        # What an earlier validation left there must not pass for part of this one.
        copy.remove_all(set(copy.names()) & _FILES - set(files))
    folder, refusals = deliver(
        store, "validation", files, "Validation against stations", bool(copy)
    )
    return {
        "out": str(store.output.location),
        **summary,
        "folder": str(copy or folder),
        "files": sorted(files),
        "notices": summary["notices"] + refusals,
    }


def _figures(validation: Validation) -> dict[str, bytes]:
    summary, weekly, panels = validation.summary, validation.weekly, validation.panels
    tables, credit = summary["tables"], Credit.of_result(summary)
    figures = {"means.png": validation_figures.draw_means(tables["means"], credit)}
    if summary["extremes"]["mean_error_percent"] is not None:
        figures["extremes.png"] = validation_figures.draw_extremes(
            tables["extremes"], mean_errors(summary["extremes"]), credit
        )
    if tables["sampling"]:
        figures["sampling.png"] = validation_figures.draw_sampling(tables["sampling"], credit)
    if weekly:
        figures["weekly.png"] = validation_figures.draw_weekly(weekly, credit)
    if panels:
        figures["scatter.png"] = draw_scatter(panels, "stations", credit)
        figures["quantiles.png"] = draw_quantiles(panels, "stations", credit)
    return figures

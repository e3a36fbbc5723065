"""A calibration's file, tables and figures, stored in the output."""

from collections.abc import Mapping
from typing import Any

from oceanwind.errors import OceanwindError
from oceanwind.evaluation.matchups.calibration import Calibration
from oceanwind.evaluation.matchups.delivery import deliver, table_files
from oceanwind.evaluation.matchups.found import MatchupPanel
from oceanwind.evaluation.matchups.nearby import sensor_names
from oceanwind.reporting.figures.agreement import draw_drift, draw_quantiles, draw_scatter
from oceanwind.reporting.figures.style import Credit
from oceanwind.reporting.tables.agreement import calibration_tables
from oceanwind.settings.calibration import Relation, calibration_bytes, read_calibration
from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.results import with_summary
from oceanwind.version import __version__

CALIBRATION = "calibration.yaml"


def copy_location(out: LocationLike | None, options: Mapping[str, Any] | None) -> Location | None:
    """Return where a copy goes, refusing before any work to replace another kind of file."""
    location = Location.at(out, options) if out else None
    if location and location.exists():
        try:
            read_calibration(location)
        except StorageError:
            raise
        except OceanwindError:
            raise OceanwindError(
                f"{location} exists and is not a calibration file, so it is not replaced. Give "
                "--out the name of a new file."
            ) from None
    return location


def publish_calibration(
    store: ObservationStore, calibration: Calibration, copy: Location | None
) -> dict[str, Any]:
    """Store the files, copy the calibration itself if asked, and return the summary."""
    summary, files = calibration.summary, _files(store, calibration)
    if copy:
        copy.write(files[CALIBRATION])
    about = f"Calibration against {summary['reference']}"
    folder, notices = deliver(store, "calibration", files, about, copied=bool(copy))
    return {
        "out": str(store.output.location),
        "calibration": str(copy or (folder and folder / CALIBRATION)),
        **summary,
        "folder": folder and str(folder),
        "files": sorted(files) if folder else [],
        "notices": summary["notices"] + notices,
    }


def _files(store: ObservationStore, calibration: Calibration) -> dict[str, bytes]:
    found, fits, summary = calibration.found, calibration.fits, calibration.summary
    about = {
        "made_by": f"oceanwind {__version__}",
        **{key: summary[key] for key in ("reference", "synthetic", "settings")},
        "matchups": {name: own["matchups"] for name, own in summary["missions"].items()},
    }
    panels = []
    for name, (sensor, fit) in zip(summary["missions"], fits.items(), strict=True):
        table = found.of(sensor)
        panels.append(
            MatchupPanel(name, table["speed"], table["reference"], fit.agrees, fit.corrected)
        )
    relations = [relation for fit in fits.values() for relation in fit.relations]
    if not summary["stations"]:
        # Without a relation, the reference would pass for a mission that was left out.
        reference = store.sensors[sensor_names(store.sensors).index(summary["reference"])]
        relations.append(Relation(mission=reference.label, product=reference.product))
    credit = Credit.of_result(summary)
    files = {
        CALIBRATION: calibration_bytes(relations, about),
        "matchups.csv": found.csv(store.sensors),
        "scatter.png": draw_scatter(panels, summary["reference"], credit, summary["missions"]),
        "quantiles.png": draw_quantiles(panels, summary["reference"], credit),
        "drift.png": draw_drift(summary["missions"], summary["reference"], credit),
    }
    return with_summary(files | table_files(calibration_tables(summary)), summary)

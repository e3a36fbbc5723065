"""What `calibrate` and `validate` share at their end: crediting the data and storing the files."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.storage.exports.spreadsheet import csv_bytes
from oceanwind.storage.locations.failures import CredentialsError, RefusedError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.results import publish_files

_LISTED_IN_AN_ERROR = 20


def reasons_text(reasons: Mapping[str, str]) -> str:
    """Return an indented line for each name, to follow the first line of an error."""
    lines = [f"\n  {name}: {why}." for name, why in reasons.items()]
    more = max(len(lines) - _LISTED_IN_AN_ERROR, 0)
    return "".join(lines[:_LISTED_IN_AN_ERROR]) + f"\n  and {more:,} more." * bool(more)


def table_files(tables: Mapping[str, Sequence[Mapping[str, Any]]]) -> dict[str, bytes]:
    """Return a CSV file for each table that has rows."""
    return {
        f"{name}.csv": csv_bytes(list(rows[0]), [list(row.values()) for row in rows])
        for name, rows in tables.items() if rows
    }  # fmt: skip


def origin_of(store: ObservationStore, sensors: Collection[int]) -> dict[str, Any]:
    """Return whether these sensors' data are synthetic, and whom to credit."""
    used = {store.sensors[number] for number in sensors}
    files = [record for record in store.manifest.files if record.sensor in used]
    synthetic = any(record.synthetic for record in files)
    credits = sorted({record.credit for record in files} - {""}) + [SYNTHETIC] * synthetic
    return {"synthetic": synthetic, "credits": credits}


def deliver(
    store: ObservationStore, name: str, files: Mapping[str, bytes], description: str, copied: bool
) -> tuple[Location | None, list[str]]:
    """Publish the files in the output. If the user has a copy, a read-only output is no failure."""
    try:
        about = {"observations": store.path}
        return publish_files(store.output, name, files, description, about), []
    except (RefusedError, CredentialsError) as error:
        if not copied:
            raise type(error)(f"{error} Or keep the results elsewhere, with --out.") from None
        return None, [f"{store.output.location} cannot be written, so only --out has the results."]

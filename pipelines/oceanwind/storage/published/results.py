"""Results that are files: a folder named by its content, then listed in the catalog."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.output import Listed, Output

SUMMARY = "result.json"


def plain(value: Any) -> Any:
    """Return a value as JSON holds it, to eight digits and with None for NaN.

    >>> plain({"a": (np.float64(1) / 3, np.nan), "b": np.int32(2)})
    {'a': [0.33333333, None], 'b': 2}
    """
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.8g}") if math.isfinite(value) else None
    return value


def with_summary(files: Mapping[str, bytes], summary: Mapping[str, Any]) -> dict[str, bytes]:
    """Add the summary to its files. It names them without their folder, which can then be moved."""
    content = json.dumps({**summary, "files": sorted(files)}, indent=1, allow_nan=False)
    return {**files, SUMMARY: content.encode()}


def publish_files(
    output: Output,
    name: str,
    files: Mapping[str, bytes],
    description: str,
    about: Mapping[str, Any],
) -> Location:
    """Store files, one of which is the summary, name that in the catalog, and return the folder."""
    folder = output.location / name / digest({key: digest(own) for key, own in files.items()})
    listed = Listed(output.relative(folder / SUMMARY), description, about)
    with lease(output):
        folder.write_all(files)
        output.publish(lambda published: published.with_product(name, listed))
    return folder


def files_beside(summary: Location) -> list[str] | None:
    """Return the names of all of a result's files, or None if its summary cannot be read."""
    try:
        return [SUMMARY, *map(str, json.loads(summary.read())["files"])]
    except (MissingError, ValueError, LookupError, TypeError):
        return None


def is_unchanged(folder: Location, names: list[str]) -> bool:
    """Tell whether a result's files, all of which exist, still have the hash in their path."""
    return digest({name: digest((folder / name).read()) for name in names}) == folder.name

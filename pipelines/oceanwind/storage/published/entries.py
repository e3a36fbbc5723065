"""The catalog's entry for each product, and rebuilding a lost catalog from what is stored."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.descriptions import LostDescriptionError, load_description
from oceanwind.storage.observations.manifest import Manifest
from oceanwind.storage.published.leases import written_at
from oceanwind.storage.published.output import Listed, Output, Published
from oceanwind.storage.published.results import SUMMARY, files_beside
from oceanwind.storage.published.signposts import follow_catalog
from oceanwind.storage.published.zarr_parts import CONSOLIDATED, zarr_attributes

_RESULTS = {"validation": "Validation against stations", "calibration": "Calibration"}


def recipe_path(settings: str) -> str:
    """Return where an output keeps the settings of one of its atlases, as a recipe file."""
    return f"recipes/{digest(settings.encode())}.json"


def atlas_entry(path: str, observations: str | None, pieces: str | None, settings: str) -> Listed:
    about = {"observations": observations, "pieces": pieces, "recipe": recipe_path(settings)}
    return Listed(path, "The latest wind atlas", about)


def comparison_entry(path: str, attrs: Mapping[str, Any], source: str | None) -> tuple[str, Listed]:
    """Return the name that a comparison would like to have, and its entry."""
    summary = json.loads(attrs["summary"])
    name = f"comparison-{summary['model']}"
    if summary["mode"] == "collocated":
        name += "-collocated"
    if summary["height"] != REFERENCE_HEIGHT:
        name += f"-{summary['height']:g}m"
    about = {"atlas": attrs["atlas"], "source": source}
    about |= {each: summary[each] for each in ("model", "mode", "height", "bias", "rmse")}
    return name, Listed(path, attrs["title"], about)


def restore_catalog(output: Output) -> list[str]:
    """Rebuild the catalog if it is lost, and then return a notice."""
    if not output.has_lost_catalog():
        return []
    products = dict(_atlases(output))
    atlas = products.get("atlas")
    rests_on = atlas.metadata["observations"] if atlas else None
    found = latest_manifest(output, rests_on)
    observations = found[0] if found else None
    if rests_on and not (output.location / rests_on).exists():
        observations = rests_on  # An older state must not pass for the latest.
    for path, attrs in _finished(output, "comparisons"):
        stem, listed = comparison_entry(path, attrs, None)
        products[stem] = listed
    products |= _results(output)
    if (rebuilt := Published(observations, products)) == Published():
        return []
    output.publish(lambda now: rebuilt if now == Published() else now)
    notice = f"{output.catalog} was missing, and has been rebuilt from what is stored."
    return [notice, *follow_catalog(output)]


def latest_manifest(output: Output, likely: str | None = None) -> tuple[str, Manifest] | None:
    """Return the path and the content of the last state of the store that can be read.

    Version 0.1.0 did not number them, and a copy changes their times. Its scopes only ever grew.
    """
    best, found = (-1, 0, False, 0.0), None
    for name in output.manifests.names():
        with suppress(LostDescriptionError):
            manifest = load_description(location := output.manifests / name, Manifest)
            path = output.relative(location)
            rank = (manifest.generation, len(manifest.scopes), path == likely, written_at(location))
            if rank > best:
                best, found = rank, (path, manifest)
    return found


def _finished(output: Output, folder: str) -> list[tuple[str, dict[str, Any]]]:
    """Return the Zarrs that never left the catalog, with their attributes, from old to new."""
    left, found = set(output.superseded.names()), []
    for name in set((output.location / folder).names()) - left:
        store = output.location / folder / name
        if re.fullmatch(r"[0-9a-f]{20}\.zarr", name) and (attrs := zarr_attributes(store)):
            found.append((_finished_at(store), f"{folder}/{name}", attrs))
    return [(path, attrs) for _, path, attrs in sorted(found)]


def _finished_at(store: Location) -> float:
    last = store / CONSOLIDATED
    return written_at(last if last.exists() else store / ".zattrs")


def _atlases(output: Output) -> Iterator[tuple[str, Listed]]:
    """Yield the atlases from old to new. Each publishing writes the list of pieces again."""
    lists = {path.rpartition("/")[2]: f"pieces/{path}" for path in output.pieces.sizes()}
    found = []
    for path, attrs in _finished(output, "atlas"):
        pieces = lists.get(path.partition("/")[2].replace(".zarr", ".json"))
        manifest = json.loads(attrs["inputs"])["manifest"]
        moment = (
            written_at(output.location / pieces) if pieces else _finished_at(output.location / path)
        )
        found.append((moment, path, atlas_entry(path, manifest, pieces, attrs["settings"])))
    return (("atlas", listed) for _, _, listed in sorted(found))


def _results(output: Output) -> Iterator[tuple[str, Listed]]:
    for name, description in _RESULTS.items():
        folder = output.location / name
        summaries = [folder / each / SUMMARY for each in folder.names() if len(each) == 20]
        if sound := [each for each in summaries if files_beside(each)]:
            # Nothing says from which observations it was made, so it counts as stale.
            yield name, Listed(output.relative(max(sound, key=written_at)), description)

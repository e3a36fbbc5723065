"""Opening a store to add to it, and finding again the sources that earlier runs named."""

import json
import os
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatch
from typing import Any

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.entries import Catalogs, Entry, load_entries
from oceanwind.inputs.catalog.sources import Source, resolve_origins
from oceanwind.inputs.object_names import names_an_object
from oceanwind.science.observations.sensors import Sensor
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.descriptions import LostDescriptionError
from oceanwind.storage.observations.manifest import FileRecord, Manifest, Origin
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.entries import latest_manifest
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_parts import zarr_attributes

_DATED_FOLDERS = re.compile(r"(/(y\d{4}|m\d\d|\d{2,6}))+$")


def open_for_ingest(output: Output) -> tuple[ObservationStore, list[str]]:
    """If the manifest is lost, begin again with only the names of the sources, and a notice."""
    with suppress(LostDescriptionError):
        return ObservationStore.open(output, required=False), []
    origins, earlier = _atlas_origins(output), latest_manifest(output)
    empty = Manifest(
        origins=origins,
        unchecked=tuple(origin.key for origin in origins),
        generation=earlier[1].generation + 1 if earlier else 0,
    )
    notice = "The store's manifest was lost, so it now holds only what this run has read."
    return ObservationStore(output, empty, output.published().observations), [notice]


def _atlas_origins(output: Output) -> tuple[Origin, ...]:
    listed = output.published().products.get("atlas")
    attrs = zarr_attributes(output.location / listed.path) if listed else None
    inputs = json.loads(attrs["inputs"]) if attrs else {"sources": ()}
    recorded = tuple(Origin(**each) for each in inputs.get("origins", ()))
    return recorded or tuple(Origin(name, complete=False) for name in inputs["sources"])


def earlier_sources(
    store: ObservationStore,
    recipe: Recipe,
    catalogs: Catalogs,
    options: Mapping[str, Any] | None,
    forget: Collection[str],
) -> list[Source]:
    """Return the sources of a store as they were named, with `catalogs` and `options` on top.

    A URL's query may be secret and is not kept, and nor is an object in Python. Such sources are
    left unchecked.
    """
    given, entries = set(options or ()), load_entries(catalogs)
    kept = [o for o in store.manifest.sources if o.key not in forget and "?query-" not in o.name]
    origins = [origin for origin in kept if not names_an_object(origin.name)]
    if kept and not origins:
        raise OceanwindError(
            f"{store.output.location} was made from {kept[0].name}, an object in Python that is "
            "not kept. Give that to `run` again, with recipe='latest'."
        )
    if not origins:
        raise OceanwindError(
            f"{store.output.location} has no source that can be listed again. Use `oceanwind run "
            "SOURCE --recipe latest` with this --out."
        )
    for origin in origins:
        if origin.catalog and not (catalogs and origin.name in entries):
            theirs = load_entries(origin.catalog) if Location.at(origin.catalog).exists() else {}
            entries[origin.name] = theirs.get(origin.name) or _unknown(origin)
    for number, origin in enumerate(origins):
        if "/" not in origin.name and os.sep not in origin.name and origin.name not in entries:
            _unknown(origin)
        if not origin.complete and origin.name in entries:
            parameters = guessed_parameters(entries[origin.name], store.manifest, recipe)
            origins[number] = origin = replace(origin, parameters=parameters)
        for name, value in origin.parameters.items():
            if value is None and not given & {name, f"{origin.name}.{name}"}:
                raise OceanwindError(
                    f"The {name} of {origin.name} is not kept in the output. Give it again, with "
                    f"--source-option {name}=VALUE."
                )
    return resolve_origins(origins, entries, options)


def _unknown(origin: Origin) -> Entry:
    raise OceanwindError(
        f"The source {origin.name} is in no catalog. Give its catalog with --catalog, or drop "
        "the source with --forget."
    )


def guessed_parameters(entry: Entry, manifest: Manifest, recipe: Recipe) -> dict[str, Any]:
    """Work out from its files the parameters that version 0.1.0 did not record."""
    records = [record for record in manifest.files if record.source == entry.name]
    scopes = [scope for scope in manifest.scopes if scope.source == entry.name]
    parameters: dict[str, Any] = {}
    missions = {scope.missions for scope in scopes}
    if "mission" in entry.defaults and recipe.missions is None and len(missions) == 1:
        [only] = missions
        parameters["mission"] = only[0] if only and len(only) == 1 else entry.defaults["mission"]
    is_one_tile = bool(scopes) and all(s.region and s.region.shape == (1, 1) for s in scopes)
    if "tile" in entry.defaults and recipe.bbox is None and is_one_tile:
        parameters["tile"] = None
    default = str(entry.defaults.get("root") or "")
    if default and not (records and records[-1].file.startswith(default)):
        parameters["root"] = _root(entry, records) if records else None
    if not _would_list(entry, parameters, records):
        templates = json.dumps([entry.args.get("urlpath"), entry.args.get("pattern")])
        asked = entry.defaults.keys() & set(re.findall(r"\{\{\s*(\w+)", templates))
        parameters |= dict.fromkeys(asked - parameters.keys() - {"root"})
    return parameters


def _would_list(entry: Entry, parameters: Mapping[str, Any], records: Sequence[FileRecord]) -> bool:
    """Tell whether the stored files fit the entry with the defaults of its other parameters."""
    if None in {**entry.defaults, **parameters}.values():
        return False
    source = Source.from_args(entry.name, entry.filled(parameters), {}, {})
    return all(
        source.fits_pattern(record.file.rpartition("/")[2])
        and any(fnmatch(record.file, f"{each}*") for each in source.locations)
        for record in records
    )


def _root(entry: Entry, records: Sequence[FileRecord]) -> str | None:
    """Return the folder of a mirror, or None if the files do not give it away."""
    if entry.args.get("urlpath") != "{{ root }}":
        return None
    roots = set()
    for record in records:
        folder = record.file.rpartition("/")[0]
        if ".zarr" in record.file.rpartition("/")[2]:
            folder = record.file
        elif entry.args.get("mission_folders"):
            folder = _above_mission(folder, record.sensor)
        roots.add(_DATED_FOLDERS.sub("", folder) if record.sensor else None)
    roots.discard(None)
    return roots.pop() if len(roots) == 1 else None


def _above_mission(folder: str, sensor: Sensor | None) -> str:
    parts = folder.split("/")
    named = [k for k, part in enumerate(parts) if sensor and sensor.answers_to(part)]
    return "/".join(parts[: named[-1]]) if named else folder

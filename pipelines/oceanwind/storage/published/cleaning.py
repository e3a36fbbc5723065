"""Finding, and removing, what an output no longer needs."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.observations.manifest import Manifest, load_description
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.output import Output, Published
from oceanwind.storage.published.results import SUMMARY, files_beside
from oceanwind.storage.published.zarr_maps import CONSOLIDATED
from oceanwind.storage.references.kerchunk_json import ReferenceStore

_HASH = "[0-9a-f]{20}"
_ZARR_KEY = r"(?:\w+/)?(?:\.z(?:array|attrs|group|metadata)|\d+(?:\.\d+)*)"
_OWN = {
    kind: re.compile(pattern)
    for kind, pattern in {
        "atlases": rf"(atlas/{_HASH}\.zarr)/{_ZARR_KEY}",
        "comparisons": rf"(comparisons/{_HASH}\.zarr)/{_ZARR_KEY}",
        "observations": rf"(observations/(?:segments|damaged)/{_HASH}\.zarr\.zip)",
        "manifests": rf"(observations/(?:manifests|pending)/{_HASH}\.json\.gz)",
        "pieces": rf"(pieces/{_HASH}/{_HASH}(?:\.json)?)",
        "partial writes": r"((?:.*/)?\.[0-9a-f]{32}\.partial)",
    }.items()
}
"""The names that oceanwind writes. The group is what a catalog would have to name."""


def clean_output(output: Output, *, delete: bool) -> dict[str, Any]:
    """List what the catalog neither names nor rests on, and remove it if `delete` is true."""
    if output.published() == Published() and not (output.location / "observations").names():
        raise OceanwindError(f"{output.location} is not an output of oceanwind. Check the path.")
    with lease(output, "clean") if delete else nullcontext():
        sizes = output.location.sizes()
        unneeded = _unneeded(output, sizes)
        if delete:
            # A store that has lost a chunk must never look finished.
            markers = [path for path in unneeded if path.endswith(CONSOLIDATED)]
            output.location.remove_all(markers)
            output.location.remove_all(unneeded.keys() - markers)
            _remove_emptied_folders(output.location, unneeded)
    by_kind: Counter[str] = Counter()
    for path, (kind, _) in unneeded.items():
        by_kind[kind] += sizes[path]
    return {
        "out": str(output.location),
        "deleted": delete,
        "objects": len(unneeded),
        "bytes": by_kind.total(),
        "bytes_by_kind": dict(sorted(by_kind.items())),
        "paths": sorted({unit for _, unit in unneeded.values()}),
    }


def _unneeded(output: Output, paths: Mapping[str, int]) -> dict[str, tuple[str, str]]:
    """Return the kind of each object that can go, and the store or object that it belongs to."""
    needed, current = _needed(output)
    unneeded = {}
    for path in paths:
        for kind, pattern in _OWN.items():
            if (match := pattern.fullmatch(path)) and match[1] not in needed:
                unneeded[path] = (kind, match[1])
    # Superseded calibrations stay, since recipes may name their files.
    for path in paths.keys() - needed:
        if match := re.fullmatch(rf"(validation/{_HASH})/{SUMMARY}", path):
            own = (f"{match[1]}/{name}" for name in files_beside(output.location / path) or ())
            unneeded |= {name: ("validations", match[1]) for name in own if name in paths}
    for path in [path for path in unneeded if path.startswith("observations/manifests/")]:
        with suppress(OceanwindError):
            replaced = _references(load_description(output.location / path, Manifest)) - current
            unneeded |= {name: ("references", name) for name in replaced if name in paths}
    return unneeded


def _needed(output: Output) -> tuple[set[str], set[str]]:
    """Return the paths that the catalog names or rests on, and its files' references."""
    published = output.published()
    products = published.products.values()
    needed = {product.path for product in products}
    for listing in filter(None, (product.metadata.get("pieces") for product in products)):
        with suppress(MissingError, ValueError):
            folder = listing.rpartition("/")[0]
            names = json.loads((output.location / listing).read())
            needed |= {listing, *(f"{folder}/{name}" for name in names)}
    references: set[str] = set()
    manifests = {published.observations, *(p.metadata.get("observations") for p in products)}
    for path in filter(None, manifests):
        manifest = load_description(output.location / path, Manifest)
        references |= _references(manifest)
        needed.add(path)
        for segment in (segment for layer in manifest.layers for segment in layer.segments):
            locations = (output.segments / segment.name, output.damaged / segment.name)
            needed |= set(map(output.relative, locations))
    return needed, references


def _references(manifest: Manifest) -> set[str]:
    files = (
        FileVersion(Location(record.url), record.size, record.version) for record in manifest.files
    )
    return {
        f"references/{ReferenceStore.name(file, whole=whole)}"
        for file in files
        for whole in (True, False)
    }


def _remove_emptied_folders(out: Location, paths: Mapping[str, object]) -> None:
    if out.is_local:
        folders = {folder for path in paths for folder in Path(path).parents[:-1]}
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):
                Path(out.url, folder).rmdir()

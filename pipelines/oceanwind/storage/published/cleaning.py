"""Finding, and removing, what an output no longer needs."""

import json
import re
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from oceanwind.errors import OceanwindError
from oceanwind.science.units import DAY
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.observations.descriptions import load_description
from oceanwind.storage.observations.integrity import zarr_objects
from oceanwind.storage.observations.manifest import Manifest
from oceanwind.storage.published.leases import lease, written_at
from oceanwind.storage.published.output import Output, Published
from oceanwind.storage.published.results import SUMMARY, files_beside
from oceanwind.storage.published.signposts import signposted
from oceanwind.storage.published.zarr_parts import CONSOLIDATED, GDAL_SIDE_FILE, zarr_metadata
from oceanwind.storage.references.kerchunk_json import ReferenceStore

_HASH = "[0-9a-f]{20}"
_ZARR_KEY = r"(?:\w+/)?(?:\.z(?:array|attrs|group|metadata)|\d+(?:\.\d+)*)"
_STORE_KEY = f"(?:{_ZARR_KEY}|{re.escape(GDAL_SIDE_FILE)})"
_OWN = {
    kind: re.compile(pattern)
    for kind, pattern in {
        "atlases": rf"(atlas/{_HASH}\.zarr)/{_STORE_KEY}",
        "comparisons": rf"(comparisons/{_HASH}\.zarr)/{_STORE_KEY}",
        "observations": rf"(observations/(?:segments|damaged)/{_HASH}\.zarr\.zip)",
        "manifests": rf"(observations/(?:manifests|pending)/{_HASH}\.json\.gz)",
        "pieces": rf"(pieces/{_HASH}/{_HASH}(?:\.json)?)",
        "partial writes": r"((?:.*/)?\.[0-9a-f]{32}\.partial)",
    }.items()
}
"""The names that oceanwind writes. The group is what a catalog would have to name."""


def clean_output(output: Output, *, delete: bool, keep_days: float) -> dict[str, Any]:
    """List what the catalog neither names nor rests on, and remove it if `delete` is true."""
    if not keep_days >= 0:
        raise OceanwindError("--keep-days must be zero or more.")
    if output.has_lost_catalog():
        raise output.lost_catalog_error()
    if output.published() == Published() and not (output.location / "observations").names():
        raise OceanwindError(f"{output.location} is not an output of oceanwind. Check the path.")
    with lease(output, "clean") if delete else nullcontext():
        sizes = output.location.sizes()
        unneeded = _unneeded(output, sizes)
        stores = {unit for _, unit in unneeded.values() if f"{unit}/{CONSOLIDATED}" in sizes}
        recent = _recently_superseded(output, stores, keep_days, mark=delete)
        unneeded = {path: own for path, own in unneeded.items() if own[1] not in recent}
        for kind, unit in set(unneeded.values()):
            if (mark := f"superseded/{unit.partition('/')[2]}") in sizes:
                unneeded[mark] = (kind, unit)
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
        "kept": sorted(recent),
    }


def _recently_superseded(output: Output, stores: set[str], days: float, *, mark: bool) -> set[str]:
    """Return the stores that a reader may still hold open."""
    marked, recent = set(output.superseded.names()), set()
    for store in stores if days else ():
        name = store.partition("/")[2]
        # Without a mark, it left the catalog no later than the catalog was last written.
        witness = output.superseded / name if name in marked else output.catalog
        if time.time() - written_at(witness) < days * DAY:
            recent.add(store)
            if mark and name not in marked:
                (output.superseded / name).write(b"")
    return recent


def _require_whole(output: Output, published: Published, paths: Mapping[str, int]) -> None:
    """If the catalog has lost lines, or names what is lost, older data may be all that is left."""
    atlas = published.products.get("atlas")
    missing = (
        [path for path in _objects_of(output, atlas.path) if path not in paths] if atlas else []
    )
    if published.observations:
        manifest = load_description(output.location / published.observations, Manifest)
        segments = (output.segments / each.name for own in manifest.layers for each in own.segments)
        missing += [path for path in map(output.relative, segments) if path not in paths]
    if missing:
        raise OceanwindError(
            f"{output.location / missing[0]} is missing, so nothing was removed. `oceanwind "
            "verify` names all that is lost, and `oceanwind update` mends it."
        )
    for named, pattern in (
        (published.observations, rf"observations/manifests/{_HASH}\.json\.gz"),
        (atlas, rf"atlas/{_HASH}\.zarr/{CONSOLIDATED}"),
    ):
        if not named and any(re.fullmatch(pattern, path) for path in paths):
            raise OceanwindError(
                f"{output.catalog} does not name all that is finished, so nothing was removed. "
                "Remove it and let `oceanwind verify` rebuild it, or else `run` again."
            )


def _objects_of(output: Output, path: str) -> list[str]:
    store = output.location / path
    objects = zarr_objects(store, zarr_metadata(store) or {})
    return [f"{path}/{CONSOLIDATED}", *(output.relative(each.location) for each in objects)]


def _unneeded(output: Output, paths: Mapping[str, int]) -> dict[str, tuple[str, str]]:
    """Return the kind of each object that can go, and the store or object that it belongs to."""
    published = output.published()
    _require_whole(output, published, paths)
    needed, current = _needed(output, published)
    needed |= signposted(output, paths)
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
    return unneeded | {path: ("references", path) for path in _earlier_layouts(output, paths)}


def _earlier_layouts(output: Output, paths: Iterable[str]) -> list[str]:
    """A Zarr store that grows leaves a description of each state, of which the last is enough."""
    states: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for path in paths:
        if match := re.fullmatch(rf"references/(.*zarr.*)\.{_HASH}\.({_HASH})\.layout", path):
            states[match.groups()].append(path)
    in_order = (
        sorted(own, key=lambda p: written_at(output.location / p)) for own in states.values()
    )
    return [path for own in in_order for path in own[:-1]]


def _needed(output: Output, published: Published) -> tuple[set[str], set[str]]:
    """Return the paths that the catalog names or rests on, and its files' references."""
    products = published.products.values()
    needed = {product.path for product in products}
    # A user's own entry may name an earlier result in order to keep it.
    needed.update(re.findall(rf"\w+/{_HASH}(?:\.zarr|/{SUMMARY})", str(published.others)))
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

"""The index stage: kerchunk references to each file that a run needs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from oceanwind.cluster.connect import ClusterLike
from oceanwind.cluster.workers import Workers
from oceanwind.errors import UnreadableError
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.files import batches, counted, find_inputs, unreadable_error
from oceanwind.planning.estimate import estimate
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.storage.locations.failures import MissingError, RefusedError
from oceanwind.storage.locations.location import LocationLike
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output
from oceanwind.storage.references.kerchunk_json import (
    NotReferableError,
    ReferenceStore,
    may_have_references,
    scan,
)


def index(
    *sources: SourcesLike,
    out: LocationLike,
    recipe: RecipeLike | None = None,
    skip_unreadable: bool = False,
    dry_run: bool = False,
    cluster: ClusterLike = None,
    workers: int | None = None,
    catalog: Catalogs = None,
    source_options: Mapping[str, Any] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Store kerchunk references to every variable of the files that the settings select.

    Use it to open remote files lazily, or ahead of `ingest` for large files. `run` needs no
    separate index. The arguments are those of `run`.
    """
    selection = load_recipe(recipe, **settings)
    output = Output.at(out, storage_options)
    output.published()
    store = ReferenceStore(output.location)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(output.location)
        inputs = find_inputs(sources, selection, output, catalog, source_options)
        pool.needs(*inputs.locations)
        if dry_run:
            return estimate(
                ObservationStore.open(output, required=False), selection, inputs, workers
            )
        stored = set(store.folder.names())
        files = [listed.file for _, each in inputs.files for listed in each]
        plain = [file for file in files if may_have_references(file)]
        new = [file for file in plain if store.name(file, whole=True) not in stored]
        indexed, unreadable = 0, dict(inputs.unreachable)
        if new:
            tasks = list(batches(new, [file.size for file in new], pool.threads))
            for _, (count, causes) in pool.map(partial(_index, store), tasks, "Indexing"):
                indexed += count
                unreadable |= causes
    if unreadable and not skip_unreadable:
        raise unreadable_error(unreadable)
    unchanged = len(plain) - len(new)
    whole = inputs.count + len(inputs.unreachable) - indexed - unchanged - len(unreadable)
    notices = [f"{counted(whole, 'file')} (gzip or NetCDF-3) will be read whole."] * bool(whole)
    return {
        "out": str(output.location),
        "references": str(store.folder),
        "files": {"listed": inputs.count, "indexed": indexed, "unchanged": unchanged},
        "skipped": unreadable,
        "notices": inputs.notices + notices,
    }


def _index(store: ReferenceStore, files: list[FileVersion]) -> tuple[int, dict[str, str]]:
    references, causes = {}, {}
    for file in files:
        try:
            scanned = scan(file)
            if file.is_current():
                references[store.name(file, whole=True)] = scanned
        except NotReferableError:
            continue
        except (UnreadableError, MissingError, RefusedError) as error:
            causes[str(file.location)] = str(error)
    store.save(references)
    return len(references), causes

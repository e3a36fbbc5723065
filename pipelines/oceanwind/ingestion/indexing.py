"""The index stage: kerchunk references to each file that a run needs."""

from functools import partial
from typing import Any

from oceanwind.cluster.workers import Workers
from oceanwind.errors import UnreadableError
from oceanwind.inputs.files import Inputs, batches, counted, unreadable_error
from oceanwind.storage.locations.failures import MissingError, RefusedError
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.published.output import Output
from oceanwind.storage.references.kerchunk_json import (
    NotReferableError,
    ReferenceStore,
    may_have_references,
    scan,
)


def index_files(
    output: Output, inputs: Inputs, workers: Workers, *, skip_unreadable: bool
) -> dict[str, Any]:
    """Store references to every variable of the files that have none yet, and summarise."""
    store = ReferenceStore(output.location)
    stored = set(store.folder.names())
    files = [listed.file for _, each in inputs.files for listed in each]
    plain = [file for file in files if may_have_references(file)]
    new = [file for file in plain if store.name(file, whole=True) not in stored]
    indexed, unreadable = 0, dict(inputs.unreachable)
    if new:
        tasks = list(batches(new, [file.size for file in new], workers.threads))
        for _, (count, causes) in workers.map(partial(_index, store), tasks, "Indexing"):
            indexed += count
            unreadable |= causes
    if unreadable and not skip_unreadable:
        raise unreadable_error(unreadable)
    unchanged = len(plain) - len(new)
    whole = inputs.count + len(inputs.unreachable) - indexed - unchanged - len(unreadable)
    notices = [f"{counted(whole, 'file')} (gzip or NetCDF-3) will be read whole."] if whole else []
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

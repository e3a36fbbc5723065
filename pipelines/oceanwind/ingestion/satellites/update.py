"""Bringing a store of satellites' observations up to date."""

from collections import Counter
from contextlib import nullcontext
from itertools import islice

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.commit import Update, commit, next_manifest
from oceanwind.ingestion.file_reports import file_notices
from oceanwind.ingestion.satellites.binning import bin_batch
from oceanwind.ingestion.satellites.plan import IngestPlan, plan_ingest
from oceanwind.ingestion.transposition import MAX_MERGED, transposed, without_files
from oceanwind.inputs.files import Inputs, counted, unreadable_error
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import Layer, Manifest, save_description
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.leases import lease

_LOST = "Its stored observations are damaged, and this run does not list it to read it again."


def update_with_satellites(
    store: ObservationStore, inputs: Inputs, recipe: Recipe, workers: Workers, *, skip: bool
) -> Update | None:
    """Read the files that are new, rewritten or damaged. None means another run published first."""
    output, before = store.output, store.manifest
    listed = {str(location) for location in inputs.locations}
    plan = plan_ingest(inputs, recipe, store)
    attempted, known = set(plan.needs), {record.url for record in before.files}
    if (unlisted := plan.lost - listed) and not skip:
        raise _cannot_mend(store, unlisted)
    has_work = plan.needs or plan.resumed or plan.lost
    with lease(output) if has_work else nullcontext():
        added, pending, failed = _read(plan, workers)
        unreadable = inputs.unreachable | dict.fromkeys(unlisted, _LOST) | failed
        if unreadable and not skip:
            raise unreadable_error(unreadable)
        layers = plan.sound
        if added:
            fresh = {record.url for layer in added for record in layer.files}
            kept = without_files(layers, fresh, output, workers)
            layers = transposed(kept + added, output, workers)
        manifest = next_manifest(before, layers, plan.scopes, listed, unreadable)
        updated = commit(store, manifest, pending, mended=bool(plan.lost))
    if updated is None:
        return None
    counts = {
        "listed": inputs.count,
        "read": len(attempted - failed.keys()),
        "replaced": sum(record.url in known for layer in added for record in layer.files),
        "unchanged": inputs.count - len(attempted),
    }
    return Update(updated, counts, _notices(updated.manifest, listed))


def _notices(manifest: Manifest, listed: set[str]) -> list[str]:
    files = manifest.files
    notices = file_notices(record for record in files if record.url in listed)
    if stale := sum(record.url in manifest.skipped for record in files):
        notices.append(f"The store keeps the earlier version of {counted(stale, 'skipped file')}.")
    if earlier := Counter(record.source for record in files if record.url not in listed):
        notices.append(
            f"The store also holds {counted(earlier.total(), 'file')} from earlier runs "
            f"({', '.join(sorted(earlier)[:5])}), and analyses include them."
        )
    return notices


def _cannot_mend(store: ObservationStore, urls: set[str]) -> OceanwindError:
    sources = sorted({record.source for record in store.manifest.files if record.url in urls})
    return OceanwindError(
        f"Stored observations in {store.output.location} are damaged, and mending them takes "
        f"{counted(len(urls), 'file')} that this run does not list, such as {min(urls)}. Add "
        f"{', '.join(sources)} to the sources, with a wide enough box and period. Using "
        "--skip-unreadable instead would discard all the observations of those files."
    )


def _read(plan: IngestPlan, workers: Workers) -> tuple[list[Layer], set[str], dict[str, str]]:
    """Read in waves, transposing each, so that thin layers never pile up in this process."""
    output = plan.store.output
    layers, pending = list(plan.resumed.values()), set(plan.resumed)
    unreadable: dict[str, str] = {}
    if not plan.needs:
        return layers, pending, unreadable
    waiting = plan.batches(workers.threads)
    advance = workers.bar("Reading files", len(plan.needs))
    while wave := list(islice(waiting, max(MAX_MERGED, 4 * workers.threads))):
        binned = {}
        for batch, result in workers.map(bin_batch, wave):
            binned[id(batch)] = result
            unreadable |= result.unreadable
            advance(len(batch.orders))
        results = [binned[id(batch)] for batch in wave if binned[id(batch)].receipt]
        pending |= {str(result.receipt) for result in results}
        thin = [result.layer for result in results]
        for layer in transposed(thin, output, workers):
            layers.append(layer)
            if not any(layer is each for each in thin):
                pending.add(save_description(output.pending, layer))
    return layers, pending, unreadable

"""Adding a run's inputs to the observation store, whether they are satellites' or a model's."""

from collections import Counter
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import methodcaller
from typing import Any

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.file_reports import dropped_in, file_notices
from oceanwind.ingestion.models.detect import is_model_run
from oceanwind.ingestion.models.plan import plan_model
from oceanwind.ingestion.plan import AnyPlan
from oceanwind.ingestion.satellites.plan import SatellitePlan
from oceanwind.ingestion.transposition import MAX_MERGED, transposed, without_files
from oceanwind.inputs.files import Inputs, counted, unreadable_error
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import Layer, Manifest, save_description
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.leases import lease

_MAX_CONFLICTS = 10
_LOST = "Its stored observations are damaged, and this run does not list it to read it again."


@dataclass
class _Added:
    """What a run has read or taken up."""

    layers: list[Layer]
    pending: set[str]
    """The names under which another run would find them."""
    attempted: set[str] = field(default_factory=set)
    failed: dict[str, str] = field(default_factory=dict)

    @property
    def urls(self) -> set[str]:
        return {record.url for layer in self.layers for record in layer.files}


def update_store(
    store: ObservationStore,
    inputs: Inputs,
    recipe: Recipe,
    workers: Workers,
    *,
    skip_unreadable: bool,
) -> tuple[ObservationStore, dict[str, Any]]:
    """Publish a store that also holds these inputs, and return it with a summary."""
    workers.needs(store.output.location, *inputs.locations)
    listed = {str(location) for location in inputs.locations}
    for _ in range(_MAX_CONFLICTS):
        plan: AnyPlan = (
            plan_model(store, inputs, recipe, workers, skip=skip_unreadable)
            if is_model_run(store, inputs, recipe, workers)
            else SatellitePlan(store, inputs, recipe)
        )
        if (unlisted := plan.beyond_mending()) and not skip_unreadable:
            raise _cannot_mend(plan, unlisted)
        plan.unreadable |= {plan.known[url].file: _LOST for url in unlisted}
        has_work = plan.needs or plan.resumed or plan.lost or plan.gone
        with lease(store.output) if has_work else nullcontext():
            added = _read(plan, workers)
            plan.unreadable |= added.failed
            if plan.unreadable and not skip_unreadable:
                raise unreadable_error(plan.unreadable)
            updated = _commit(plan, _next_manifest(plan, added, listed, workers), added.pending)
        if updated:
            return updated, _summary(updated, plan, added, listed, inputs.notices)
        # Another run published first. What was read here is found again among the pending layers.
        store = ObservationStore.open(store.output)
    raise OceanwindError(
        f"Other runs keep changing {store.output.location}. Try again when they end."
    )


def _read(plan: AnyPlan, workers: Workers) -> _Added:
    """Read in waves, transposing each, so that thin layers never pile up in this process."""
    output, added = plan.store.output, _Added(list(plan.resumed.values()), set(plan.resumed))
    if not plan.needs:
        return added
    waiting = plan.batches(workers.threads)
    advance = workers.bar("Reading files", len(plan.needs))
    while wave := list(islice(waiting, max(MAX_MERGED, 4 * workers.threads))):
        layers = {}
        for batch, binned in workers.map(methodcaller("read"), wave):
            added.attempted.update(batch.files)
            added.failed |= binned.unreadable
            if binned.name:
                layers[id(batch)] = binned.layer
                added.pending.add(binned.name)
            advance(len(batch))
        thin = [layers[id(batch)] for batch in wave if id(batch) in layers]
        for layer in transposed(thin, output, workers):
            added.layers.append(layer)
            if not any(layer is each for each in thin):
                added.pending.add(save_description(output.pending, layer))
    return added


def _next_manifest(plan: AnyPlan, added: _Added, listed: set[str], workers: Workers) -> Manifest:
    """A file that was skipped before stays so, unless this run has `listed` it again."""
    before, output, layers = plan.store.manifest, plan.store.output, plan.sound
    if leaving := added.urls | plan.gone:
        kept = without_files(layers, leaving, output, workers)
        layers = transposed(kept + added.layers, output, workers)
    skipped = {url: cause for url, cause in before.skipped.items() if url not in listed}
    return Manifest(
        tuple(layers),
        tuple(dict.fromkeys([*before.scopes, *plan.scopes])),
        dict(sorted((skipped | plan.unreadable).items())),
    )


def _commit(plan: AnyPlan, manifest: Manifest, pending: set[str]) -> ObservationStore | None:
    """Publish the manifest, unless another run has replaced the one that it was built on."""
    store, output, base = plan.store, plan.store.output, plan.store.path
    if manifest != store.manifest:
        path = output.relative(output.manifests / save_description(output.manifests, manifest))
        published = output.publish(
            lambda now: replace(now, observations=path) if now.observations == base else now
        )
        if published.observations != path:
            return None
        store = ObservationStore(output, manifest, path)
    output.pending.remove_all(pending)
    if plan.lost:
        output.damaged.remove_all(output.damaged.names())
    return store


def _summary(
    store: ObservationStore, plan: AnyPlan, added: _Added, listed: set[str], notices: list[str]
) -> dict[str, Any]:
    manifest = store.manifest
    return {
        "out": str(store.output.location),
        "files": {
            "listed": len(listed),
            "read": len(added.attempted - added.failed.keys()),
            "replaced": len({plan.known[url].file for url in added.urls & plan.known.keys()}),
            "unchanged": len(listed - added.attempted - plan.unreadable.keys()),
        },
        "observations": sum(record.count for record in manifest.files),
        "dropped": dict(dropped_in(manifest.files)),
        "skipped": manifest.skipped,
        "notices": notices + plan.notices + _notices(manifest, listed),
    }


def _notices(manifest: Manifest, listed: set[str]) -> list[str]:
    files = {record.file: record for record in manifest.files}
    notices = file_notices(record for url, record in files.items() if url in listed)
    if stale := len(files.keys() & manifest.skipped.keys()):
        notices.append(f"The store keeps the earlier version of {counted(stale, 'skipped file')}.")
    if earlier := Counter(record.source for url, record in files.items() if url not in listed):
        notices.append(
            f"The store also holds {counted(earlier.total(), 'file')} from earlier runs "
            f"({', '.join(sorted(earlier)[:5])}), and analyses include them."
        )
    return notices


def _cannot_mend(plan: AnyPlan, urls: set[str]) -> OceanwindError:
    files = {plan.known[url].file for url in urls}
    sources = sorted({plan.known[url].source for url in urls})
    return OceanwindError(
        f"Stored observations in {plan.store.output.location} are damaged, and mending them takes "
        f"{counted(len(files), 'file')} that this run does not list, such as {min(files)}. Add "
        f"{', '.join(sources)} to the sources, with a wide enough box and period. Using "
        "--skip-unreadable instead would discard all the observations of those files."
    )

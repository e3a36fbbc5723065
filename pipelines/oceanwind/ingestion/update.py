"""Adding a run's inputs to the observation store, whether they are satellites' or a model's."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import methodcaller
from typing import Any

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.file_reports import dropped_in, file_notices, store_doubts
from oceanwind.ingestion.following import Following, Policy
from oceanwind.ingestion.models.detect import is_model_run
from oceanwind.ingestion.models.plan import plan_model
from oceanwind.ingestion.plan import AnyPlan
from oceanwind.ingestion.satellites.plan import SatellitePlan
from oceanwind.ingestion.transposition import MAX_MERGED, transposed, without_files
from oceanwind.inputs.files import Inputs, counted, unreadable_error
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.descriptions import save_description
from oceanwind.storage.observations.manifest import FileRecord, Layer, Manifest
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
    def records(self) -> list[FileRecord]:
        return [record for layer in self.layers for record in layer.files]

    @property
    def urls(self) -> set[str]:
        return {record.url for record in self.records}


def update_store(
    store: ObservationStore, inputs: Inputs, recipe: Recipe, workers: Workers, policy: Policy
) -> tuple[ObservationStore, dict[str, Any]]:
    """Publish a store that also holds these inputs, and return it with a summary."""
    workers.needs(store.output.location, *inputs.locations)
    for _ in range(_MAX_CONFLICTS):
        may_skip_some = policy.skip_unreadable or (policy.repeats and bool(store.manifest.skipped))
        plan: AnyPlan = (
            plan_model(store, inputs, recipe, workers, skip=may_skip_some)
            if is_model_run(store, inputs, recipe, workers)
            else SatellitePlan(store, inputs, recipe)
        )
        with ExitStack() as exits:
            if plan.needs or plan.resumed:
                exits.enter_context(lease(store.output))
            added = _read(plan, workers)
            plan.unreadable |= added.failed
            following = Following(plan, inputs, added.records, policy)
            _settle_losses(plan, added, following, policy)
            leaving = added.urls | plan.gone | following.removed | following.replaced.keys()
            if leaving and not (plan.needs or plan.resumed):
                exits.enter_context(lease(store.output))
            manifest = _next_manifest(plan, added, following, leaving, workers)
            updated = _commit(plan, manifest, added.pending)
        if updated:
            notices = inputs.notices + plan.notices + _notices(plan, inputs, following, policy)
            notices += file_notices(each for each in manifest.files if each.file in plan.listed)
            notices += store_doubts(manifest, inputs.wanted)
            return updated, _summary(updated, plan, added, following) | {"notices": notices}
        # Another run published first. What was read here is found again among the pending layers.
        store = ObservationStore.open(store.output)
    raise OceanwindError(
        f"Other runs keep changing {store.output.location}. Try again when they end."
    )


def _may_skip(store: ObservationStore, policy: Policy) -> Callable[[str], bool]:
    """An update goes on skipping what was skipped, and stops for any other unreadable file."""
    skipped = store.manifest.skipped if policy.repeats else {}
    return lambda url: policy.skip_unreadable or url in skipped


def _settle_losses(plan: AnyPlan, added: _Added, following: Following, policy: Policy) -> None:
    """Refuse to go on without a file that is unreadable, or whose stored rows are lost."""
    may_skip, pruned = _may_skip(plan.store, policy), following.removed
    # A list of URLs may still name a file that has gone.
    gone = {
        plan.known[url].file for url in pruned | (following.vanished if policy.repeats else set())
    }
    causes = plan.unreadable.items()
    if refused := {url: why for url, why in causes if url not in gone and not may_skip(url)}:
        raise unreadable_error(refused)
    lost = plan.lost - added.urls - plan.gone - pruned - following.replaced.keys()
    if not (unlisted := {url for url in lost if plan.known[url].file not in plan.listed}):
        return
    if all(map(following.has_looked_for, unlisted)):
        # These are gone or lie beyond the recipe, so the atlas does not need them.
        following.discarded = {plan.known[url].file for url in unlisted}
        following.narrowed |= {following.changed.get(u, plan.known[u]).source for u in unlisted}
    elif policy.skip_unreadable:
        plan.unreadable |= {plan.known[url].file: _LOST for url in unlisted}
    else:
        raise _cannot_mend(plan, unlisted)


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


def _next_manifest(
    plan: AnyPlan, added: _Added, following: Following, leaving: set[str], workers: Workers
) -> Manifest:
    output, layers = plan.store.output, plan.sound
    if changed := following.changed:
        layers = [
            replace(layer, files=tuple(changed.get(each.url, each) for each in layer.files))
            for layer in layers
        ]
    if leaving:
        kept = without_files(layers, leaving, output, workers)
        layers = transposed(kept + added.layers, output, workers)
    records = [record for layer in layers for record in layer.files]
    return Manifest(
        tuple(layers),
        following.scopes(),
        following.skipped(),
        following.origins,
        tuple(sorted(each.url for each in records if each.url in following.vanished)),
        tuple(origin.key for origin in following.origins if origin.key in following.unchecked),
        plan.store.manifest.generation + 1,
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
    store: ObservationStore, plan: AnyPlan, added: _Added, following: Following
) -> dict[str, Any]:
    def files(urls: Iterable[str]) -> int:
        return len({plan.known[url].file for url in urls})

    counts = {
        "listed": len(plan.listed),
        "read": len(added.attempted - added.failed.keys()),
        "replaced": files((added.urls & plan.known.keys()) | following.replaced.keys()),
        "unchanged": len(plan.listed - added.attempted - plan.unreadable.keys()),
    }
    rare = {
        "moved": len({record.file for record in plan.moved.values()}),
        "pruned": files(following.removed),
    }
    records = store.manifest.files
    return {
        "out": str(store.output.location),
        "files": counts | {key: count for key, count in rare.items() if count},
        "observations": sum(record.count for record in records),
        "dropped": dict(dropped_in(records)),
        "skipped": store.manifest.skipped,
    }


def _notices(plan: AnyPlan, inputs: Inputs, following: Following, policy: Policy) -> list[str]:
    notices = []
    heirs = {
        key: heir.origin.key for key, heir in following.heirs.items() if key in following.ended
    }
    if moved := sorted(key for key, heir in heirs.items() if not heir.startswith(f"{key} ")):
        more = f", and likewise for {len(moved) - 1:,} more" if len(moved) > 1 else ""
        notices.append(
            f"From now on `update` follows {heirs[moved[0]]} in place of {moved[0]}{more}."
        )
    folders = Counter(
        each.name.rpartition("/")[0] for each in following.origins if each.name in plan.listed
    )
    # Once the folder is a source too, its new files do come in.
    folders -= Counter(
        {each.name.partition("/*")[0]: len(plan.listed) for each in following.origins}
    )
    if policy.repeats and (many := [folder for folder, count in folders.items() if count > 2]):
        notices.append(
            f"The files in {many[0]} were named one by one, so no new one there is taken in. Give "
            "the folder, or a pattern in quotes, once to `oceanwind run --recipe latest`."
        )
    if replaced := {plan.known[url].file: new.file for url, new in following.replaced.items()}:
        notices.append(
            f"Replaced {counted(len(replaced), 'stored file')} by another copy or edition, such as "
            f"{min(replaced)} by {replaced[min(replaced)]}."
        )
    if lost := following.discarded:
        notices.append(
            f"The stored winds of {counted(len(lost), 'file')}, such as {min(lost)}, were damaged "
            "and have been dropped. The files are gone, or lie outside these settings."
        )
    if undated := [each.file for _, own in inputs.files for each in own if not each.file.version]:
        notices.append(
            f"The server gives no ETag or date for {counted(len(undated), 'file')}, such as "
            f"{undated[0].location}, so each run must read them again. A local copy spares that."
        )
    return notices


def _cannot_mend(plan: AnyPlan, urls: set[str]) -> OceanwindError:
    files = {plan.known[url].file for url in urls}
    sources = sorted({plan.known[url].source for url in urls})
    return OceanwindError(
        f"Stored observations in {plan.store.output.location} are damaged, and mending them takes "
        f"{counted(len(files), 'file')} that this run does not list, such as {min(files)}. Add "
        f"{', '.join(sources)} to the sources, with a wide enough box and period. `oceanwind "
        "update` mends all that the latest atlas needs, and discards the rest."
    )

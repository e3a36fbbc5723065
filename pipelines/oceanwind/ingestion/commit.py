"""What adding satellites' files and adding a model's share: publishing the new store."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from oceanwind.storage.observations.manifest import Layer, Manifest, Scope, save_description
from oceanwind.storage.observations.store import ObservationStore


@dataclass(frozen=True)
class Update:
    """A published store, with how many files were listed, read, replaced and unchanged."""

    store: ObservationStore
    files: dict[str, int]
    notices: list[str]


def next_manifest(
    before: Manifest,
    layers: Sequence[Layer],
    scopes: Sequence[Scope],
    listed: Collection[str],
    unreadable: Mapping[str, str],
) -> Manifest:
    """A file that was skipped before stays so, unless this run has `listed` it again."""
    skipped = {url: cause for url, cause in before.skipped.items() if url not in listed}
    return Manifest(
        tuple(layers),
        tuple(dict.fromkeys([*before.scopes, *scopes])),
        dict(sorted({**skipped, **unreadable}.items())),
    )


def commit(
    store: ObservationStore, manifest: Manifest, pending: set[str], *, mended: bool
) -> ObservationStore | None:
    """Publish the manifest, unless another run has replaced the one that it was built on."""
    output, base = store.output, store.path
    if manifest != store.manifest:
        path = output.relative(output.manifests / save_description(output.manifests, manifest))
        published = output.publish(
            lambda now: replace(now, observations=path) if now.observations == base else now
        )
        if published.observations != path:
            return None
        store = ObservationStore(output, manifest, path)
    output.pending.remove_all(pending)
    if mended:
        output.damaged.remove_all(output.damaged.names())
    return store

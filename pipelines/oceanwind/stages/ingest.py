"""The ingest stage: from archives to the observation store."""

from collections.abc import Mapping
from typing import Any

from oceanwind.archives.catalogs import Catalogs
from oceanwind.archives.sources import SourcesLike
from oceanwind.errors import OceanwindError
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.settings.recipe import Recipe
from oceanwind.stages.cluster import ClusterLike
from oceanwind.stages.estimate import estimate
from oceanwind.stages.file_reports import dropped_in
from oceanwind.stages.inputs import Inputs, find_inputs
from oceanwind.stages.models.source import is_model_run
from oceanwind.stages.models.update import update_with_model
from oceanwind.stages.satellite_update import update_with_satellites
from oceanwind.stages.workers import Workers
from oceanwind.storage.output import Output
from oceanwind.storage.places import Location
from oceanwind.storage.store import ObservationStore

_MAX_CONFLICTS = 10


def ingest(
    *sources: SourcesLike,
    out: Location,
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
    """Add the good observations of new and rewritten files to the store in `out`.

    Use it to fill a store on which `atlas` then runs many analyses. The arguments are those of
    `run`.
    """
    method = load_recipe(recipe, **settings)
    output = Output.at(out, storage_options)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(output.place)
        store = ObservationStore.open(output, required=False)
        inputs = find_inputs(sources, method, output, catalog, source_options)
        if dry_run:
            return estimate(store, method, inputs, workers)
        return update_store(store, inputs, method, pool, skip_unreadable=skip_unreadable)[1]


def update_store(
    store: ObservationStore,
    inputs: Inputs,
    recipe: Recipe,
    workers: Workers,
    *,
    skip_unreadable: bool,
) -> tuple[ObservationStore, dict[str, Any]]:
    """Publish a store that also holds these inputs, and return it with a summary."""
    workers.needs(store.output.place, *inputs.places)
    for _ in range(_MAX_CONFLICTS):
        is_model = is_model_run(store, inputs, recipe, workers)
        update = update_with_model if is_model else update_with_satellites
        if done := update(store, inputs, recipe, workers, skip=skip_unreadable):
            manifest = done.store.manifest
            return done.store, {
                "out": str(store.output.place),
                "files": done.files,
                "observations": sum(record.count for record in manifest.files),
                "dropped": dict(dropped_in(manifest.files)),
                "skipped": manifest.skipped,
                "notices": inputs.notices + done.notices,
            }
        # Another run published first. What was read here is found again through its receipts.
        store = ObservationStore.open(store.output)
    raise OceanwindError(f"Other runs keep changing {store.output.place}. Try again when they end.")

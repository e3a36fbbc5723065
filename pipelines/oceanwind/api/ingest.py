"""The ingest stage: from archives to the observation store."""

from collections.abc import Mapping
from typing import Any

from oceanwind.cluster.connect import ClusterLike
from oceanwind.cluster.workers import Workers
from oceanwind.ingestion.update import update_store
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.files import find_inputs
from oceanwind.planning.estimate import estimate
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.storage.locations.location import LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output


def ingest(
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
    """Add the good observations of new and rewritten files to the store in `out`.

    Use it to fill a store on which `atlas` then runs many analyses. The arguments are those of
    `run`.
    """
    method = load_recipe(recipe, **settings)
    output = Output.at(out, storage_options)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(output.location)
        store = ObservationStore.open(output, required=False)
        inputs = find_inputs(sources, method, output, catalog, source_options)
        if dry_run:
            return estimate(store, method, inputs, workers)
        return update_store(store, inputs, method, pool, skip_unreadable=skip_unreadable)[1]

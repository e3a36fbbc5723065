"""All stages in one call."""

from collections.abc import Mapping
from typing import Any

from oceanwind.analysis.atlases.publishing import publish_atlas
from oceanwind.analysis.products.registry import chosen_products
from oceanwind.cluster.connect import ClusterLike
from oceanwind.cluster.workers import Workers
from oceanwind.ingestion.update import update_store
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.files import find_inputs
from oceanwind.planning.estimate import estimate
from oceanwind.settings.calibration import with_stored_calibration
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.storage.locations.location import LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output


def run(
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
    """Index and ingest the sources, and publish a wind atlas in `out`.

    The same call again resumes an interrupted run, takes in new files, or does nothing.

    Args:
        sources: Catalog entries, files, folders, globs, URLs or text files of URLs.
        out: A folder or URL for the observation store and the atlas.
        recipe: A shipped recipe's name, a YAML file or a mapping. The default is `standard`.
        skip_unreadable: Leave out and list unreadable files, which otherwise fail the run.
        dry_run: Only list the sources, and return the files, bytes, tasks and memory needed.
        cluster: `local` (the default), `kubernetes`, `coiled`, a Dask scheduler's address, or a
            `distributed.Client`.
        workers: How many workers to start.
        catalog: Intake catalogs of one's own, whose entries join the shipped ones.
        source_options: Parameters of the catalog entries, and fsspec options for the sources.
        storage_options: fsspec options for `out`.
        progress: Show progress bars. By default they show on a terminal.
        settings: Any recipe setting, such as `bbox`, `start`, `end`, `missions`, `resolution`,
            `min_coast_km` or `products`. These override the recipe.

    Returns:
        A summary: the Zarr's URL under `atlas`, and what was kept, dropped and fitted.

    Raises:
        OceanwindError: With a message that names the cause and the remedy.
    """
    output = Output.at(out, storage_options)
    method = load_recipe(recipe, **with_stored_calibration(settings, output.location))
    chosen_products(method)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(output.location)
        store = ObservationStore.open(output, required=False)
        inputs = find_inputs(sources, method, output, catalog, source_options)
        if dry_run:
            return estimate(store, method, inputs, workers)
        store, ingested = update_store(store, inputs, method, pool, skip_unreadable=skip_unreadable)
        published = publish_atlas(store, method, pool)
    notices = list(dict.fromkeys(ingested["notices"] + published["notices"]))
    return published | {"files": ingested["files"], "notices": notices}

"""The atlas stage: from the observation store to a published atlas."""

from collections.abc import Mapping
from typing import Any

from oceanwind.analysis.atlases.publishing import publish_atlas
from oceanwind.analysis.products.registry import chosen_products
from oceanwind.cluster.connect import ClusterLike
from oceanwind.cluster.workers import Workers
from oceanwind.planning.estimate import estimate
from oceanwind.settings.calibration import with_stored_calibration
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.storage.locations.location import LocationLike
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output


def atlas(
    out: LocationLike,
    *,
    recipe: RecipeLike | None = None,
    dry_run: bool = False,
    cluster: ClusterLike = None,
    workers: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Publish an atlas of the observations stored in `out`, without touching any archive.

    Use it for another resolution, period, mission mix, calibration or threshold. The arguments
    are those of `run`.
    """
    output = Output.at(out, storage_options)
    method = load_recipe(recipe, **with_stored_calibration(settings, output.location))
    chosen_products(method)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(output.location)
        store = ObservationStore.open(output)
        return (
            estimate(store, method, None, workers)
            if dry_run
            else publish_atlas(store, method, pool)
        )

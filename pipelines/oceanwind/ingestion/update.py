"""Adding a run's inputs to the observation store."""

from typing import Any

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.file_reports import dropped_in
from oceanwind.ingestion.models.detect import is_model_run
from oceanwind.ingestion.models.update import update_with_model
from oceanwind.ingestion.satellites.update import update_with_satellites
from oceanwind.inputs.files import Inputs
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore

_MAX_CONFLICTS = 10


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
    for _ in range(_MAX_CONFLICTS):
        is_model = is_model_run(store, inputs, recipe, workers)
        update = update_with_model if is_model else update_with_satellites
        if done := update(store, inputs, recipe, workers, skip=skip_unreadable):
            manifest = done.store.manifest
            return done.store, {
                "out": str(store.output.location),
                "files": done.files,
                "observations": sum(record.count for record in manifest.files),
                "dropped": dict(dropped_in(manifest.files)),
                "skipped": manifest.skipped,
                "notices": inputs.notices + done.notices,
            }
        # Another run published first. What was read here is found again through its receipts.
        store = ObservationStore.open(store.output)
    raise OceanwindError(
        f"Other runs keep changing {store.output.location}. Try again when they end."
    )

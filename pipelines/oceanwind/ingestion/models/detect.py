"""Telling a model from satellites among a run's inputs."""

from collections.abc import Sequence

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.listing import ListedFile
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.files import Inputs
from oceanwind.inputs.kinds import Kind, kind_of
from oceanwind.inputs.models.listing import is_plainly_model
from oceanwind.readers.satellites.contract import Clues
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import MODEL_FORMAT
from oceanwind.storage.observations.store import ObservationStore


def is_model_run(store: ObservationStore, inputs: Inputs, recipe: Recipe, workers: Workers) -> bool:
    """Tell whether the inputs are a model's. A store never holds a model and observations both."""
    held = {record.file: record.format == MODEL_FORMAT for record in store.manifest.files}
    kinds: dict[bool, str] = {}
    unknown = {}
    for source, files in inputs.files:
        if files and (kind := _known_kind(source, files, held, recipe)) is not None:
            kinds.setdefault(kind, source.name)
        elif files:
            unknown[files[0].file] = source.name
    for file, found in workers.map(kind_of, list(unknown)):
        if found in (Kind.MODEL, Kind.SATELLITE):
            kinds.setdefault(found is Kind.MODEL, unknown[file])
    for kind in set(held.values()):
        kinds.setdefault(kind, f"what {store.output.location} holds")
    if len(kinds) == 2:
        raise OceanwindError(
            f"A model ({kinds[True]}) and satellite observations ({kinds[False]}) cannot share an "
            "atlas. Give each its own --out, and use `oceanwind compare` to set them side by side."
        )
    return True in kinds


def _known_kind(
    source: Source, files: Sequence[ListedFile], held: dict[str, bool], recipe: Recipe
) -> bool | None:
    for listed in files:
        if (kind := held.get(str(listed.file.location))) is not None:
            return kind
    if is_plainly_model(source):
        return True
    declared = source.metadata.get("kind") or {"format", "quality"} & set(source.args)
    if declared or "cf-grid" in recipe.quality or files[0].clues != Clues():
        return False
    return None

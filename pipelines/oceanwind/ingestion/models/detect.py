"""Telling a model from satellites among a run's inputs."""

from collections.abc import Sequence

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.inputs.catalog.listing import ListedFile
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.files import Inputs
from oceanwind.inputs.models.listing import is_plainly_model
from oceanwind.inputs.models.survey import is_satellite
from oceanwind.readers.models.layout import SoughtVariables, read_layout
from oceanwind.readers.satellites.contract import Clues
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.failures import MissingError, RefusedError
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.observations.manifest import MODEL_FORMAT
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.references.arrays import opened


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
    for file, kind in workers.map(looks_like_model, list(unknown)):
        if kind is not None:
            kinds.setdefault(kind, unknown[file])
    for kind in set(held.values()):
        kinds.setdefault(kind, f"what {store.output.location} holds")
    if len(kinds) == 2:
        raise OceanwindError(
            f"A model ({kinds[True]}) and satellite observations ({kinds[False]}) cannot share an "
            "atlas. Give each its own --out, and use `oceanwind compare` to set them side by side."
        )
    return True in kinds


def looks_like_model(file: FileVersion) -> bool | None:
    """Open a file to tell. None stands for one that is unreadable, which its reader will report."""
    try:
        with opened(file) as arrays:
            if is_satellite(file, arrays):
                return False
            try:
                read_layout(arrays, SoughtVariables())
            except UnreadableError:
                # A model that cannot be used is best refused in a model's terms.
                return True if {"u10", "U10", "U10M", "si10"} & set(arrays.names) else None
            return True
    except (UnreadableError, MissingError, RefusedError):
        return None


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

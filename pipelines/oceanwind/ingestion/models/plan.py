"""Which of a model's months an ingest must read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.models.binning import Month, MonthBatch, month_groups, months_of, reaches
from oceanwind.ingestion.models.content import with_content
from oceanwind.ingestion.plan import Plan
from oceanwind.ingestion.regions import is_within
from oceanwind.inputs.files import Inputs, describe
from oceanwind.inputs.models.model import Model, ModelFiles, open_model
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import FileRecord, Scope
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.references.kerchunk_json import ReferenceStore


class ModelPlan(Plan[Month]):
    """The months that are new, changed, damaged, or were read for a smaller region."""

    def __init__(
        self, store: ObservationStore, inputs: Inputs, months: list[Month], recipe: Recipe
    ) -> None:
        super().__init__(store, inputs.urls)
        box = (recipe.grid,) if recipe.grid else None
        for month in months:
            url, source = month.record.url, inputs.source_of[month.record.file]
            checksum = month.record.extent.checksum if month.record.extent else ""
            held = self.held(
                url, source, month.record.version, partial(_is_copy, month.record), checksum
            )
            if _in_period(month, recipe):
                regions = self.regions(url, box)
            elif held:
                regions = held.regions
            else:
                continue
            need = replace(month, record=replace(month.record, regions=regions))
            if reaches(need):
                self.require(url, need)
        self.resume()

    def meets(self, record: FileRecord, need: Month) -> bool:
        return (
            all(part.file.version for part in need.strand.all_parts)
            and _is_unchanged(record, need.record)
            and (record.rules, record.revision) == (need.record.rules, need.record.revision)
            and is_within(need.record.regions, record.regions)
        )

    def batches(self, threads: int) -> Iterator[MonthBatch]:
        return (MonthBatch(self.store.output, group) for group in month_groups(self.needs.values()))


def plan_model(
    store: ObservationStore, inputs: Inputs, recipe: Recipe, workers: Workers, *, skip: bool
) -> ModelPlan:
    """Survey the model, refusing one that cannot join this store or give this atlas."""
    files = [listed.file for _, each in inputs.files for listed in each]
    found = ModelFiles([source for source, _ in inputs.files], files, inputs.unreachable)
    references = ReferenceStore(store.output.location)
    model = open_model(
        found, workers, REFERENCE_HEIGHT, references, skip_unreadable=skip, profile=recipe.profile
    )
    _check_fits(model, store)
    months = list(months_of(model, inputs.source_of, found.named))
    if not any(_in_period(month, recipe) for month in months):
        raise OceanwindError(f"{model.name} covers {model.span}, outside {describe(recipe)}.")

    held = {record.url for record in store.manifest.files}
    months = with_content(months, lambda each: each.record.url in held or _in_period(each, recipe))
    plan = ModelPlan(store, inputs, months, recipe)
    # A month that a file no longer has must go.
    readable, current = inputs.urls - model.skipped.keys(), {each.record.url for each in months}
    plan.gone = {url for url, each in plan.known.items() if each.file in readable} - current
    plan.scopes = [
        Scope(name, recipe.grid, recipe.period, None)
        for name in sorted({source.name for source, _ in inputs.files})
    ]
    plan.unreadable, plan.notices = dict(model.skipped), list(model.notices)
    return plan


def _check_fits(model: Model, store: ObservationStore) -> None:
    model.require_instants("give an atlas, whose percentiles and extremes need single values")
    if others := {sensor.mission for sensor in store.sensors} - {model.mission}:
        raise OceanwindError(
            f"{store.output.location} holds {min(others)}, and {model.name} is {model.mission}. "
            "Give each model its own --out."
        )


def _in_period(month: Month, recipe: Recipe) -> bool:
    return month.strand.times[-1] >= recipe.period[0] and month.strand.times[0] < recipe.period[1]


def _is_unchanged(old: FileRecord, new: FileRecord) -> bool:
    return old.content == new.content if old.content and new.content else old.version == new.version


def _is_copy(new: FileRecord, old: FileRecord) -> bool:
    return _is_unchanged(old, new) and old.extent in (None, new.extent)

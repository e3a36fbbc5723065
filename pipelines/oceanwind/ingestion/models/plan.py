"""Which of a model's months an ingest must read."""

from collections.abc import Iterator
from dataclasses import replace

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.models.binning import Month, MonthBatch, month_groups, months_of, reaches
from oceanwind.ingestion.plan import Plan
from oceanwind.ingestion.regions import is_within, widened
from oceanwind.inputs.files import Inputs, describe
from oceanwind.inputs.models.model import Model, ModelFiles, open_model
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import FileRecord, Scope
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.references.kerchunk_json import ReferenceStore


class ModelPlan(Plan[Month]):
    """The months that are new, changed, damaged, or were read for a smaller region."""

    def __init__(self, store: ObservationStore, months: list[Month], recipe: Recipe) -> None:
        super().__init__(store)
        box = (recipe.grid,) if recipe.grid else None
        for month in months:
            held, wanted = self.known.get(month.record.url), _in_period(month, recipe)
            if held:
                regions = widened(held.regions, box) if wanted else held.regions
            elif wanted:
                regions = box
            else:
                continue
            need = replace(month, record=replace(month.record, regions=regions))
            if reaches(need):
                self.require(month.record.url, need)
        self.resume()

    def meets(self, record: FileRecord, need: Month) -> bool:
        same = (record.version, record.rules) == (need.record.version, need.record.rules)
        return same and is_within(need.record.regions, record.regions)

    def batches(self, threads: int) -> Iterator[MonthBatch]:
        return (MonthBatch(self.store.output, group) for group in month_groups(self.needs.values()))


def plan_model(
    store: ObservationStore, inputs: Inputs, recipe: Recipe, workers: Workers, *, skip: bool
) -> ModelPlan:
    """Survey the model, refusing one that cannot join this store or give this atlas."""
    owner = {str(each.file.location): source.name for source, own in inputs.files for each in own}
    files = [listed.file for _, each in inputs.files for listed in each]
    found = ModelFiles([source for source, _ in inputs.files], files, inputs.unreachable)
    references = ReferenceStore(store.output.location)
    model = open_model(found, workers, REFERENCE_HEIGHT, references, skip_unreadable=skip)
    _check_fits(model, store)
    months = list(months_of(model, owner, found.named))
    if not any(_in_period(month, recipe) for month in months):
        raise OceanwindError(f"{model.name} covers {model.span}, outside {describe(recipe)}.")

    plan = ModelPlan(store, months, recipe)
    # A month that a file no longer has must go.
    readable, current = owner.keys() - model.skipped.keys(), {each.record.url for each in months}
    plan.gone = {url for url, each in plan.known.items() if each.file in readable} - current
    plan.scopes = [
        Scope(name, recipe.grid, recipe.period, None) for name in sorted({*owner.values()})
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

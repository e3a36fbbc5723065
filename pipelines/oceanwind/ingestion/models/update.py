"""Bringing a model's store up to date."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.commit import Update, commit, next_manifest
from oceanwind.ingestion.models.binning import (
    Month,
    batches,
    bin_months,
    file_of,
    months_of,
    reaches,
)
from oceanwind.ingestion.satellites.plan import is_within
from oceanwind.ingestion.transposition import transposed, without_files
from oceanwind.inputs.files import Inputs, counted, describe
from oceanwind.inputs.models.model import Model, ModelFiles, open_model
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.integrity import SegmentCheck
from oceanwind.storage.observations.manifest import FileRecord, Layer, Scope, load_description
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.output import Output
from oceanwind.storage.references.kerchunk_json import ReferenceStore


def update_with_model(
    store: ObservationStore, inputs: Inputs, recipe: Recipe, workers: Workers, *, skip: bool
) -> Update | None:
    """Read the months that are new, changed, damaged, or were read for a smaller region.

    None means that another run published first.
    """
    output, before = store.output, store.manifest
    owner = {str(each.file.location): source.name for source, own in inputs.files for each in own}
    model, offered = _offered(store, inputs, owner, recipe, workers, skip)
    check, known = SegmentCheck(output), {record.url: record for record in before.files}
    layers = [layer for layer in before.layers if check.passes(layer)]
    lost = set(known) - {record.url for layer in layers for record in layer.files}
    known |= {url: replace(known[url], version="") for url in lost}
    needs = [need for each in offered if (need := _need(each, known.get(each.record.url), recipe))]
    needs = [need for need in needs if reaches(need)]
    # A month that a file no longer has must go.
    readable, current = set(owner) - set(model.skipped), {each.record.url for each in offered}
    gone = {url for url, each in known.items() if file_of(each) in readable and url not in current}
    if unlisted := sorted(lost - current - gone):
        raise OceanwindError(
            f"The stored values of {unlisted[0]} are damaged. Run this with that file among the "
            "sources, to read it again."
        )
    with lease(output) if needs or gone else nullcontext():
        added = _resumable(output, {need.record.url: need.record for need in needs}, check)
        done = {record.url for layer in added.values() for record in layer.files}
        tasks = list(batches([need for need in needs if need.record.url not in done]))
        results = workers.map(partial(bin_months, output), tasks, "Reading the model")
        added |= {receipt: layer for _, (layer, receipt) in results}
        fresh = {need.record.url for need in needs}
        if added or gone:
            layers = without_files(layers, fresh | gone, output, workers)
            layers += sorted(added.values(), key=lambda layer: layer.files[0].url)
            layers = transposed(layers, output, workers)
        scopes = [
            Scope(name, recipe.grid, recipe.period, None) for name in sorted({*owner.values()})
        ]
        manifest = next_manifest(before, layers, scopes, owner, model.skipped)
        updated = commit(store, manifest, set(added), mended=bool(lost))
    if updated is None:
        return None
    read = {str(part.file.location) for task in tasks for part in task[0].strand.parts.values()}
    notices = list(model.notices)
    if earlier := {file_of(record) for record in known.values()} - set(owner):
        notices.append(
            f"The store also holds {counted(len(earlier), 'file')} from earlier runs, and "
            "analyses include them."
        )
    counts = {
        "listed": inputs.count,
        "read": len(read),
        "replaced": len({file_of(known[url]) for url in fresh & set(known)}),
        "unchanged": len(readable - read),
    }
    return Update(updated, counts, notices)


def _offered(
    store: ObservationStore,
    inputs: Inputs,
    owner: Mapping[str, str],
    recipe: Recipe,
    workers: Workers,
    skip: bool,
) -> tuple[Model, list[Month]]:
    """Return the model and all its months, if they can join this store and give this atlas."""
    files = [listed.file for _, each in inputs.files for listed in each]
    found = ModelFiles([source for source, _ in inputs.files], files, inputs.unreachable)
    references = ReferenceStore(store.output.location)
    model = open_model(found, workers, REFERENCE_HEIGHT, references, skip_unreadable=skip)
    model.require_instants("give an atlas, whose percentiles and extremes need single values")
    if others := {sensor.mission for sensor in store.sensors} - {model.mission}:
        raise OceanwindError(
            f"{store.output.location} holds {min(others)}, and {found.name} is {model.mission}. "
            "Give each model its own --out."
        )
    months = list(months_of(model, owner, found.named))
    if not any(_in_period(month, recipe) for month in months):
        raise OceanwindError(f"{found.name} covers {model.span}, outside {describe(recipe)}.")
    return model, months


def _in_period(month: Month, recipe: Recipe) -> bool:
    return month.strand.times[-1] >= recipe.period[0] and month.strand.times[0] < recipe.period[1]


def _need(month: Month, held: FileRecord | None, recipe: Recipe) -> Month | None:
    """What earlier runs took from a month is not lost by reading it for this one."""
    wanted = _in_period(month, recipe)
    if held is None and not wanted:
        return None
    regions: tuple[Grid, ...] | None = (recipe.grid,) if recipe.grid else None
    if held is not None:
        if not wanted or is_within(regions, held.regions):
            regions = held.regions
            if _same(held, month.record):
                return None
        elif regions and held.regions:
            regions = held.regions + regions
    return replace(month, record=replace(month.record, regions=regions))


def _same(one: FileRecord, other: FileRecord) -> bool:
    return (one.version, one.rules) == (other.version, other.rules)


def _resumable(
    output: Output, needs: dict[str, FileRecord], check: SegmentCheck
) -> dict[str, Layer]:
    layers = {}
    for name in output.pending.names() if needs else ():
        with suppress(OceanwindError):
            layer = load_description(output.pending / name, Layer)
            pairs = [(record, needs.get(record.url)) for record in layer.files]
            alike = (need and _same(r, need) and r.regions == need.regions for r, need in pairs)
            if all(alike) and check.passes(layer):
                layers[name] = layer
                for record in layer.files:
                    del needs[record.url]
    return layers

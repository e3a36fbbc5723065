"""The compare stage: an atlas against a model, or against another atlas."""

import json
import uuid
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oceanwind.analysis.selection.provenance import recipe_of
from oceanwind.cluster.workers import Workers
from oceanwind.code_digest import code_digest
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.comparison.atlases import atlas_at, atlas_differences, grid_of
from oceanwind.evaluation.comparison.maps import comparison_maps
from oceanwind.evaluation.comparison.modelled import ModelRequest
from oceanwind.evaluation.comparison.publishing import (
    comparison_attributes,
    publish_comparison,
    write_comparison,
)
from oceanwind.evaluation.comparison.scores import scores
from oceanwind.evaluation.comparison.totals import Pairing
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike, resolve_sources
from oceanwind.inputs.models.model import ModelFiles, find_model, open_model
from oceanwind.inputs.models.reader import GAP_NOTICE
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import DAY, to_seconds, to_text
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.descriptions import load_description
from oceanwind.storage.observations.integrity import sound_attributes
from oceanwind.storage.observations.manifest import Manifest
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_maps import open_zarr
from oceanwind.storage.published.zarr_parts import zarr_metadata
from oceanwind.storage.references.kerchunk_json import ReferenceStore

_Built = tuple[xr.Dataset, dict[str, Any], str]
"""Maps, what the summary says besides their scores, and the other side's credit."""


class ComparisonChoices(NamedTuple):
    """What a user can choose that changes a comparison's values."""

    collocate: bool
    height: float
    wind_only: bool


def compare_atlas(
    output: Output,
    models: Sequence[SourcesLike],
    choices: ComparisonChoices,
    name: str | None,
    workers: Workers,
    catalog: Catalogs,
    source_options: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """Make the comparison unless it is there already, name it in the catalog, and summarise it."""
    ours = output.product("atlas")
    atlas, sources = open_zarr(ours), resolve_sources(models, catalog, source_options)
    build: Callable[[Location], _Built]
    if theirs := atlas_at(sources[0]):
        if len(sources) > 1 or choices.collocate:
            raise OceanwindError(
                f"{sources[0].name} is an atlas: give it alone, and without --collocate."
            )
        workers.needs(theirs)
        found = ModelFiles(sources, [], {})
        inputs = [str(theirs), digest(zarr_metadata(theirs))]
        build = partial(_with_atlas, (ours, theirs, choices.height), workers)
    else:
        first, after = _period(atlas)
        # A monthly mean is dated up to a month before the observations that it covers.
        found = find_model(sources, (first - 31 * DAY, after + DAY))
        # Without a version, nothing shows that a file is still the same.
        inputs = [f"{f.location} {f.size} {f.version or uuid.uuid4()}" for f in found.files]
        inputs += [*found.unreachable, repr([found.named, sources[0].metadata])]
        build = partial(_with_model, output, atlas, found, choices, workers)
    label = name or found.name
    key = digest([output.relative(ours), inputs, label, *choices, code_digest(__file__)])
    target = output.location / f"comparisons/{key}.zarr"
    with lease(output):
        attrs = sound_attributes(target)
        # A gap may have been filled since, which leaves the store's version as it was.
        if attrs is None or GAP_NOTICE in attrs["comment"]:
            # Named like a comparison, so that `clean` knows what a killed run leaves there.
            scratch = output.location / f"comparisons/{digest(uuid.uuid4().hex)}.zarr"
            maps, about, credit = build(scratch)
            summary = {"model": label, "height": choices.height, **scores(maps), **about}
            summary["synthetic"] |= json.loads(atlas.attrs["synthetic"])
            attrs = comparison_attributes(atlas, output.relative(ours), summary, credit)
            write_comparison(target, grid_of(atlas), maps.assign_attrs(attrs))
        entry = publish_comparison(
            output, target, attrs, sources[0].name, replacing=name is not None
        )
    summary = json.loads(attrs["summary"])
    return {"out": str(output.location), "comparison": str(target), "entry": entry, **summary}


def _with_model(
    output: Output,
    atlas: xr.Dataset,
    found: ModelFiles,
    choices: ComparisonChoices,
    workers: Workers,
    scratch: Location,
) -> _Built:
    collocate, height, wind_only = choices
    recipe, references = recipe_of(atlas.attrs), ReferenceStore(output.location)
    model = open_model(found, workers, height, references, profile=recipe.profile)
    if collocate:
        model.require_instants("be sampled at the satellites' times")
    # The store may have grown since the atlas was made.
    path = json.loads(atlas.attrs["inputs"])["manifest"]
    store = ObservationStore(output, load_description(output.location / path, Manifest), path)
    stability = not wind_only and height == REFERENCE_HEIGHT and model.averaged < DAY
    request = ModelRequest(grid_of(atlas), recipe, not wind_only, stability)
    pairing = Pairing(model, store, request, height, _period(atlas), scratch if collocate else None)
    totals = pairing.totals(workers)
    maps, notices = comparison_maps(pairing, totals)
    about = {
        "mode": "collocated" if collocate else "period",
        "start": to_text(totals.span[0]),
        "end": to_text(totals.span[1]),
        "observations": int(maps["observation_count"].sum()),
        "model_steps": totals.steps,
        "synthetic": model.synthetic,
        "notices": [*model.notices, *([GAP_NOTICE] if "gaps" in totals.sums else []), *notices],
    }
    if "stability_correction" in maps:
        fluxes = any("sensible_heat" in strand.parts for strand in model.strands)
        about["stability_from"] = "fluxes" if fluxes else "temperatures"
    return maps, about, model.credit


def _with_atlas(
    task: tuple[Location, Location, float], workers: Workers, scratch: Location
) -> _Built:
    maps, extra, notices = workers.call(atlas_differences, task)
    theirs = extra["attrs"]
    about = {
        "mode": "atlas",
        "start": theirs["time_coverage_start"],
        "end": theirs["time_coverage_end"],
        "observations": int(maps["observation_count"].sum()),
        "statistics": extra["statistics"],
        "synthetic": json.loads(theirs["synthetic"]),
        "notices": notices,
    }
    return maps, about, theirs["acknowledgement"]


def _period(atlas: xr.Dataset) -> tuple[int, int]:
    first, last = (
        to_seconds(np.datetime64(atlas.attrs[f"time_coverage_{end}"].removesuffix("Z")))
        for end in ("start", "end")
    )
    return first, last + 1

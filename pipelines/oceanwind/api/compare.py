"""The compare stage: an atlas against a model, or against another atlas."""

import json
import re
import uuid
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.selection.provenance import recipe_of
from oceanwind.cluster.connect import ClusterLike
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
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import DAY, to_seconds, to_text
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.integrity import sound_attributes, zarr_metadata
from oceanwind.storage.observations.manifest import Manifest, load_description
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_maps import (
    open_zarr,
)
from oceanwind.storage.references.kerchunk_json import ReferenceStore

_Built = tuple[xr.Dataset, dict[str, Any], str]
"""Maps, what the summary says besides their scores, and the other side's credit."""


def compare(
    out: LocationLike,
    *models: SourcesLike,
    collocate: bool = False,
    height: float = REFERENCE_HEIGHT,
    wind_only: bool = False,
    name: str | None = None,
    cluster: ClusterLike = None,
    workers: int | None = None,
    catalog: Catalogs = None,
    source_options: Mapping[str, Any] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> dict[str, Any]:
    """Compare the atlas in `out` with a model over their common period, and publish the maps.

    No satellite archive is read. The other arguments are those of `run`.

    Args:
        out: What was given to `run`.
        models: One model, as a catalog entry or as its files, folders and stores; or another atlas.
        collocate: Sample the model at the satellites' times and places.
        height: Compare at this many metres, with the model's own wind there.
        wind_only: Read no temperatures or fluxes, and so give no stability correction.
        name: What to call the model in the catalog of `out`.

    Returns:
        A summary: the Zarr's URL under `comparison`, and `bias` (satellite minus model) and `rmse`.
    """
    if not 2 <= height <= 500:
        raise OceanwindError(f"height cannot be {height}: it must lie between 2 and 500 m.")
    if name is not None and not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,59}", name, re.ASCII):
        raise OceanwindError("name must be up to 60 letters, digits, dots and hyphens.")
    height, output = float(height), Output.at(out, storage_options)
    with Workers(cluster, workers, progress) as pool:
        pool.needs(output.location)
        ours = output.product("atlas")
        atlas, sources = open_zarr(ours), resolve_sources(models, catalog, source_options)
        build: Callable[[Location], _Built]
        if theirs := atlas_at(sources[0]):
            if len(sources) > 1 or collocate:
                raise OceanwindError(
                    f"{sources[0].name} is an atlas: give it alone, and without --collocate."
                )
            pool.needs(theirs)
            found, inputs = (
                ModelFiles(sources, [], {}),
                [str(theirs), digest(zarr_metadata(theirs))],
            )
            build = partial(_with_atlas, (ours, theirs, height), pool)
        else:
            first, after = _period(atlas)
            # A monthly mean is dated up to a month before the observations that it covers.
            found = find_model(sources, (first - 31 * DAY, after + DAY))
            inputs = [f"{file.location} {file.size} {file.version}" for file in found.files]
            inputs += [*found.unreachable, repr([found.named, sources[0].metadata])]
            build = partial(_with_model, output, atlas, found, (collocate, height, wind_only), pool)
        label = name or found.name
        code = code_digest(__file__)
        key = digest([output.relative(ours), inputs, label, collocate, height, wind_only, code])
        target = output.location / f"comparisons/{key}.zarr"
        with lease(output):
            if (attrs := sound_attributes(target)) is None:
                # Named like a comparison, so that `clean` knows what a killed run leaves there.
                scratch = output.location / f"comparisons/{digest(uuid.uuid4().hex)}.zarr"
                maps, about, credit = build(scratch)
                summary = {"model": label, "height": height, **scores(maps), **about}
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
    choices: tuple[bool, float, bool],
    workers: Workers,
    scratch: Location,
) -> _Built:
    collocate, height, wind_only = choices
    model = open_model(found, workers, height, ReferenceStore(output.location))
    if collocate:
        model.require_instants("be sampled at the satellites' times")
    # The store may have grown since the atlas was made.
    path = json.loads(atlas.attrs["inputs"])["manifest"]
    store = ObservationStore(output, load_description(output.location / path, Manifest), path)
    stability = not wind_only and height == REFERENCE_HEIGHT and model.averaged < DAY
    method = ModelRequest(grid_of(atlas), recipe_of(atlas.attrs), not wind_only, stability)
    pairing = Pairing(model, store, method, height, _period(atlas), scratch if collocate else None)
    totals = pairing.totals(workers)
    maps, notices = comparison_maps(pairing, totals)
    about = {
        "mode": "collocated" if collocate else "period",
        "start": to_text(totals.span[0]),
        "end": to_text(totals.span[1]),
        "observations": int(maps["observation_count"].sum()),
        "model_steps": totals.steps,
        "synthetic": model.synthetic,
        "notices": [*model.notices, *notices],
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

"""Saying where an analysis asks for more than was ingested, and so could seem complete."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from oceanwind.analysis.selection.screening import is_chosen
from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.ingestion.file_reports import is_outdated, may_be_selected, store_doubts
from oceanwind.ingestion.identity import base_name
from oceanwind.ingestion.regions import is_within, tiles_in
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.inputs.files import counted, describe, lies_on_land
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.sensors import Sensor
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import FileRecord, Manifest, Scope
from oceanwind.storage.observations.store import ObservationStore


def shortfalls(
    store: ObservationStore, recipe: Recipe, grid: Grid, *, whole: bool = False
) -> Iterator[str]:
    """Yield a notice for each way in which the store is not what the recipe would have read.

    The `whole` atlas of a recipe without a box would have reached further with a skipped file.
    """
    wanted = replace(Wanted.by(recipe), tiles=frozenset(grid.tiles().tolist()))
    yield from store_doubts(store.manifest, Wanted.by(recipe) if whole else wanted)
    files = [
        each for each in store.manifest.files if each.sensor and is_chosen(each.sensor, recipe)
    ]
    cut_short = _cut_short(files, store.manifest, wanted, grid)
    for source in sorted({record.source for record in files}):
        sensors = {record.sensor for record in files if record.source == source and record.sensor}
        scopes = [scope for scope in store.manifest.scopes if scope.source == source]
        gaps = {_gap(own, sensors, recipe) for own in _by_area(scopes, grid)} - {None}
        if not gaps and source in cut_short:
            gaps = {"region"}
        for gap in sorted(map(str, gaps)):
            yield (
                f"Some cells reach beyond the {gap} ingested from {source}, and may lack part of "
                "its data. To fill them, `run` it with these settings."
            )
    yield from _other_rules(files, recipe, wanted)
    if old := {f.file for f in files if is_outdated(f, recipe) and may_be_selected(f, wanted)}:
        yield (
            f"An earlier version of oceanwind read {counted(len(old), 'file')}, such as "
            f"{base_name(min(old))}, and may have lost or misread some winds. `oceanwind update "
            "OUT` reads them again."
        )


def _cut_short(
    files: Sequence[FileRecord], manifest: Manifest, wanted: Wanted, grid: Grid
) -> set[str]:
    """Return the sources with a file that was read for another box, as when it came later."""
    searched = {origin.key for origin in manifest.origins if origin.searched}
    short = {own for own in {each.regions for each in files} if not is_within((grid,), own)}
    return {
        each.source
        for each in files
        if each.regions in short and each.owner not in searched and may_be_selected(each, wanted)
    }


def _by_area(scopes: Sequence[Scope], grid: Grid) -> Iterator[list[Scope]]:
    """Yield the scopes that cover each different part of the grid."""
    tiles = grid.tiles()
    covers = np.ones((tiles.size, len(scopes) + 1), dtype=bool)
    for number, scope in enumerate(scopes):
        if scope.region:
            covers[:, number] = tiles_in((scope.region,))[tiles]
    for row in np.unique(np.packbits(covers, axis=1), axis=0):
        yield [scope for scope, has in zip(scopes, np.unpackbits(row), strict=False) if has]


def _gap(scopes: Sequence[Scope], sensors: Iterable[Sensor], recipe: Recipe) -> str | None:
    if not scopes:
        return "region"
    if not covers_period((scope.period for scope in scopes), recipe.period):
        return "period"
    for sensor in sensors if recipe.missions else [None]:
        own = (
            s.period
            for s in scopes
            if not s.missions or (sensor and any(map(sensor.answers_to, s.missions)))
        )
        if not covers_period(own, recipe.period):
            return "missions"
    return None


def covers_period(periods: Iterable[tuple[int, int]], period: tuple[int, int]) -> bool:
    reached = period[0]
    for first, after in sorted(periods):
        if first <= reached:
            reached = max(reached, after)
    return reached >= period[1]


def _other_rules(files: Sequence[FileRecord], recipe: Recipe, wanted: Wanted) -> Iterator[str]:
    for format, rules in sorted({(record.format, record.rules) for record in files}):
        if format not in FORMATS:
            continue
        stored, asked = json.loads(rules), recipe.quality.get(format, {})
        # A generic grid's settings mostly come from its catalog entry, and name its variables.
        differ = (stored | asked if format == "cf-grid" else asked) != stored
        own = (each for each in files if (each.format, each.rules) == (format, rules))
        if differ and any(may_be_selected(each, wanted) for each in own):
            yield (
                f"Stored {format} observations were read with other quality rules than this "
                f"recipe's: {rules if stored else 'the defaults'}. Rules take effect on `run`."
            )


def check_missions(store: ObservationStore, recipe: Recipe) -> None:
    """Refuse a mission that the store lacks, which is more often a slip than not."""
    for name in recipe.missions or ():
        if not any(sensor.answers_to(name) for sensor in store.sensors):
            known = {sensor.mission for sensor in store.sensors}
            raise OceanwindError(
                f"{store.output.location} holds no observations by {name}. "
                f"{did_you_mean(name.upper(), known)}"
            )


def nothing_left(dropped: Mapping[str, int], recipe: Recipe) -> OceanwindError:
    losses = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    if lies_on_land(recipe):
        remedy = "The box lies on land: the order is west south east north."
    elif "near the coast" in dropped:
        remedy = "Move the box offshore, or lower --min-coast-km."
    else:
        remedy = "Check the sources, or widen the selection."
    return OceanwindError(
        f"No observation is left in {describe(recipe)}, so no atlas was published"
        f"{f' (dropped: {losses})' * bool(losses)}. {remedy}"
    )

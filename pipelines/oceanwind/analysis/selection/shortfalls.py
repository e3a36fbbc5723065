"""Saying where an analysis asks for more than was ingested, and so could seem complete."""

import json
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from oceanwind.analysis.selection.screening import is_chosen
from oceanwind.ingestion.regions import tiles_in
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.sensors import Sensor
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import FileRecord, Scope
from oceanwind.storage.observations.store import ObservationStore


def shortfalls(store: ObservationStore, recipe: Recipe, grid: Grid) -> Iterator[str]:
    """Yield a notice for each way in which the store is not what the recipe would have read."""
    files = [
        each for each in store.manifest.files if each.sensor and is_chosen(each.sensor, recipe)
    ]
    for source in sorted({record.source for record in files}):
        sensors = {record.sensor for record in files if record.source == source and record.sensor}
        scopes = [scope for scope in store.manifest.scopes if scope.source == source]
        gaps = {_gap(own, sensors, recipe) for own in _by_area(scopes, grid)} - {None}
        for gap in sorted(map(str, gaps)):
            yield (
                f"Some cells reach beyond the {gap} ingested from {source}, and may lack part of "
                "its data. To fill them, `run` it with these settings."
            )
    yield from _other_rules(files, recipe)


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
    if not _spans(scopes, recipe.period):
        return "period"
    for sensor in sensors if recipe.missions else [None]:
        own = (
            s
            for s in scopes
            if not s.missions or (sensor and any(map(sensor.answers_to, s.missions)))
        )
        if not _spans(own, recipe.period):
            return "missions"
    return None


def _spans(scopes: Iterable[Scope], period: tuple[int, int]) -> bool:
    reached = period[0]
    for first, after in sorted(scope.period for scope in scopes):
        if first <= reached:
            reached = max(reached, after)
    return reached >= period[1]


def _other_rules(files: Iterable[FileRecord], recipe: Recipe) -> Iterator[str]:
    for format, rules in sorted({(record.format, record.rules) for record in files}):
        if format not in FORMATS:
            continue
        stored, asked = json.loads(rules), recipe.quality.get(format, {})
        # A generic grid's settings mostly come from its catalog entry, and name its variables.
        if (stored | asked if format == "cf-grid" else asked) != stored:
            yield (
                f"Stored {format} observations were read with other quality rules than this "
                f"recipe's: {rules if stored else 'the defaults'}. Rules take effect on `run`."
            )

"""Adding up what became of every observation, and what a user should be warned of."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from oceanwind.analysis.products.extremes.doubts import doubt_text
from oceanwind.analysis.selection.screening import THINNED
from oceanwind.analysis.selection.shortfalls import covers_period
from oceanwind.ingestion.file_reports import dropped_in
from oceanwind.ingestion.regions import OUTSIDE_BOX
from oceanwind.inputs.files import counted
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore

Span = tuple[int, int, int]
"""A count of observations, and their first and last seconds."""


@dataclass
class Accounts:
    """The sum of the chunks' tallies."""

    dropped: Counter[str] = field(default_factory=Counter)
    sensors: dict[Sensor, Span] = field(default_factory=dict)
    flags: Counter[int] = field(default_factory=Counter)
    cells: int = 0
    contradicted: int = 0

    def add(self, tally: dict[str, Any]) -> None:
        self.dropped.update(tally["dropped"])
        self.flags.update(dict(tally["flags"]))
        self.cells += tally["cells"]
        self.contradicted += tally["contradicted"]
        for fields, count, first, last in tally["sensors"]:
            sensor = Sensor(**fields)
            self.sensors[sensor] = _joined([(count, first, last), self.sensors.get(sensor)])

    @property
    def kept(self) -> int:
        return sum(count for count, _, _ in self.sensors.values())

    def summary(self, store: ObservationStore, grid: Grid) -> dict[str, Any]:
        """Kept and dropped add up to all the records of all the store's files."""
        elsewhere = int(store.counts.sum()) - self.kept - self.dropped.total()
        if elsewhere < 0:
            raise RuntimeError("Some observations were counted twice. This is a bug in oceanwind.")
        dropped = (
            dropped_in(store.manifest.files) + self.dropped + Counter({OUTSIDE_BOX: elsewhere})
        )
        missions = {}
        for label in sorted({sensor.label for sensor in self.sensors}):
            count, first, last = _joined(s for own, s in self.sensors.items() if own.label == label)
            missions[label] = {"count": count, "start": to_text(first), "end": to_text(last)}
        doubtful = sum(n for flag, n in self.flags.items() if flag >= FitFlag.DOUBTFUL_HEAVY_TAIL)
        fits = {"fitted": self.flags[FitFlag.GOOD] + doubtful, "doubtful": doubtful}
        return {
            "observations": self.kept,
            "dropped": dict(sorted(dropped.items(), key=lambda item: (-item[1], item[0]))),
            "missions": missions,
            "cells": {"total": grid.rows * grid.columns, "with_data": self.cells}
            | (fits if self.flags else {}),
        }

    def notices(self, recipe: Recipe) -> Iterator[str]:
        for one, other in combinations(sorted(self.sensors), 2):
            first = max(self.sensors[one][1], self.sensors[other][1])
            last = min(self.sensors[one][2], self.sensors[other][2])
            if one.label == other.label and first <= last:
                yield (
                    f"{one.label} comes from two products, {one.product} and {other.product}, "
                    f"between {to_text(first)[:10]} and {to_text(last)[:10]}. The same winds may "
                    "count twice: ingest only one of them."
                )
        if self.contradicted:
            yield (
                f"For {counted(self.contradicted, 'observation')}, two files give different speeds "
                "at the same time and place, and both count. Are two versions of a file mixed?"
            )
        if self.dropped[THINNED]:
            yield (
                "The model's time step changes. So that every year weighs the same, all are "
                "thinned to the longest step, which can miss the peaks of storms. To use every "
                "step, choose years with one step by --start and --end."
            )
        if self.flags and any(sensor.instrument == "radiometer" for sensor in self.sensors):
            yield "Radiometers see no wind in rain, so return levels that rest on them are too low."
        for flag in (FitFlag.DOUBTFUL_MISSING_MONTHS, FitFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT):
            if cells := self.flags[flag]:
                yield f"In {counted(cells, 'cell')} {doubt_text(flag, 'return_level', 'fit_flag')}"
        yield from self._uncorrected(recipe)
        for relation in recipe.calibration:
            named = [sensor for sensor in self.sensors if relation.is_for(sensor)]
            if not named:
                source = f" from {relation.product}" * bool(relation.product)
                yield f"The calibration of {relation.mission}{source} matches no mission here."
            elif not all(relation in recipe.relations_for(sensor) for sensor in named):
                yield (
                    f"{relation.mission} is already calibrated, and was left so. "
                    "Set `recalibrate: true` in the recipe to apply its relation."
                )

    def _uncorrected(self, recipe: Recipe) -> Iterator[str]:
        """Name what a calibration leaves out, unless it is only for uncalibrated products."""
        corrected = [sensor for sensor in self.sensors if recipe.relations_for(sensor)]
        takes_calibrated = any(sensor.calibrated for sensor in corrected)
        lacking = []
        for sensor, (_, first, last) in sorted(self.sensors.items()) if corrected else ():
            periods = [each.period for each in recipe.calibration if each.is_for(sensor)]
            if periods and not covers_period(periods, (first, last + 1)):
                lacking.append(f"some dates of {sensor.label}")
            elif not periods and (takes_calibrated or not sensor.calibrated):
                lacking.append(sensor.label)
        if lacking:
            yield (
                f"The calibration lacks {', '.join(lacking)}, whose speeds are mixed in "
                "uncorrected. Run `oceanwind calibrate` again, or choose --missions."
            )


def _joined(spans: Iterable[Span | None]) -> Span:
    counts, firsts, lasts = zip(*filter(None, spans), strict=True)
    return sum(counts), min(firsts), max(lasts)

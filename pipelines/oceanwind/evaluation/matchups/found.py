"""What a search found, and its table for export."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from oceanwind.analysis.sites.results import time_texts
from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.evaluation.matchups.nearby import Spans, sensor_names
from oceanwind.science.agreement.matchups import Matchups, in_order
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import Floats, Mask
from oceanwind.storage.exports.spreadsheet import csv_bytes

_HEADER = (
    "mission", "reference", "time", "lat", "lon", "speed", "reference_speed", "points",
    "reference_points", "distance_km", "lag_minutes",
)  # fmt: skip
_ROWS_AT_ONCE = 100_000


@dataclass
class Found:
    """Matchups, and what is needed to say why there are not more."""

    references: Sequence[str]
    """The names that the column `station` indexes."""
    table: Matchups = field(default_factory=lambda: in_order([]))
    spans: Spans = field(default_factory=dict)
    """Of the observations that were searched."""
    sparse: Counter[int] = field(default_factory=Counter)
    """For each sensor, the passes that had too few points."""
    unmatched: dict[str, str] = field(default_factory=dict)
    """Why each station without a matchup has none."""
    notices: list[str] = field(default_factory=list)

    def extend_spans(self, spans: Spans) -> None:
        for sensor, (first, last) in spans.items():
            known = self.spans.get(sensor, (first, last))
            self.spans[sensor] = (min(first, known[0]), max(last, known[1]))

    def of(self, sensor: int) -> Matchups:
        return self.table[self.table["sensor"] == sensor]

    def by_station(self) -> dict[str, dict[str, Any]]:
        """Return the count of each station's matchups, and how far the passes lie above it."""
        difference, stations = self.table["speed"] - self.table["reference"], self.table["station"]
        return {
            self.references[number]: {
                "matchups": int(np.count_nonzero(own := stations == number)),
                "median_difference": float(np.median(difference[own])),
            }
            for number in np.unique(stations)
        }

    def csv(self, sensors: Sequence[Sensor]) -> bytes:
        missions, references = np.array(sensor_names(sensors)), np.array(self.references)

        def rows() -> Iterator[tuple[Any, ...]]:
            for first in range(0, self.table.size, _ROWS_AT_ONCE):
                part = self.table[first : first + _ROWS_AT_ONCE]
                numbers = [
                    *(part[key].round(4) for key in ("lat", "lon", "speed", "reference")),
                    part["points"],
                    part["reference_points"],
                    part["distance_km"].astype(float).round(2),
                    (part["lag"] / 60).round(2),
                ]
                names = (missions[part["sensor"]].tolist(), references[part["station"]].tolist())
                times = time_texts(part["time"])
                yield from zip(*names, times, *(n.tolist() for n in numbers), strict=True)

        return csv_bytes(_HEADER, rows())


def sensors_named(name: str, sensors: Sequence[Sensor]) -> list[int]:
    """Return the numbers of the sensors that a user's name stands for."""
    names, name = sensor_names(sensors), name.strip()
    numbers = [
        number for number, sensor in enumerate(sensors)
        if sensor.answers_to(name) or names[number].lower() == name.lower()
    ]  # fmt: skip
    if not numbers:
        raise OceanwindError(
            f"There are no observations by {name}. {did_you_mean(name.upper(), names)}"
        )
    return numbers


class MatchupPanel(NamedTuple):
    """One mission's matchups."""

    name: str
    speed: Floats
    reference: Floats
    agrees: Mask
    corrected: Floats | None = None
    """NaN where no relation applies."""

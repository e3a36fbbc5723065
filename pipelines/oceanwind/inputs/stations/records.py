"""A station's clean record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import Floats, Seconds, pack_direction, pack_speed, to_text


@dataclass(frozen=True)
class Level:
    """One sensor's good records, in time order. All the arrays are equally long."""

    column: str
    time: Seconds
    height: Floats
    """Metres. It changes where a buoy's hull did."""
    speed: Floats
    """m/s, as measured."""
    speed_10m: Floats
    """m/s, by the recipe's neutral profile."""
    direction: Floats
    """Degrees that the wind comes from, or NaN."""
    lat: Floats
    lon: Floats
    """In -180..180. With `lat`, it is NaN at times for which no position is known."""
    dropped: dict[str, int]
    """How many rows within the period each reason removed."""
    spikes: tuple[tuple[int, float], ...]
    """The time and the measured speed of each row that was dropped as a spike."""
    read_as: Mapping[str, str] = field(default_factory=dict)
    assumed: tuple[str, ...] = ()
    """With `read_as`, what its channels say of how they were read."""
    interval: int | None = None
    """The usual seconds between records."""

    @property
    def usual_height(self) -> float:
        return float(np.quantile(self.height, 0.5, method="lower"))

    def observations(self) -> Observations:
        """Return the 10 m winds as the kernels take them. An unknown position becomes 0, 0."""
        return Observations(
            *pack_position(np.nan_to_num(self.lat), np.nan_to_num(self.lon)),
            time=self.time,
            speed=pack_speed(self.speed_10m),
            direction=pack_direction(self.direction, towards=False),
            sensor=np.zeros(self.time.size, np.uint16),
            file=np.zeros(self.time.size, np.uint32),
        )


@dataclass(frozen=True)
class StationRecord:
    """A buoy, a mast or a lidar."""

    name: str
    lat: float | None
    lon: float | None
    """With `lat`, where it usually was, if that is known."""
    levels: tuple[Level, ...]
    """From the lowest sensor up."""
    files: tuple[str, ...]
    notices: tuple[str, ...]

    @property
    def sensor(self) -> Sensor:
        return Sensor(self.name, "station", "station", calibrated=True)

    @property
    def surface(self) -> Level:
        """The sensor that best stands for the wind at 10 m."""
        return self.nearest(REFERENCE_HEIGHT)

    def nearest(self, height: float) -> Level:
        """Return the sensor from which the logarithmic profile has the shortest way to go."""
        return min(self.levels, key=lambda level: abs(np.log(level.usual_height / height)))


def level_summary(level: Level) -> dict[str, Any]:
    """Describe what one sensor measured."""
    heights, counts = np.unique(level.height, return_counts=True)
    return {
        "column": level.column,
        "start": to_text(level.time[0]),
        "end": to_text(level.time[-1]),
        "count": level.time.size,
        "mean_speed": float(level.speed.mean()),
        "max_speed": float(level.speed.max()),
        "heights": dict(zip((f"{each:.10g}" for each in heights), counts.tolist(), strict=True)),
        "dropped": level.dropped,
        "spikes": {to_text(time): speed for time, speed in level.spikes},
        "read_as": dict(level.read_as),
        "assumed": list(level.assumed),
        "interval_seconds": level.interval,
    }

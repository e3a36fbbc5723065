"""Where and when simulated satellites see a cell, and the products of what they see."""

from dataclasses import dataclass

import numpy as np

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import compute_products, finish_products
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.units import DAY, pack_speed
from oceanwind.settings.loading import load_recipe
from oceanwind.simulate.weather import KM_PER_DEGREE

YEARS = 25
LAT, LON = 45.0, 1.0
SENSORS = [Sensor("SIM", "scatterometer", "synthetic")]


@dataclass
class Passes:
    """The 0.25 degree footprints of the 2 degree cell around `LAT`, `LON`, as swaths see them."""

    lat: np.ndarray
    lon: np.ndarray
    time: np.ndarray

    @classmethod
    def of(cls, missions):
        """Each mission is a swath with its first year and the one after its last."""
        offsets = np.arange(-0.875, 1, 0.25)
        times = np.concatenate([
            swath.overpass(days[:, None, None] * DAY, LAT + offsets, LON + offsets, ascending=up)
            for swath, first, after in missions
            for days in [np.arange(int(first * 365.25), int(after * 365.25))]
            for up in (True, False)
        ])  # fmt: skip
        _, row, column = np.nonzero(np.isfinite(times))
        return cls(LAT + offsets[row], LON + offsets[column], times[np.isfinite(times)])

    @property
    def per_day(self):
        return self.time.size / 64 / YEARS / 365.25

    def speeds(self, weather):
        east = (self.lon - LON) * KM_PER_DEGREE * np.cos(np.radians(LAT))
        return weather.speed(east, (self.lat - LAT) * KM_PER_DEGREE, self.time)

    def cells(self, speed):
        return Cells.single(LAT, LON, observations(self.time, speed, self.lat, self.lon), SENSORS)


def observations(time, speed, lat=LAT, lon=LON):
    zeros = np.zeros(time.size, np.uint16)
    position = pack_position(lat + np.zeros(time.size), lon + np.zeros(time.size))
    file = zeros.astype(np.uint32)
    return Observations(*position, time.astype(np.int32), pack_speed(speed), zeros, zeros, file)


def at_point(time, speed):
    return Cells.single(LAT, LON, observations(time, speed), SENSORS)


def products(cells, names, **settings):
    """Return the 100-year values of some products, computed as an atlas computes them."""
    recipe = load_recipe({"products": names, "return_periods": 100, "heights": 10, **settings})
    computed = compute_products(cells, recipe)
    if "stable" in names:
        computed = computed.assign(finish_products(computed, recipe)[0])
    return computed.squeeze()


def percent(estimate, truth):
    return 100 * (np.asarray(estimate, float) / truth - 1)


def summary(errors):
    """Return the mean absolute error and, in brackets, the mean, of the cells that have a value."""
    missing = f", {np.isnan(errors).sum()} missing" * bool(np.isnan(errors).any())
    return f"{np.nanmean(np.abs(errors)):.1f} ({np.nanmean(errors):+.1f}){missing}"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))

"""Synthetic wind records with a known climate, and the products of any record."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.signal import lfilter
from scipy.special import gamma, log_ndtr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import compute_products, finish_products
from oceanwind.science.observations.columns import COLUMNS, Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import DAY, HOUR, NO_DIRECTION, YEAR, pack_speed, to_seconds
from oceanwind.settings.loading import load_recipe

SENSORS = [Sensor(f"SAT-{letter}", "scatterometer", "synthetic") for letter in "ABCDEF"]


def seconds(date):
    return to_seconds(np.datetime64(str(date)))


def every(step, start, end):
    """Return times `step` seconds apart, from the start of `start` to the start of `end`."""
    return np.arange(seconds(start), seconds(end), step)


def record(time, speed, direction=None, sensor=0):
    """Return observations from seconds, m/s and degrees, with NaN for no direction."""
    size = len(time)
    degrees = np.broadcast_to(np.nan if direction is None else direction, size)
    given = {
        "time": time,
        "speed": pack_speed(np.broadcast_to(speed, size).astype(float)),
        "direction": np.where(np.isnan(degrees), NO_DIRECTION, np.rint(degrees * 10) % 3600),
        "sensor": sensor,
    }
    return Observations(**{
        name: np.broadcast_to(given.get(name, 0), size).astype(dtype)
        for name, dtype in COLUMNS.items()
    })  # fmt: skip


def column_of(records, lon=0.0, lat=0.0):
    """Return cells that hold one record each, along `lat`."""
    joined = Observations.join(records)
    sizes = np.array([[len(each)] for each in records])
    stop = xr.DataArray(
        sizes.cumsum(0), {"lat": lat + np.arange(len(records)) * 0.01, "lon": [lon]}
    )
    return Cells(stop - sizes, stop, SENSORS, lambda name: getattr(joined, name))


def analyse(records, products, *, lat=0.0, lon=0.0, recipe=None, **settings):
    """Return the products and the notices of a list of records, or of one."""
    single = isinstance(records, Observations)
    recipe = load_recipe(recipe, products=products, **settings)
    whole = compute_products(column_of([records] if single else records, lon, lat), recipe)
    added, notices = finish_products(whole, recipe)
    return whole.assign(added).squeeze(["lat", "lon"] if single else "lon"), notices


@dataclass(frozen=True)
class Climate:
    """Weibull winds with seasons, storms that last for days, and optionally windy years."""

    scale: float = 9.0
    shape: float = 2.2
    seasons: float = 0.25
    """The amplitude of the scale over the year, as a share of it."""
    storm_hours: float = 36.0
    """The time in which the weather's autocorrelation falls to 1/e."""
    spells: float = 0.0
    """The share of the variance in anomalies that last for about four months."""

    @property
    def mean(self):
        return self.scale * gamma(1 + 1 / self.shape)

    @property
    def power_density(self):
        cube = self.scale**3 * gamma(1 + 3 / self.shape) * (1 + 1.5 * self.seasons**2)
        return 0.5 * 1.225 * cube

    def passes(self, rng, start, end, per_day=1.0, points=4):
        """Return the times and speeds of passes at random times, each of several close points."""
        clock = every(6 * HOUR, start, end)

        def wander(hours):
            memory = np.exp(-6 / hours)
            shocks = rng.standard_normal(clock.size) * np.sqrt(1 - memory**2)
            return lfilter([1], [1, -memory], shocks, zi=[memory * rng.standard_normal()])[0]

        weather = wander(self.storm_hours) * np.sqrt(1 - self.spells)
        if self.spells:
            weather += wander(120 * 24) * np.sqrt(self.spells)
        taken = np.repeat(rng.random(clock.size) < per_day * 6 * HOUR / DAY, points)
        index = np.flatnonzero(taken) // points
        normal = np.sqrt(0.95) * weather[index] + np.sqrt(0.05) * rng.standard_normal(index.size)
        time = clock[index] + np.arange(index.size) % points
        scale = self.scale * (1 + self.seasons * np.cos(2 * np.pi * time / YEAR))
        return time, scale * (-log_ndtr(normal)) ** (1 / self.shape)

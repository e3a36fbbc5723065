"""The cases on which the design wind is chosen and judged. Those set aside had no part in it."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from oceanwind.inputs.stations.loading import load_stations
from oceanwind.science.units import EPOCH, HOUR
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.stations import StationOptions
from oceanwind.simulate.storm_series import SeriesClimate, StormKind

SET_ASIDE = ("46029", "coastdat2_D", "model_58.0N_1.5W", "nora3_area06", "nora3_area19")
"""Drawn at random from the ten records that no earlier method had been tried on."""


def four_tails(rate, base, scale, hours, form, jets, seasonality=0.0, background=(7.5, 2.4)):
    """Return climates that differ only in their tails. `jets` is a rare and violent kind."""

    def usual(factor, shape):
        return StormKind(rate, base, factor * scale, shape, hours, form, seasonality)

    kinds = {
        "bounded": (usual(1.6, -0.2),),
        "exponential": (usual(1, 0),),
        "heavy": (usual(0.85, 0.08),),
        "mixed": (usual(1.2, -0.12), jets),
    }
    return {name: SeriesClimate(own, background) for name, own in kinds.items()}


DEVELOPMENT_STORMS = [
    four_tails(30, 14, 2.2, 7, "bell", StormKind(0.6, 22, 3.5, 0, 4)),
    four_tails(15, 16, 2.5, 8, "triangle", StormKind(1.5, 19, 4, -0.05, 5), 0.6, (8.5, 2.5)),
    four_tails(50, 12, 2.0, 10, "cusp", StormKind(0.3, 24, 4, 0, 6), 0.4, (7, 2.3)),
    four_tails(40, 13, 2.6, 10, "bell", StormKind(1, 22, 4.5, 0, 6), 0.5, (8, 2.2)),
    four_tails(20, 16, 3.0, 5, "bell", StormKind(0.5, 28, 4, 0, 3), 0.0, (7, 2.6)),
    four_tails(60, 10, 3.0, 4, "bell", StormKind(0.8, 26, 4, 0, 2.5), 0.3, (6, 2.4)),
]
STORMS_SET_ASIDE = [
    four_tails(22, 15, 2.4, 6, "arch", StormKind(0.8, 21, 4, 0, 3.5, "arch"), 0.8, (8, 2.4)),
    four_tails(45, 13, 1.9, 9, "front", StormKind(0.4, 23, 3, 0.05, 6, "front"), 0.3, (7, 2.2)),
]


def real_records(data: Path):
    """Yield each record's name, position, whether cyclones reach it, its times and its speeds.

    The speeds are cleaned as `station` cleans them, and stay at the sensor's height.
    """
    index = pd.read_csv(data / "records/index.csv", dtype={"id": str})
    places = [(r.id, f"records/{r.id}.csv.gz", r.lat, r.lon, r.tropical_cyclones != "no")
              for r in index.itertuples()]  # fmt: skip
    places += [
        ("46001", "ndbc/46001", 56.3, -148.0, False),
        ("44005", "ndbc/44005", 43.2, -69.1, True),
        ("51003", "buoy51003/ndbc", 19.2, -160.6, True),
    ]
    for name, path, lat, lon, cyclones in places:
        options = StationOptions(height=10)
        (station,), _ = load_stations([data / path], load_recipe(), options, as_one=True)
        yield name, (lat, lon), cyclones, station.surface.time, station.surface.speed
    parts = [xr.load_dataset(path) for path in sorted((data / "era5").glob("hornsrev_*"))]
    point = xr.concat(parts, "time").sel(latitude=55.5, longitude=7.75)
    time = (point["time"].values - EPOCH) // np.timedelta64(1, "h") * HOUR
    yield "Horns Rev", (55.5, 7.75), False, time, np.hypot(point["u10"], point["v10"]).values

"""How many observations each cell has. Every atlas holds these."""

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.product import Product, number
from oceanwind.science.climate.climatology import grouped_counts
from oceanwind.settings.recipe import Recipe


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    labels = sorted({sensor.label for sensor in cells.sensors})
    mission = np.array([labels.index(sensor.label) for sensor in cells.sensors], int)
    by_sensor = cells.apply(grouped_counts, cells.sensor, mission.size, count=["sensor"])
    counts = by_sensor.variables["count"].values @ np.eye(len(labels), dtype=np.int64)[mission]
    present = counts.any((0, 1))
    return xr.Dataset(
        {
            "observation_count": (cells.start.dims, counts.sum(-1)),
            "mission_count": ((*cells.start.dims, "mission"), counts[..., present]),
        },
        cells.start.coords,
    ).assign_coords(mission=np.array(labels, dtype=str)[present])


COVERAGE = Product(
    "coverage",
    _compute,
    {
        "observation_count": number("number of observations"),
        "mission_count": number("number of observations by each mission"),
        "mission": {"long_name": "mission and instrument"},
    },
)

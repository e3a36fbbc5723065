"""The global grid of distance to land that the `landmetrics` package ships."""

import io
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from oceanwind.readers.netcdf.containers import Netcdf4
from oceanwind.science.geometry.coast_distance import Distances

_GRID = "landmetrics/data/distance_to_land_0.1deg_gt0km2.nc"


@cache
def coast_distance() -> Distances:
    """Return kilometres to the coast. Lakes count as land."""
    # The package's own functions are not thread-safe, and download other grids.
    netcdf = Netcdf4(
        io.BytesIO(Path(str(distribution("landmetrics").locate_file(_GRID))).read_bytes())
    )
    with netcdf.file:
        [stored] = netcdf.read("distance_to_land")
        scale = np.float32(stored.attrs["scale_factor"])
    distance = np.empty(np.add(stored.raw.shape, (0, 1)), np.float32)
    np.multiply(stored.raw, scale, out=distance[:, :-1])
    distance[:, -1] = distance[:, 0]
    return distance

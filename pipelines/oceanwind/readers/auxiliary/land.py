"""The global grid of distance to land that the `landmetrics` package ships."""

from functools import cache
from importlib.metadata import distribution

import h5py
import numpy as np

from oceanwind.science.geometry.coast_distance import Distances

_GRID = "landmetrics/data/distance_to_land_0.1deg_gt0km2.nc"


@cache
def coast_distance() -> Distances:
    """Return kilometres to the coast. Lakes count as land."""
    # The package's own functions are not thread-safe, and download other grids.
    with h5py.File(str(distribution("landmetrics").locate_file(_GRID))) as file:
        stored = file["distance_to_land"]
        distance = stored[()] * np.float32(stored.attrs["scale_factor"].item())
    return np.concatenate([distance, distance[:, :1]], axis=1)

"""Whether an atlas and another program's tables hold the same numbers."""

import numpy as np
import pandas as pd
import xarray as xr

TOLERANCES = {"count": 0, "peak count": 0, "mean": 1e-4, "percentile": 1e-4, "return level": 0.01}
"""In m/s. SciPy's simplex search stops a few mm/s short of the best fit."""


def differences(atlas_path, tables_path, resolution):
    """Return the largest difference in each quantity, and stop if one is beyond its tolerance."""
    climate, extremes = pd.read_pickle(tables_path)
    if isinstance(climate, list):  # The peer spares itself the import of pandas.
        keys = ["row", "column", "month"]
        climate = pd.DataFrame(climate, columns=[*keys, "count", "mean", 0.1, 0.7, 0.9, 0.99])
        extremes = pd.DataFrame(extremes, columns=[*keys[:2], "peak_count", 50, 100])
        climate, extremes = climate.set_index(keys), extremes.set_index(keys[:2])
    atlas = xr.open_zarr(atlas_path)

    def at(table, name, **labels):
        index = {
            key: xr.DataArray(table.index.get_level_values(key).values) for key in table.index.names
        }
        lat, lon = ((index.pop(key) + 0.5) * resolution for key in ("row", "column"))
        return (
            atlas[name].load().sel(lat=lat, lon=(lon + 180) % 360 - 180, **index, **labels).values
        )

    pairs = {
        "count": (at(climate, "monthly_count"), climate["count"]),
        "peak count": (at(extremes, "peak_count"), extremes["peak_count"]),
        "mean": (at(climate, "monthly_mean"), climate["mean"]),
        "percentile": (
            [at(climate, "monthly_percentile", percentile=p) for p in (10, 70, 90, 99)],
            climate[[0.1, 0.7, 0.9, 0.99]].T,
        ),
        "return level": (
            [at(extremes, "return_level", return_period=years) for years in (50, 100)],
            extremes[[50, 100]].T,
        ),
    }
    found = {name: np.abs(np.subtract(a, np.asarray(b))).max() for name, (a, b) in pairs.items()}
    same_cells = atlas["monthly_count"].sum() == climate["count"].sum()
    if not same_cells or not all(found[name] <= limit for name, limit in TOLERANCES.items()):
        raise SystemExit(f"oceanwind and {tables_path} disagree at {resolution}°: {found}")
    return found
